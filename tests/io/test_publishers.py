import math

import numpy as np
import pandas as pd
import pytest
import writers as w
from writers import named

import hjmlib as hjm


@pytest.mark.parametrize(
    "names, legacy",
    [
        (w.BANK_NAMES, False),
        (w.BANK_NAMES, True),
        (["3. spot, short end", "2. nominal fwd curve"], True),
    ],
)
def test_bank_of_england_workbooks_give_the_banks_own_zero_rate(names, legacy):
    history = hjm.read_curves(w.workbook(w.bank_sheets(names), legacy))
    assert history.kind == "forward" and history.quotes.index.equals(w.DAYS)
    assert (7 / 12 in history.quotes) == (len(names) == 4)
    for n, day in enumerate(w.DAYS):
        assert history.quotes.loc[day, 10.0] == pytest.approx(w.formula(n).forward(10))
        if len(names) == 4:
            assert history.curve(day).zero_rate(10) == pytest.approx(
                w.formula(n).zero_rate(10), abs=0.1e-4
            )
    assert 0 in history.forwards and 0 not in history.changes()


def test_the_banks_zip_gives_nominal_gilts_joined_across_years_unless_told_otherwise():
    def book(level, year=0):
        return w.workbook(
            w.bank_sheets(w.BANK_NAMES, level, w.DAYS + pd.Timedelta(weeks=52 * year))
        )

    content = w.archive(
        {
            "GLC Real daily data.xlsx": book(0.01),
            "GLC Nominal daily data_2021.xlsx": book(0.04),
            "GLC Nominal daily data_2022.xlsx": book(0.05, 1),
            "OIS daily data.xlsx": book(0.03),
        }
    )
    gilts, ois = hjm.read_curves(content), hjm.read_curves(content, select="ois", kind="zero")
    assert len(gilts) == 10 and gilts.quotes[10.0].iloc[0] == pytest.approx(w.formula().forward(10))
    assert ois.quotes[10.0].iloc[0] == pytest.approx(w.formula(0, 0.03).zero_rate(10))
    with pytest.raises(ValueError, match="select='BLC' matches no"):
        hjm.read_curves(content, select="BLC")


def test_a_bank_sheet_saved_as_csv():
    text = ",UK instantaneous forward curve,,\n,,,\nMaturity,,,\nyears:,0.5,1.0,\n,,,\n"
    text += "03 Jan 05,,,\n04 Jan 05,0.7,0.8,\n"
    history = hjm.read_curves(named("sheet.csv", text))
    assert history.quotes.loc["2005-01-04"].tolist() == pytest.approx([0.007, 0.008])
    assert history.report.dropped == (("row 6", "no rates"),)


def test_treasury_years_with_different_columns_join():
    history = hjm.read_curves([named("b.csv", w.TREASURY_2025), named("a.csv", w.TREASURY_2021)])
    assert history.kind == "par" and history.quotes.index[-1] == pd.Timestamp("2025-03-04")
    assert history.quotes.columns.tolist() == [1 / 12, 0.125, 0.5, 1, 10]
    assert history.quotes.iloc[0].tolist() == pytest.approx(
        [0.001, np.nan, 0.0011, np.nan, 0.009], nan_ok=True
    )


def test_fred_series_join_side_by_side():
    other = named("DGS30.csv", "DATE,DGS30\n2021-01-04,2.5\n2021-01-06,2.6\n")
    history = hjm.read_curves([named("fredgraph.csv", w.FRED), other])
    assert history.kind == "par" and len(history) == 2
    assert history.quotes.iloc[0].to_dict() == pytest.approx(
        {0.25: 0.002, 2: 0.005, 10: 0.015, 30: 0.025}
    )


def test_federal_reserve_parameters_stop_at_the_longest_published_tenor():
    quotes = hjm.read_curves(named("feds.csv", w.FEDERAL_RESERVE), tenors=[1, 10]).quotes
    assert quotes.iloc[0].tolist() == pytest.approx([0.05 + 0.01 / math.e, np.nan], nan_ok=True)
    assert quotes.iloc[1, 1] == pytest.approx(0.05 + 0.19 * math.exp(-10) + 0.03 / math.e)


@pytest.mark.parametrize(
    "text, options, kind, last",
    [
        (w.ECB_WIDE, {}, "forward", {0.25: -0.006, 179 / 12: 0.0035}),
        (w.ECB_PORTAL, {}, "zero", {1: -0.005, 5: -0.0025}),
        (w.ECB_LONG, {}, "forward", {1: 0.0025, 5: 0.01}),
        (w.ECB_LONG, {"kind": "par"}, "par", {1: -0.005, 5: 0.005}),
        (w.ECB_LONG, {"kind": "zero", "select": "G_N_C"}, "zero", {1: 0, 5: 0.01}),
    ],
)
def test_ecb_layouts(text, options, kind, last):
    history = hjm.read_curves(named("data.csv", text), **options)
    assert history.kind == kind and history.quotes.iloc[-1].to_dict() == pytest.approx(last)


@pytest.mark.parametrize("text, bump", [(w.MOEX, math.exp(-((0.44 / 1.536) ** 2))), (w.MICEX, 1)])
def test_moscow_parameters_on_a_chosen_grid(text, bump):
    history = hjm.read_curves(named("p.csv", text), tenors=[1.999, 2, 2.001])
    by_hand = 800.5 - 100 * (1 - 1 / math.e) - 100 / math.e + 10 * bump
    zero = history.quotes.iloc[0]
    assert history.quotes.index[0].month == 2 and zero[2.0] == pytest.approx(by_hand / 1e4)
    slope = (2.001 * zero[2.001] - 1.999 * zero[1.999]) / 0.002
    assert history.forwards.iloc[0, 1] == pytest.approx(slope, abs=1e-8)


def test_a_publishers_kind_cannot_be_overruled():
    with pytest.raises(ValueError, match="holds forward rates"):
        hjm.read_curves(named("data.csv", w.ECB_WIDE), kind="par")


def test_the_banks_workbook_for_a_month_with_no_days_yet_adds_nothing():
    old, new = (w.workbook(w.bank_sheets(w.BANK_NAMES, days=days)) for days in (w.DAYS, []))
    both = w.archive({"GLC Nominal old.xlsx": old, "GLC Nominal current month.xlsx": new})
    assert hjm.read_curves(both).forwards.equals(hjm.read_curves(old).forwards)
    with pytest.raises(ValueError, match="no rates"):
        hjm.read_curves(new)
