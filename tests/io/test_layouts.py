"""The dates and the tenors are found however a table is laid out and its columns are named."""

import io

import numpy as np
import pandas as pd
import pytest
import writers as w
from support import made_up_rates

import hjmlib as hjm


def read(text, kind="zero", **options):
    return hjm.read_curves(io.StringIO(text.replace("⏎", "\n") + "\n"), kind, **options)


def last(history):
    """The last day's quotes in percent, by tenor."""
    return (100 * history.quotes.iloc[-1]).round(9).to_dict()


@pytest.mark.parametrize(
    "headings, tenors",
    [
        ("BD.CDN.2YR.DQ.YLD,BD.CDN.10YR.DQ.YLD", [2, 10]),
        ("USD.6M,USD.5Y", [0.5, 5]),
        ("USD.1.5Y,USD.1.75Y", [1.5, 1.75]),
        ("Yield.2,Yield.5", [2, 5]),
        ("y.2,y.5", [2, 5]),
        ("y.5,y1", [0.5, 1]),
        (".5,1", [0.5, 1]),
        ("X6.Mo,X10.Yr", [0.5, 10]),
        ("1 ½Y,2Y", [1.5, 2]),
        ("EUR6M_2Y,EUR6M_10Y", [2, 10]),
        ("S1311.B.2Y,S1311.B.10Y", [2, 10]),
        ("GOV2_5Y,GOV2_7Y", [5, 7]),
        ("FZCY25D,FZCY1000D", [0.25, 10]),
        ("SOFR30D,SOFR90D", [30 / 365, 90 / 365]),
        ("SVENY01,SVENY02", [1, 2]),
        ("TIPSY02,TIPSY10", [2, 10]),
        ("USSW2 Curncy,USSW10 Curncy", [2, 10]),
        ("EUSA1 BGN Curncy,EUSA30 BGN Curncy", [1, 30]),
        ("USGG3M Index,USGG10YR Index", [0.25, 10]),
        ("US3MT=RR,US10YT=RR", [0.25, 10]),
        ("RIFLGFCM03_N.B,RIFLGFCY10_N.B", [0.25, 10]),
        ("H15/H15/RIFLGFCY02_N.B,H15/H15/RIFLGFCY10_N.B", [2, 10]),
        ("6ヶ月,2年", [0.5, 2]),
    ],
)
def test_codes_as_headings_and_as_labels(headings, tenors):
    first, second = headings.split(",")
    kind = "par" if "RIFLGFC" in headings else "zero"
    for text in [
        f"date,{headings}⏎2024-01-02,4,3",
        f"tenor,2024-01-02⏎{first},4⏎{second},3",
        f"date,tenor,value⏎2024-01-02,{first},4⏎2024-01-02,{second},3",
    ]:
        quotes = read(text, kind).quotes
        assert quotes.columns.tolist() == pytest.approx(tenors)
        assert quotes.loc["2024-01-02"].tolist() == [0.04, 0.03]


@pytest.mark.parametrize(
    "headings, unit, tenors",
    [
        ("ABCD25D,ABCD100D", "hundredths", [0.25, 1]),
        ("ZC050Y,ZC100Y", "hundredths", [0.5, 1]),
        ("GOV2,GOV10", "years", [2, 10]),
        ("FCMYGBAG2D,FCMYGBAG10D", "years", [2, 10]),
        ("GB3 Govt,GB6 Govt", "months", [0.25, 0.5]),
    ],
)
def test_the_number_in_an_unknown_code_is_asked_about(headings, unit, tenors):
    text = f"Series ID,{headings}⏎2024-01-02,4,3"
    with pytest.raises(ValueError, match=f"tenor_unit=.*'{unit}'"):
        read(text)
    assert read(text, tenor_unit=unit).quotes.columns.tolist() == tenors


def test_a_tenor_that_lost_its_point_is_refused():
    with pytest.raises(ValueError, match="05, which may have lost a decimal point"):
        read("date,y05,y1,y2⏎2024-01-02,4,4,4")


def test_a_publishers_codes_give_the_kind_and_the_unit():
    text = "Date,SVENY01,SVENY02,SVENPY01,SVENPY02⏎2024-01-02,0.4,0.5,0.6,0.7"
    assert read(text, None).kind == "zero" and last(read(text, None)) == {1: 0.4, 2: 0.5}
    assert last(read(text, "par")) == last(read(text, None, select="SVENPY")) == {1: 0.6, 2: 0.7}
    with pytest.warns(UserWarning, match="the file indicates zero, but it was read as forward"):
        assert "check the kind" in str(read(text, "forward").report)
    assert last(read("Date,SVENY01,SVENY02⏎2024-01-02,0.041,0.042")) == {1: 4.1, 2: 4.2}


@pytest.mark.parametrize(
    "text",
    [
        "Title,1 yr,2 yrs⏎Publication date,05-Apr-2024,05-Apr-2024⏎Series ID,FZCY100D,FZCY200D"
        "⏎2024-01-02,4,3",
        "Title,1 yr,2 yrs⏎Publication date,05-Apr-2024,05-Apr-2024⏎ID,AB100D,AB200D⏎2024-01-02,4,3",
        "ID,AB100D,AB200D⏎Title,1 yr,2 yrs⏎2024-01-02,4,3",
        "Date,1Y,2Y⏎Decimals,3,3⏎Unit multiplier,0,0⏎Last update,45387,45387⏎2024-01-02,4,3",
        "Date,1Y,2Y⏎First,1990-01-02,1991-01-02⏎,PX_LAST,PX_LAST⏎2024-01-02,4,3",
        "As of,2024-04-05⏎Date,1,2⏎2024-01-02,4,3",
        "Index,Tenor,Spread⏎Euribor,6M,0⏎⏎Date,1Y,2Y⏎2024-01-02,4,3",
        "Index,Tenor,Spread⏎Euribor,6M,0⏎⏎Date,1,2⏎2024-01-02,4,3",
        ",Short end,Long end⏎Date,1Y,2Y⏎2024-01-02,4,3",
        "Date,Index,1Y,2Y⏎2024-01-02,6M,4,3",
        "FREQ;TENOR;Tenor;TIME_PERIOD;OBS_VALUE⏎B;1Y;1 year;2024-01-02;4⏎B;2Y;2 years;2024-01-02;3",
        "Date;D0;Value⏎2024-01-02;1J;4⏎2024-01-02;2J;3",
        "CubeId;made up⏎Published;2024-04-05 14:30⏎⏎Date;D0;D1;Value⏎2024-01-02;CHF;1J;4"
        "⏎2024-01-02;CHF;2J;3⏎2024-01-02;CHF;3J;",
        "Datum;Laufzeit;Zins⏎02.01.2024;1;4,0⏎02.01.2024;2;3,0",
        "a,b,c⏎4,12M,2024-01-02⏎3,24M,2024-01-02",
        "tenor,rate,date⏎1,4,2024-01-02⏎2,3,2024-01-02",
        "date,variable,value⏎2024-01-02,1,4⏎2024-01-02,2,3",
        "date,tenor,unit,rate⏎2024-01-02,12,M,4⏎2024-01-02,2,Y,3",
        "date,tenor,rate,1d chg,1w chg⏎2024-01-02,1Y,4,1.1,2⏎2024-01-02,2Y,3,1.1,2",
        "Date,1Y,Date,2Y⏎2024-01-02,4,2024-01-02,3",
        "date,ccy,tenor,rate⏎2024-01-02,EUR.,1Y,4⏎2024-01-02,EUR,2Y,3⏎Total,,,7",
        "date,months,rate⏎2024-01-02,12,4⏎2024-01-02,24,3",
        "date,tenor,rate⏎2024-01-02,Deposit 1Y,4⏎2024-01-02,Swap 2Y,3",
        "date,name,tenor,rate⏎2024-01-02,one,1Y,4⏎2024-01-02,two,2Y,3⏎Source: made up",
        "Maturity date,Trade date,Tenor,Rate⏎2025-01-02,2024-01-02,1Y,4⏎2026-01-02,2024-01-02,2Y,3",
        "Maturity,2023-12-29,2024-01-02⏎1,5,4⏎2,5,3",
        "Made up⏎⏎,29/12/2023,02/01/2024,Change⏎1Y,5,4,-1⏎2Y,5,3,-2⏎Source: none",
        "Ticker;Tenor;29.12.2023;02.01.2024⏎A;1Y;5,5;4,0⏎B;2Y;5,5;3,0",
        "Tenor (months),45289,45293⏎12,5,4⏎24,5,3",
    ],
)
def test_one_curve_in_many_layouts(text):
    history = read(text)
    assert history.quotes.index[-1] == pd.Timestamp("2024-01-02")
    assert last(history) == {1: 4, 2: 3}


def test_a_whole_history_either_way_round():
    rates = made_up_rates(300)
    turned = [["Tenor", *rates.index], *rates.T.reset_index().to_numpy().tolist()]
    for source in [rates.T, rates.T.to_csv().encode(), w.workbook({"a": turned})]:
        quotes = hjm.read_curves(source, "forward").quotes
        assert quotes.index.equals(rates.index)
        assert quotes.to_numpy() == pytest.approx(rates.to_numpy() / 100)


def test_a_turned_tables_faults_are_named_where_they_are():
    text = "Made up⏎Tenor,2024-01-02,2024-01-03,2024-01-04⏎1Y,4,,4⏎2Y,3,,"
    assert read(text + "3").report.dropped == (("column C", "no rates"),)
    with pytest.raises(ValueError, match=r"column D, row 4 \('2Y'\) holds 'x'"):
        read(text + "x")


@pytest.mark.parametrize(
    "text",
    [
        "tenor,rate⏎1Y,4⏎2Y,3.9",
        "maturity,yield⏎1,4⏎2,3.9",
        "Laufzeit;Zins⏎1J;4⏎2J;3,9",
        "years,forward,zero⏎1,5,4⏎2,5,3.9",
        "Tenor,End date,Rate⏎1Y,2025-01-02,4⏎2Y,2026-01-02,3.9",
        "1Y,2Y⏎4,3.9",
        "As of,2024-01-02⏎1Y,2Y⏎4,3.9",
    ],
)
def test_one_curve_with_no_date(text):
    history = read(text)
    assert len(history) == 1 and last(history) == {1: 4, 2: 3.9}
    assert history.latest().zero_rate(2) == pytest.approx(0.039, abs=1e-5)


@pytest.mark.parametrize(
    "dates, days",
    [
        ("S64.1.6 H1.1.9 H31.4.26 R5.6.30", "1989-01-06 1989-01-09 2019-04-26 2023-06-30"),
        ("平成31年4月26日 令和元年5月7日 R05/06/30", "2019-04-26 2019-05-07 2023-06-30"),
        ("1972:01 1972:02 1972:12", "1972-01-01 1972-02-01 1972-12-01"),
        ("1972:3 1972:4 1973:1", "1972-07-01 1972-10-01 1973-01-01"),
        ("1972:03 1972:04 1972:05", "1972-03-01 1972-04-01 1972-05-01"),
        ("1972:Q4 Q1-1973", "1972-10-01 1973-01-01"),
        ("1972:M1 1972年2月", "1972-01-01 1972-02-01"),
        ("2024:01:02 2024:01:03", "2024-01-02 2024-01-03"),
        ("2020-W53 2021-W01", "2020-12-28 2021-01-04"),
    ],
)
def test_dates(dates, days):
    text = "基準日,M3,M6" + "".join(f"⏎{date},3.4,3.8" for date in dates.split())
    assert read(text).quotes.index.strftime("%Y-%m-%d").tolist() == days.split()


@pytest.mark.parametrize("rows", ["72:I,3,4", "2024-01-02,3,4⏎2024:x,3,4"])
def test_an_unreadable_date_is_not_taken_for_a_remark(rows):
    with pytest.raises(ValueError, match="is not a date"):
        read("date,1Y,2Y⏎" + rows)


@pytest.mark.parametrize(
    "text, message",
    [
        ("Date,1Y,Date,2Y⏎2024-01-02,4,2024-01-03,3", "row 2 has different dates"),
        ("date,tenor,rate,unit⏎2024-01-02,1Y,4,%⏎2024-01-02,2Y,30,bp", "different units"),
        ("date,maturity,rate⏎2024-01-02,2025,4⏎2024-01-02,2026,3", "calendar years"),
        (",Spain,,Italy,⏎,2,5,10,30⏎2024-01-02,3,3,4,4", "column='italy' or 'spain'"),
        ("1Y,4⏎2Y,3", "no column of them with a heading"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


TWO_CURVES = [
    ",EUR,EUR,USD,USD⏎,1,2,1,2⏎2024-01-02,3,3.5,4,4.5",
    ",EUR,,USD,⏎Date,1Y,2Y,1Y,2Y⏎2024-01-02,3,3.5,4,4.5",
    "Date,1Y,1Y,2Y,2Y⏎,EUR,USD,EUR,USD⏎2024-01-02,3,4,3.5,4.5",
    ",EUR,EUR,USD,USD⏎,1,2,5,10⏎2024-01-02,3,3.5,4,4.5",
    "Date,EUR 1Y,EUR 2Y,EUR OIS 1Y,EUR OIS 2Y⏎2024-01-02,3,3.5,4,4.5",
    "Date;D0;D1;Value⏎2024-01-02;EUR;1J;3⏎2024-01-02;EUR;2J;3.5⏎2024-01-02;USD;1J;4",
    "date,id,value⏎2024-01-02,EUR 1Y,3⏎2024-01-02,EUR 2Y,3.5⏎2024-01-02,USD 5Y,4",
    "date,tenor,EUR,USD⏎2024-01-02,1,3,4⏎2024-01-02,2,3.5,4.5",
    "Currency,Tenor,2024-01-02⏎EUR,1Y,3⏎EUR,2Y,3.5⏎USD,1Y,4⏎USD,2Y,4.5",
]


@pytest.mark.parametrize("text", TWO_CURVES)
def test_of_two_curves_one_must_be_selected(text):
    assert last(read(text, select="EUR")) == {1: 3, 2: 3.5}
    with pytest.raises(ValueError, match="(?i)(column=|where=.*)'eur'"):
        read(text)
    with pytest.raises(ValueError, match="(column|where)="):
        read(text, select="GBP")


def test_a_select_that_is_not_in_a_long_table_is_refused():
    with pytest.raises(ValueError, match="select='GBP' matches no"):
        read("date,ccy,tenor,rate⏎2024-01-02,USD,1,4⏎2024-01-02,USD,2,4", select="GBP")


def test_a_frame_with_two_levels_of_columns():
    rates = made_up_rates()
    both = pd.concat({"EUR": rates, "USD": rates + 1}, axis=1)
    for source in [both, both.to_csv().encode()]:
        quotes = hjm.read_curves(source, "forward", select="USD").quotes
        assert quotes.to_numpy() == pytest.approx((rates.to_numpy() + 1) / 100)


def test_the_unit_and_the_kind_may_be_stated_below_the_header():
    history = read("Date,1Y,2Y⏎Type,Zero,Zero⏎Units,Per cent,Per cent⏎2024-01-02,0.4,0.5", None)
    assert history.kind == "zero" and last(history) == {1: 0.4, 2: 0.5}


@pytest.mark.parametrize(
    "name, text, basis",
    [
        ("a.csv", "date,DFII5,DFII10\n2024-01-02,1.5,1.6", "real"),
        ("a.csv", "date,BKEVEN05,BKEVEN10\n2024-01-02,1.5,1.6", "inflation"),
        ("real yields.csv", "date,5 YR,7 YR\n2024-01-02,1.5,1.6", "real"),
        (
            "a.csv",
            ",UK implied inflation spot curve\nMaturity\nyears:,3,4\n4 Jan 05,2,3",
            "inflation",
        ),
        ("a.csv", ",UK implied real spot curve\nMaturity\nyears:,3,4\n4 Jan 05,2,3", "real"),
        ("a.csv", "Real-time yields\ndate,1,2\n2024-01-02,1.5,1.6", None),
    ],
)
def test_real_and_inflation_curves_are_named(name, text, basis):
    kind = "par" if "DFII" in text else "zero"
    notes = hjm.read_curves(w.named(name, text + "\n"), kind).report.notes
    assert [note.split()[2] for note in notes if "nominal" in note] == ([basis] if basis else [])


def test_tables_that_state_the_usual_compounding_join_those_that_state_none():
    ours = io.StringIO("date,1,2\n2024-01-02,4,3\n")
    theirs = io.StringIO("date,SVENY01,SVENY02\n2024-01-03,5,4\n")
    quotes = hjm.read_curves([ours, theirs], "zero").quotes
    assert np.array_equal(quotes, [[0.04, 0.03], [0.05, 0.04]])
