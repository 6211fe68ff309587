"""Tables of discount factors give the history that their zero rates give."""

import io

import numpy as np
import pytest
import writers as w
from support import made_up_rates

import hjmlib as hjm

ZEROS = made_up_rates(60) / 100
NEGATIVE = ZEROS - 0.04


def factors(zeros):
    return np.exp(-zeros * zeros.columns.to_numpy())


def rows(table):
    return [["Date", *table.columns], *table.reset_index().to_numpy().tolist()]


def long(table, heading):
    both = table.rename_axis(columns="tenor").stack().to_frame(heading)
    return both.assign(zero_rate=4.0).to_csv()


def side_by_side(table):
    rates = (100 * ZEROS).rename(columns="Zero {:g}Y".format)
    return rates.join(table.rename(columns="DF {:g}Y".format)).to_csv()


LAYOUTS = {
    "wide": lambda Z: Z.to_csv(),
    "per 100": lambda Z: (100 * Z).to_csv(),
    "percent signs": lambda Z: (100 * Z).map("{!r}%".format).to_csv(),
    "decimal commas": lambda Z: Z.to_csv(sep=";", decimal=","),
    "a misleading title": lambda Z: "Zero-coupon discount factors, per cent\n" + Z.to_csv(),
    "tenor 0": lambda Z: Z.reindex(columns=[0, *Z.columns], fill_value=1).to_csv(),
    "long": lambda Z: long(Z, "discount_factor"),
    "beside rates": side_by_side,
    "sheets": lambda Z: w.workbook({"Yields": rows(100 * ZEROS), "Discount factors": rows(Z)}),
}


@pytest.mark.parametrize("zeros", [ZEROS, NEGATIVE], ids=["positive", "negative"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_discount_factors_are_read(layout, zeros):
    file = w.named("mine", LAYOUTS[layout](factors(zeros)))
    history, expected = hjm.read_curves(file, kind="discount"), hjm.make_history(zeros, "zero")
    assert history.kind == "discount" and "discount factors" in repr(history)
    assert history.quotes[5.0].to_numpy() == pytest.approx(np.exp(-5 * zeros[5.0].to_numpy()))
    assert history.rates.to_numpy() == pytest.approx(zeros.to_numpy(), abs=1e-12)
    assert history.changes().to_numpy() == pytest.approx(expected.changes().to_numpy(), abs=1e-11)
    assert history.latest().forwards == pytest.approx(expected.latest().forwards, abs=1e-11)


def test_missing_values_jumps_windows_and_floors_are_those_of_the_zero_rates():
    zeros = NEGATIVE.copy()
    zeros.iloc[10, 2] = np.nan
    zeros.iloc[40:] += 0.02
    ours, theirs = (
        hjm.make_history(*arguments).between("2021-01-08")
        for arguments in [(factors(zeros), "discount"), (zeros, "zero")]
    )
    assert ours.changes().to_numpy() == pytest.approx(theirs.changes().to_numpy(), abs=1e-11)
    assert len(ours.report.jumps) == 1
    assert ours.report.jumps[0][1:] == pytest.approx(theirs.report.jumps[0][1:])
    with pytest.raises(ValueError, match="lognormal model cannot reach"):
        hjm.fit_lognormal(ours)


GOOD = "date,1,2\n2024-01-02,0.96,0.92\n"


@pytest.mark.parametrize(
    "message, text, options",
    [
        ("row 3, column B.*no discount factor", GOOD + "2024-01-03,96,0.92\n", {}),
        ("row 3, column C.*no discount factor", GOOD + "2024-01-03,0.96,-0.92\n", {}),
        ("On 2024-01-02.*another kind", "date,1,2\n2024-01-02,4.1,4.2\n", {}),
        ("for 0 years is 0.99", "date,0,1,2\n2024-01-02,0.99,0.96,0.92\n", {}),
        ("two or more tenors", "date,0,1\n2024-01-02,1,0.96\n", {}),
        ("no compounding", GOOD, {"compounding": "annual"}),
        ("give zero or forward rates", w.FEDERAL_RESERVE, {}),
        ("give zero or forward rates", w.MOEX, {}),
        ("holds par rates", w.FRED, {}),
        ("kind='discount'", GOOD, {"kind": None}),
        ("kind='discount'", GOOD, {"kind": "zero"}),
        ("kind='discount'", "Zero-coupon discount factors, per cent\n" + GOOD, {"kind": None}),
    ],
)
def test_a_doubtful_table_is_refused(message, text, options):
    with pytest.raises(ValueError, match=message):
        hjm.read_curves(io.StringIO(text), **{"kind": "discount"} | options)
