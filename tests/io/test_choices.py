"""`sheet`, `column` and `where` each do one thing, and a refusal names the one that works."""

import math
import warnings

import pandas as pd
import pytest
import writers as w
from advice import advised
from test_layouts import last, read
from test_workbooks import DAY, NEXT, hide, table

import hjmlib as hjm

SWAPS = [["Product", "Tenor", "Rate"], ["Depo", "3M", 3.1], ["Depo", "6M", 3.2]]
SWAPS += [["Swap", "2Y", 3.3], ["Swap", "5Y", 3.4]]
BID_AND_ASK = "instrument_type,term,bid,ask⏎cash,3M,3.1,3.2⏎cash,6M,3.3,3.4"
BID_AND_ASK += "⏎swap,2Y,3.5,3.6⏎swap,5Y,3.7,3.8"
SVENSSON = "beta0,beta1,beta2,beta3,tau1,tau2⏎4.1,-1.2,0.7,0.4,1.5,9"
ZEROS = "Tenor,Zero rate⏎1Y,4⏎2Y,3"
INSURER = ",Euro,Sweden⏎Coupon_freq,1,1⏎LLP,20,10⏎UFR,3.45,3.45⏎1,0.0305,0.0205⏎2,0.031,0.021"
INSURER += "⏎3,0.0315,0.0215"


def advice(content, kind="zero", **options):
    """What the refusal of some text, or of a workbook, advises."""
    with pytest.raises(ValueError) as caught:
        (read if isinstance(content, str) else hjm.read_curves)(content, kind, **options)
    return list(advised(str(caught.value)))


@pytest.mark.parametrize("options", [{"select": "Swap"}, {"sheet": "Swap"}, {"sheet": " s WAP"}])
def test_choosing_a_sheet_keeps_all_its_rows(options):
    content = w.workbook({"Swap": SWAPS, "OIS": [["Tenor", "Rate"], ["1Y", 2], ["2Y", 2]]})
    history = hjm.read_curves(content, "par", **options)
    assert last(history) == {0.25: 3.1, 0.5: 3.2, 2: 3.3, 5: 3.4}
    assert history.report.cells == "sheet 'Swap', C2:C5"


def test_select_that_chooses_no_sheet_still_chooses_rows():
    assert last(hjm.read_curves(w.workbook({"a": SWAPS}), "par", select="swap")) == {2: 3.3, 5: 3.4}


def test_select_that_chose_a_column_drops_no_rows():
    text = "Product,Tenor,Swap,Govt⏎Depo,6M,3,2⏎Depo,1Y,3,2⏎Swap,2Y,4,2⏎Swap,5Y,4,2"
    assert last(read(text, select="swap")) == {0.5: 3, 1: 3, 2: 4, 5: 4}


def test_a_sheet_is_named_exactly():
    content = hide(w.workbook({"Swap": table(4, 3), "Swap old": table(9, 8)}), "Swap old")
    assert last(hjm.read_curves(content, "zero", sheet="swapold")) == {1: 9, 2: 8}
    for wrong in ("Swa", ["Swap", "Swop"]):
        assert {"sheet": "Swap"} in advice(content, sheet=wrong)
    assert advice(ZEROS, sheet="Swap") == [{"sheet": None}]


def test_a_column_and_rows_are_chosen_together():
    assert advice(BID_AND_ASK, "par") == [{"column": "bid"}, {"column": "ask"}]
    both = {"where": {"instrument_type": ["cash", "swap"]}}
    for options in ({"select": "bid"}, {"column": "BID"}):
        cash, swap, joined = advice(BID_AND_ASK, "par", **options)
        assert last(read(BID_AND_ASK, "par", **options, **cash)) == {0.25: 3.1, 0.5: 3.3}
        assert last(read(BID_AND_ASK, "par", **options, **swap)) == {2: 3.5, 5: 3.7}
        assert joined == both and len(last(read(BID_AND_ASK, "par", **options, **both))) == 4


@pytest.mark.parametrize("option", ["select", "column"])
def test_a_column_with_an_unusual_name_beside_zero_rates(option):
    text = "Tenor,CMS,Zero rate⏎1Y,4,3.9⏎2Y,5,4.9"
    assert last(read(text, "par", **{option: "CMS"})) == {1: 4, 2: 5}
    assert {"column": "CMS"} in advice(text, "par")  # and not the zero rates, read as par


@pytest.mark.parametrize(
    "text",
    [
        "date,1Y,2Y⏎2023-12-29,5,5⏎2024-01-02,4,3",
        "As of 2024-01-02⏎date,1Y,2Y⏎2023-12-29,5,5⏎2024-01-02,4,3",
        "date,tenor,rate⏎2023-12-29,1Y,5⏎2023-12-29,2Y,5⏎2024-01-02,1Y,4⏎2024-01-02,2Y,3",
    ],
)
def test_select_matches_names_and_no_dates(text):
    assert advice(text, select="2024") == [{"select": None}]
    years = w.workbook({"2023": table(5, 5, day=DAY), "2024": table(4, 3, day=NEXT)})
    assert len(hjm.read_curves(years, "zero", select="2024")) == 1


def test_headings_with_double_spaces():
    text = "Tenor,Zero rate  (bid),Zero rate  (ask)⏎1Y,4,4.1⏎2Y,3,3.1"
    bid, ask = advice(text)
    assert last(read(text, **bid)) == last(read(text, select="zero rate (bid)")) == {1: 4, 2: 3}
    assert last(read(text, **ask)) == last(read(text, column="zerorate(ask)")) == {1: 4.1, 2: 3.1}


@pytest.mark.parametrize("day", [DAY, NEXT])
@pytest.mark.parametrize("small", [(0.0412, 0.0312), (0.41, 0.31)])
def test_sheets_in_different_units_are_a_choice_of_sheet(day, small):
    content = w.workbook({"A": table(5, 6), "B": table(*small, day=day)})
    assert {"sheet": "A"} in advice(content)
    assert last(hjm.read_curves(content, "zero", sheet="A")) == {1: 5, 2: 6}


def labelled(heading, label, day, rate):
    return [["Date", heading, "1Y", "2Y"], [day, label, rate, rate]]


def long_form(heading, label, day, rate):
    return [["Date", heading, "Tenor", "Rate"], *([day, label, t, rate] for t in ("1Y", "2Y"))]


@pytest.mark.parametrize("layout", [labelled, long_form])
@pytest.mark.parametrize(
    "heading, first, second",
    [("Currency", "EUR", "USD"), ("Curve", "A", "B"), ("Product", "Libor", "OIS")],
)
def test_different_series_are_joined_only_on_request(layout, heading, first, second):
    old, new = layout(heading, first, DAY, 4), layout(heading, second, NEXT, 5)
    sheets, one_table = w.workbook({"a": old, "b": new}), w.workbook({"a": old + new[1:]})
    files = [pd.DataFrame(rows[1:], columns=rows[0]) for rows in (old, new)]
    assert {"sheet": "b"} in advice(sheets)
    assert {"where": {heading: second}} in advice(one_table)
    for content in (sheets, one_table):
        history = hjm.read_curves(content, "zero", where={heading: second})
        assert history.quotes.to_numpy().tolist() == [[0.05, 0.05]]
    for content in (sheets, one_table, files):
        both = {"where": {heading: [first, second]}}
        assert both in advice(content) and len(hjm.read_curves(content, "zero", **both)) == 2


def test_names_of_sheets_files_and_headings_tell_curves_apart():
    old, new = table(4, 3), table(5, 6, day=NEXT)
    for sheets in (
        {"Libor": old, "OIS": new},
        {"a": [["Euro curve, EUR"], *old], "b": [["Dollar curve, USD"], *new]},
    ):
        assert {"sheet": list(sheets)} in advice(w.workbook(sheets))
        assert len(hjm.read_curves(w.workbook(sheets), "zero", sheet=list(sheets))) == 2
    texts = {"eur.csv": "date,1Y,2Y\n2024-01-02,4,3\n", "usd.csv": "date,1Y,2Y\n2024-01-03,5,6\n"}
    assert {"select": "usd.csv"} in advice(w.archive(texts))
    assert last(hjm.read_curves(w.archive(texts), "zero", select="eur.csv")) == {1: 4, 2: 3}
    assert {"where": {"tenor": "ois"}} in advice("tenor,rate⏎OIS 1Y,4⏎OIS 2Y,4⏎Libor 5Y,5")
    assert {"column": "Zero rate"} in advice(f"{ZEROS}⏎Tenor,Forward rate⏎5Y,5⏎10Y,5", None)


@pytest.mark.parametrize(
    "text", [INSURER, INSURER.replace("UFR,3.45,3.45⏎", ""), "Country" + INSURER]
)
def test_rows_of_parameters_under_the_header(text):
    assert advice(text) == [{"column": "Euro"}, {"column": "Sweden"}]
    history = read(text, column="Euro")
    assert last(history) == {1: 3.05, 2: 3.1, 3: 3.15}
    assert ("row 3", "no tenor") in history.report.dropped


@pytest.mark.parametrize(
    "text, cells",
    [
        (f"{SVENSSON}⏎⏎{ZEROS}", "B5:B6"),
        (f"{ZEROS}⏎⏎{SVENSSON}", "B2:B3"),
        (f"{ZEROS}⏎⏎Parameter,Value⏎beta0,5⏎tau1,7", "B2:B3"),
        ("Parameter,Value,,Tenor,Zero rate⏎beta0,5,,1Y,4⏎tau1,7,,2Y,3", "E2:E3"),
        ("date,beta0,beta1,beta2,tau1" + "⏎2024-01-02,4,1,1,2" * 400 + f"⏎⏎{ZEROS}", "B404:B405"),
    ],
)
def test_a_second_table_hides_nothing(text, cells):
    history = read(text, None, column="Zero rate")
    assert (history.kind, last(history), history.report.cells) == (
        "zero",
        {1: 4, 2: 3},
        f"{cells} (Zero rate)",
    )
    try:
        assert last(read(text, None)) == {1: 4, 2: 3}
    except ValueError as error:
        assert {"column": "Zero rate"} in advised(str(error))


def test_headings_that_are_alike_go_by_their_cells():
    text = "EUR,,,USD⏎Tenor,Rate,,Tenor,Rate⏎1Y,4,,1Y,5⏎2Y,3,,5Y,6"
    assert advice(text, column="Rate") == [{"column": "B2"}, {"column": "E2"}]
    assert last(read(text, column="e2")) == last(read(text, column="USD")) == {1: 5, 5: 6}


def test_a_table_that_column_cut_short_says_so_and_a_typo_does_not_end_it():
    assert "the table ends above row 4" in str(read(f"{ZEROS}⏎⏎{SVENSSON}", column="B1").report)
    for row, cause in [("5Y,4.o", "not a number"), ("5Yx2,4", "no tenor")]:
        with pytest.raises(ValueError, match=f"row 5.*{cause}"):
            read(f"{ZEROS}⏎⏎{row}⏎10Y,4", column="Zero rate")


def test_where_passes_over_rows_that_cannot_be_read():
    text = "type,tenor,rate⏎future,24H,96.5⏎future,24M4,n/q⏎swap,2Y,4⏎swap,5Y,3"
    (change,) = advice(text, "par")
    assert last(read(text, "par", **change)) == {2: 4, 5: 3}


@pytest.mark.parametrize(
    "text, where",
    [
        ("Currency,Tenor,2024-01-02⏎EUR,1Y,4⏎EUR,2Y,3⏎USD,1Y,5⏎USD,2Y,5", {"currency": "eur"}),
        ("ccy,tenor,rate⏎USD,1Y,5⏎,2Y,5⏎EUR,1Y,4⏎,2Y,3", {"ccy": "EUR"}),
        ("id,tenor,rate⏎1,1Y,5⏎1,2Y,5⏎2,1Y,4⏎2,2Y,3", {"id": 2}),
        (
            "index,tenor,rate⏎Euribor 3M,1Y,4⏎Euribor 3M,2Y,3⏎Euribor 6M,1Y,5⏎Euribor 6M,2Y,5",
            {"index": "Euribor 3M"},
        ),
        ("EUR⏎tenor,rate⏎1Y,5⏎2Y,5⏎USD⏎1Y,4⏎2Y,3", {"title": "USD"}),
        ("date,tenor,rate⏎2024-01-02,1Y,4⏎2024-01-02,2Y,3⏎2024-01-03,1Y,5", {"date": "2024-01-02"}),
        ("date,1Y,2Y⏎2024-01-02,4,3⏎2024-01-03,5,5", {"date": "2024-01-02"}),
    ],
)
def test_where_finds_the_rows_however_they_are_labelled(text, where):
    history = read(text, where=where)
    assert len(history) == 1 and last(history) == {1: 4, 2: 3}


@pytest.mark.parametrize(
    "options, works",
    [
        ({"column": "bi"}, {"column": "bid"}),
        (
            {"column": "bid", "where": {"instrument_type": "swa"}},
            {"where": {"instrument_type": "swap"}},
        ),
        ({"column": "bid", "where": {"type": "swap"}}, {"where": {"instrument_type": "swap"}}),
        (
            {"column": "bid", "where": {"instrument_type": ["cash", "swa"]}},
            {"where": {"instrument_type": "swap"}},
        ),
    ],
)
def test_a_name_that_matches_nothing_is_refused(options, works):
    assert works in advice(BID_AND_ASK, "par", **options)


def test_a_title_that_comes_again_heads_its_own_curve():
    blocks = zip(("EUR", "USD", "EUR"), (15, 16, 17), strict=True)
    text = "⏎".join(f"{title}⏎date,1Y,2Y⏎2024-01-{day},4,3" for title, day in blocks)
    assert read(text, where={"title": "EUR"}).quotes.index.day.tolist() == [15, 17]


@pytest.mark.parametrize("cell", ["4.o", "#DIV/0!"])
@pytest.mark.parametrize("text", ["Tenor,Zero rate⏎6M,{}⏎1Y,4⏎2Y,3", ZEROS + "⏎5Y,{}"])
def test_a_typo_in_a_curve_with_no_date_is_not_dropped(text, cell):
    with pytest.raises(ValueError, match=f"'{cell}', which is not a number"):
        read(text.format(cell))


@pytest.mark.parametrize("heading", ["Year", "Projection year", "Prazo"])
def test_a_row_of_rates_is_never_the_header(heading):
    text = f"{heading},Spot rate (%)⏎1,3.5⏎2,3.75⏎3,3.6⏎5,3.8"
    options = {} if heading == "Year" else advice(text)[0]
    assert last(read(text, None, **options)) == {1: 3.5, 2: 3.75, 3: 3.6, 5: 3.8}


@pytest.mark.parametrize("rows", ["1,,9⏎2,4,9⏎5,3,9", "2,4,9⏎3,n/a,9⏎5,3,9"])
def test_a_blank_rate_beside_other_numbers_is_only_missing(rows):
    assert last(read(f"tenor,rate,size⏎{rows}")) == {2: 4, 5: 3}


def test_rates_are_no_header_in_a_table_that_starts_further_right():
    text = ",,Pillar,Spot rate⏎,,0.25,4.78⏎,,0.5,5.5⏎,,1,5.3"
    assert last(read(text, None, **advice(text)[0])) == {0.25: 4.78, 0.5: 5.5, 1: 5.3}


def test_business_days_under_an_unknown_heading():
    text = "Vértices;PREF;IPCA⏎252;11,20;6,1⏎504;11,70;6,2⏎1.008;12,20;6,3"
    options = advice(text)[0]
    assert {"tenor_unit": "business days"} in advice(text, **options)
    assert last(read(text, tenor_unit="business days", **options)) == {1: 11.2, 2: 11.7, 4: 12.2}
    assert len(advice("Days,Rate⏎21,10.4⏎63,10.5⏎252,11.2")) == 2


@pytest.mark.parametrize("names", [("Depo", "Swap"), ("Rate", "Rate")])
def test_tables_side_by_side_are_chosen_or_joined(names):
    text = "Tenor,{},,Tenor,{}⏎3M,5.3,,2Y,4.6⏎6M,5.4,,5Y,4.1⏎,,,10Y,4".format(*names)
    left, right = (change["column"] for change in advice(text, "par")[:2])
    assert last(read(text, "par", column=left)) == {0.25: 5.3, 0.5: 5.4}
    assert last(read(text, "par", column=right)) == {2: 4.6, 5: 4.1, 10: 4}
    assert list(last(read(text, "par", column=[left, right]))) == [0.25, 0.5, 2, 5, 10]
    assert {"column": left} in advice(text, "par", select=names[0])  # not at the other's tenors


@pytest.mark.parametrize(
    "text",
    [
        "Date,2Y,,5Y⏎,Bid,Ask,Bid,Ask⏎2024-06-28,3.1,3.2,2.8,2.9",
        ",2Y,,5Y,⏎Date,Bid,Ask,Bid,Ask⏎2024-06-28,3.1,3.2,2.8,2.9",
        "AB2YR Index,,,AB5YR Index⏎Date,Last,,Date,Last⏎2024-06-28,3.2,,2024-06-28,2.9",
    ],
)
def test_a_tenor_that_is_merged_over_two_columns(text):
    options = advice(text)[0] if "Bid" in text else {}
    assert options in ({}, {"column": "ask"}) and last(read(text, **options)) == {2: 3.2, 5: 2.9}


def test_stacked_tables_with_other_tenors():
    text = "EUR⏎Date,1Y,5Y⏎2024-01-02,4,3⏎⏎USD⏎Date,1Y,2Y⏎2024-01-02,5,6"
    assert advice(text)[:2] == [{"where": {"title": "EUR"}}, {"where": {"title": "USD"}}]
    where = {"title": "USD"}
    assert last(read(text, where=where, **advice(text, where=where)[0])) == {1: 5, 2: 6}


@pytest.mark.parametrize("text", ["Spot-starting swaps⏎Tenor,Mid", "Tenor,3M forward"])
def test_words_that_name_no_kind(text):
    options = {"column": text.split(",")[-1]}
    assert {"kind": "par"} in advice(f"{text}⏎2Y,4.6⏎5Y,4.1", None, **options)


@pytest.mark.parametrize(
    "text, options, doubt",
    [
        ("Maturity,Coupon rate,YTM⏎2Y,4.625,4.75⏎5Y,4.25,4.38", {}, "column: 'Coupon rate'.*YTM"),
        ("Tenor,Rate⏎3M,5.3⏎6M,94.85⏎2Y,4.6⏎5Y,4.1", {"unit": "percent"}, "may be a price"),
        ("Tenor,Rate⏎1M,3.65⏎S/W,3.67⏎1Y,3.4", {"column": "Rate"}, "rows: .* s/w"),
    ],
)
def test_a_doubtful_reading_gets_a_warning(text, options, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text, "par", **options)


def test_a_sheet_that_may_hold_the_rates_gets_a_warning():
    rows = [["Date", "Tenor", "Mid"], [DAY, "1Y", 5], [DAY, "2Y", 5]]
    with pytest.warns(UserWarning, match="check the sheet: OIS may hold rates too"):
        hjm.read_curves(w.workbook({"OIS": rows, "Govt": table(4, 3)}), "zero")


def test_the_parts_of_a_wide_curve_can_be_joined():
    text = "date,Depo 3M,Depo 6M,Swap 2Y,Swap 5Y⏎2024-01-02,1.5,2,3,4"
    *_, both = advice(text, "par")
    assert last(read(text, "par", **both)) == {0.25: 1.5, 0.5: 2, 2: 3, 5: 4}
    assert last(read(text, "par", column="Swap 5Y")) == {2: 3, 5: 4}


@pytest.mark.parametrize(
    "text, options",
    [
        ("business_days,rate⏎252,4⏎2520,3", {}),
        ("date,Tenor (business days),rate⏎2024-01-02,252,4⏎2024-01-02,2520,3", {}),
        ('business_days,rate⏎252,4⏎"2,520",3', {}),
        ("business_days;rate⏎252;4,0⏎2.520;3,0", {}),
        ("tenor;rate⏎252 BD;4,0⏎2 520 BD;3,0", {}),
        ('date,365,"3,650"⏎2024-01-02,4,3', {"tenor_unit": "days"}),
        ("days,rate⏎252,4⏎2520,3", {"tenor_unit": "business days"}),
        ("tenor,rate⏎252 BD,4⏎2520 business days,3", {}),
        ("Maturity in working days⏎date,252,2520⏎2024-01-02,4,3", {}),
        ("date,252,2520⏎2024-01-02,4,3", {"tenor_unit": "business days"}),
    ],
)
def test_a_year_has_252_business_days(text, options):
    assert last(read(text, **options)) == {1: 4, 10: 3}
    assert {"tenor_unit": "business days"} in advice("tenor,rate⏎252,4⏎2520,3")


FLAT = "⏎1Y,12⏎2Y,12⏎5Y,12⏎10Y,12"


@pytest.mark.parametrize(
    "text, times",
    [
        ("Tenor,Zero rate (Quarterly)" + FLAT, 4),
        ("Tenor,zero_rate_semiannual" + FLAT, 2),
        ("Tenor,Zero rate (annual comp.)" + FLAT, 1),
        ("Tenor,Zero rate (% annual)" + FLAT, 1),
        ("Zero rates (monthly)⏎Tenor,Rate" + FLAT, 12),
        ("Compounding:,Quarterly⏎Tenor,Zero rate" + FLAT, 4),
        ("Tenor,Zero rate⏎,Quarterly" + FLAT, 4),
        ("Tenor,Zero rate,Compounding" + FLAT.replace(",12", ",12,Quarterly"), 4),
        ("date,2Y (quarterly),10Y (quarterly)⏎2024-01-02,12,12", 4),
        ("Tenor,Zero (s.a.)" + FLAT, 2),
        ("Tenor,Zero rate NACQ" + FLAT, 4),
        ("Tenor,Zero rate" + FLAT + "⏎⏎Note: rates are annually compounded", 1),
        ("date,2Y,10Y⏎2024-01-02,12,12⏎Note: rates are annually compounded", 1),
        ("Annual 30/360⏎Tenor,Zero rate" + FLAT, 1),
        ("Fitted to annual coupon bonds⏎Tenor,Zero rate" + FLAT, None),
        ("Banco Ejemplo S.A.⏎Tenor,Zero rate" + FLAT, None),
        ("Tenor,Annual zero rate" + FLAT, None),
        ("Monthly Bulletin⏎Tenor,Zero rate (monthly average)" + FLAT, None),
        ("date,2Y monthly,10Y monthly" + "".join(f"⏎2024-0{m}-15,12,12" for m in "1234"), None),
    ],
)
def test_the_compounding_that_a_file_states_is_used(text, times):
    history = read(text)
    continuous = times * math.log(1 + 0.12 / times) if times else 0.12
    assert history.latest().zero_rate(5) == pytest.approx(continuous, abs=1e-6)
    assert ("does not state its compounding" in str(history.report)) == (times is None)


@pytest.mark.parametrize(
    "text",
    [
        "Annual coupons⏎Tenor,Rate" + FLAT,
        "Tenor,Rate,Fixed freq" + FLAT.replace(",12", ",12,Annual"),
    ],
)
def test_the_coupons_that_a_file_states_are_used(text):
    assert read(text, "par").latest().discount(5) == pytest.approx(1.12**-5, rel=1e-4)


def test_simple_interest_and_mixed_compounding_are_refused():
    with pytest.raises(ValueError, match="simple interest"):
        read("Tenor,Zero rate (simple)" + FLAT)
    mixed = "tenor,rate,compounding⏎1Y,4,annual⏎2Y,4,annual⏎5Y,4,continuous⏎9Y,4,continuous"
    assert {"where": {"compounding": "annual"}} in advice(mixed)


@pytest.mark.parametrize(
    "text, options",
    [
        ("Date,1 Mo,6 Mo,1 Yr,5 Yr⏎01/15/2024,5,5,4,4", {"kind": "forward"}),
        (ZEROS, {"kind": "par"}),
        ("Tenor,Zero rate (%)⏎1Y,4⏎2Y,3", {"unit": "bp"}),
        ("Tenor,Zero rate (quarterly compounding)" + FLAT, {"compounding": "annual"}),
    ],
)
def test_an_option_that_contradicts_the_file_gets_a_warning(text, options):
    with pytest.warns(UserWarning, match=f"check the {min(options)}: the file indicates"):
        read(text, **{"kind": None} | options)
    with warnings.catch_warnings(action="error"):
        read(text, None)


def test_a_supervisors_curves_by_country(reference_data):
    path = reference_data / "papers" / "eiopa_2022-12_curves.csv"
    published = pd.read_csv(path, index_col=0)["Czech Republic"]
    quotes = hjm.read_curves(path, "zero", column="czech republic", tenor_unit="years").quotes
    assert quotes.iloc[0].to_dict() == published.to_dict()
