"""Tables of option quotes, as people type them."""

import io
import math
import re

import pandas as pd
import pytest
import writers as w

import hjmlib as hjm

CURVE = hjm.Curve([0], [0.03])
ANNUAL = math.expm1(0.03)  # the par rate of any annual swap on that curve


def both_ways(text):
    """The text as a file, and as pandas reads it."""
    text = text.replace("⏎", "\n") + "\n"
    return [io.StringIO(text), pd.read_csv(io.StringIO(text), sep=";" if ";" in text else ",")]


def terms(quote):
    option = quote.instrument
    return (option.strike, option.dates[0], option.end, option.period, quote.vol, quote.shift)


@pytest.mark.parametrize(
    "text",
    [
        "instrument,start,end,vol⏎payer,0.5,5.5,0.0085",
        "Type,Expiry,Tenor,Vol⏎Swaption,6M,5Y,85bp",
        "Expiry,Tenor,Volatility⏎6 months,5 years,0.85%",
        "Product,Option expiry (months),Swap tenor (years),Normal vol (bp)⏎Payer swaption,6,5,85",
        "instrument,expiry_years,swap_length,implied_vol_pct,strike⏎pay,1/2,60M,0.85,ATM",
        "Instrument,Side,OptionTenor,SwapTenor,NormalVol⏎Swaption,Payer,6m,5y,85 bps",
        "Instrument;Start;End;Vol;Period⏎payer;0,5;5,5;0,85 %;annual",
        "instrument,start,end,tenor,maturity,vol⏎payer,6M,5Y6M,5Y,5.5,85bp",
        "id,instrument,start,end,vol,Notes,Desk⏎7,payer,0.5,5.5,0.0085,5Y,rates",
        "instrument,start,end,vol⏎,,,⏎Swaptions,,,⏎payer,0.5,5.5,0.0085⏎⏎instrument,start,end,vol"
        "⏎Average,,,0.0085⏎Source: made up, 2024",
        "Normal volatilities in bp,,⏎,,⏎Expiry,Tenor,Mid⏎6M,5Y,85",
        "Option prices,,⏎Expiry,Tenor,Vol⏎6M,5Y,85bp",
        "Expiry,2Y,5Y⏎6M,,85bp",
        "Swaption vols (bp),,⏎Expiry / Tenor,2Y,5Y⏎6M,,85",
    ],
)
def test_one_swaption_typed_in_many_ways(text):
    for source in both_ways(text):
        (quote,) = hjm.as_quotes(CURVE, source)
        assert terms(quote) == pytest.approx((ANNUAL, 0.5, 5.5, 1, 0.0085, 0))
        assert quote.instrument.payer and quote.convention == "normal"


@pytest.mark.parametrize(
    "strike, value",
    [
        ("2.5%", 0.025),
        ("250bp", 0.025),
        ("-0.25%", -0.0025),
        ("at the money", ANNUAL),
        ("ATM+50bp", ANNUAL + 0.005),
        ("ATM - 0.5%", ANNUAL - 0.005),
    ],
)
def test_strikes(strike, value):
    for source in both_ways(f"type,expiry,tenor,strike,vol⏎receiver,1Y,5Y,{strike},85bp"):
        option = hjm.as_quotes(CURVE, source)[0].instrument
        assert option.strike == pytest.approx(value) and not option.payer


@pytest.mark.parametrize(
    "text",
    [
        "Type,Start,Maturity,Frequency,Strike (%),Black vol (%),Shift (%)⏎Floor,3M,2Y,3M,2,20,1",
        "type,start,term,period,K,vol,model,shift⏎floors,.25,21M,quarterly,2%,20%,log-normal,100bp",
    ],
)
def test_a_shifted_black_floor(text):
    for source in both_ways(text):
        (quote,) = hjm.as_quotes(CURVE, source)
        assert terms(quote) == pytest.approx((0.02, 0.25, 2, 0.25, 0.2, 0.01))
        assert isinstance(quote.instrument, hjm.Floor) and quote.convention == "black"


def test_thousands_of_days_are_not_thousandths():
    text = 'type,expiry (days),tenor,vol\npayer,"1,825",5Y,85bp\n'
    assert hjm.as_quotes(CURVE, io.StringIO(text))[0].instrument.expiry == pytest.approx(5)


@pytest.mark.parametrize(
    "text, doubt",
    [
        ("Closing prices\nExpiry,2Y,5Y\n1Y,0.0085,0.008\n", "title says price"),
        ("SOFR cap vols (bp)\nTenor,3%,4%\n2Y,85,80\n", "add the columns overnight and period"),
    ],
)
def test_a_title_that_leaves_a_doubt_gets_a_warning(text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        quotes = hjm.as_quotes(CURVE, io.StringIO(text))
    assert [quote.vol for quote in quotes] == pytest.approx([0.0085, 0.008])


def test_an_overnight_cap():
    for source in both_ways("type,start,end,vol,overnight⏎cap,0,1,85bp,True⏎cap,0,2,85bp,False"):
        assert [q.instrument.overnight for q in hjm.as_quotes(CURVE, source)] == [True, False]


def test_a_workbook_and_a_frame_with_an_index(tmp_path):
    rows = [["Expiry", "Tenor", "Vol (bp)"], ["1Y", "5Y", 85], ["2Y", "5Y", 90]]
    (tmp_path / "q.xlsx").write_bytes(w.workbook({"About": [["Made up"]], "Quotes": rows}))
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    for source in [
        tmp_path / "q.xlsx",
        frame.set_index(["Expiry", "Tenor"]),
        frame.set_axis([7, 3]),
    ]:
        found = [(q.instrument.end, q.vol) for q in hjm.as_quotes(CURVE, source)]
        assert found == [(6, 0.0085), (7, 0.009)]


@pytest.mark.parametrize(
    "text, message",
    [
        ("type,expiry,maturity,vol⏎payer,1Y,5Y,85bp", "from today or from its expiry"),
        ("type,maturity,tenor,vol⏎payer,1Y,5Y,85bp", "rename it expiry"),
        ("type,start,end,tenor,vol⏎cap,6M,5Y,6M,85bp", "rename it period"),
        ("type,start,expiry,end,vol⏎cap,1,1,5,85bp", "Two of them give the start"),
        ("type,start,end,vol,offset⏎cap,1,5,85bp,50", "Rename or remove offset"),
        ("type,start,end,vol,P/R⏎swaption,1,5,85bp,receiver", "Rename or remove P/R"),
        ("type,start,end,vol,strike⏎cap,1,5,85bp,+50bp", r"write ATM\+50bp"),
        ("type,start,end,vol,strike⏎cap,1,5,85bp,ATM+50", "Give the offset a unit"),
        ("type,start,end,vol,freq⏎cap,1,5,85bp,4", "may count payments"),
        ("type,start,end,vol⏎cap,2025-01-02,2030-01-02,85bp", "years from today"),
        ("type,start,end,vol⏎cap,1,5,high", "vol is 'high'"),
        ("type,start,end,vol⏎cap,1,5,85bp⏎cap,1,6,", "vol is blank"),
        ("type,start,end,vol⏎cap,1,5,85bp⏎,1,6,85bp", "instrument is blank"),
        ("type,start,end,Black vol (%)⏎cap,1,5,0.2", "too small to be in percent"),
        ("type,start,end,Black vol,convention⏎cap,1,5,0.01,normal", "heading of vol says black"),
        ("type,start,end,vol,overnight⏎cap,1,5,85bp,maybe", "overnight must be True or False"),
        ("type,start,end,vol⏎,,,", "not empty"),
    ],
)
def test_a_doubtful_table_is_refused(text, message):
    for source in both_ways(text):
        with pytest.raises(ValueError, match=f"^quotes.*{message}"):
            hjm.as_quotes(CURVE, source)


def test_a_bad_row_is_counted_as_its_reader_sees_it():
    file, frame = both_ways("type,start,end,vol⏎cap,1,5,85bp⏎collar,1,5,85bp")
    for source, row in [(file, 3), (frame, 2)]:
        with pytest.raises(ValueError, match=f"row {row}: instrument must be"):
            hjm.as_quotes(CURVE, source)


@pytest.mark.parametrize(
    "curve, quotes, name",
    [
        (hjm.Model(CURVE, hjm.ho_lee(0.01)), [], "curve"),
        (CURVE, None, "quotes"),
        (CURVE, [0.01], "quotes"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(curve, quotes, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        hjm.as_quotes(curve, quotes)


def read(text, **options):
    """The quotes in the text, which pandas must not change by reading it first."""
    file, frame = (hjm.as_quotes(CURVE, source, **options) for source in both_ways(text))
    assert file == frame
    return file


def refusal(text, **options):
    with pytest.raises(ValueError, match="^quotes") as caught:
        hjm.as_quotes(CURVE, both_ways(text)[0], **options)
    return str(caught.value)


def same(quotes, expected):
    return [terms(quote) for quote in quotes] == [pytest.approx(row) for row in expected]


GRID = [
    (ANNUAL, 1, 3, 1, 0.00655, 0),
    (ANNUAL, 1, 6, 1, 0.00701, 0),
    (ANNUAL, 5, 10, 1, 0.00693, 0),
]
SMILE = [
    (ANNUAL + k, 1, 6, 1, vol, 0) for k, vol in [(-0.005, 0.0088), (0, 0.0085), (0.005, 0.0084)]
]
CAPS = [(0.01, 0.5, 2, 0.5, 0.006, 0), (0.025, 0.5, 2, 0.5, 0.007, 0)]


@pytest.mark.parametrize(
    "text, unit",
    [
        ("Expiry (bp),2Y,5Y⏎1Y,65.5,70.1⏎5Y,,69.3", None),
        ("Expiry (bp),2Y,5Y⏎1Y,65.5,70.1⏎5Y,,69.3", "bp"),
        ("Expiry,2Y,5Y⏎1Y,65.5,70.1⏎5Y,-,69.3⏎Made up,by me", "bp"),
        ("Expiry \\ Tenor,2Y,5Y⏎1Y,0.655,0.701⏎5Y,,0.693", "percent"),
        ("Swaptions 2024-03-19,bp,⏎Option expiry,2Y,5Y⏎1Y,65.5,70.1⏎5Y,,69.3", None),
        ("Tenor / Expiry,1Y,5Y⏎2Y,65.5,⏎5Y,70.1,69.3", "bp"),
        ("Ccy,Expiry,2Y,5Y,Notes⏎USD,1Y,65.5,70.1,firm⏎USD,5Y,,69.3,", "bp"),
        ("Expiry,Tenor,Vol⏎1Y,2Y,65.5⏎1Y,5Y,70.1bp⏎5Y,5Y,69.3", "bp"),
    ],
)
def test_a_grid_of_expiry_by_tenor(text, unit):
    assert same(read(text, unit=unit), GRID)


@pytest.mark.parametrize(
    "text",
    [
        "Normal vol (bp),,,,⏎Expiry,Tenor,-50bp,ATM,+50bp⏎1Y,5Y,88,85,84",
        "Expiry (bp),Tenor,-50bp,0,50bp⏎1Y,5Y,88,85,84",
        "Expiry (bp),Tenor,-50,ATM,50⏎1Y,5Y,88,85,84",
        "Expiry (bp),Tenor,-0.5%,ATM,+0.5%⏎1Y,5Y,88,85,84",
        "Expiry,Tenor,ATM - 50 bps,ATM,ATM+0.5%⏎1Y,5Y,88bp,85bp,84bp",
        "Vols (%),strike offsets (bp),,,⏎Expiry,Tenor,-50,0,50⏎1Y,5Y,0.88,0.85,0.84",
        "Vols,strikes relative to ATM,,,⏎Expiry,Tenor,-0.005,0,0.005⏎1Y,5Y,88bp,85bp,84bp",
        "Vol spreads (bp),,,,⏎Expiry,Tenor,-50bp,ATM,+50bp⏎1Y,5Y,3,85,-1",
        "Expiry (bp),Strike,5Y⏎1Y,ATM-50bp,88⏎1Y,ATM,85⏎1Y,ATM+50bp,84",
    ],
)
def test_a_cube_by_strike_offset(text):
    quotes = read(text)
    assert same(quotes, SMILE) and {quote.convention for quote in quotes} == {"normal"}


@pytest.mark.parametrize(
    "text",
    [
        "cap_maturity_years,0.01,0.025⏎2.0,60,70",
        "Cap tenor,1%,2.5%⏎2Y,60,70",
        "Cap/floor vols,,⏎Maturity \\ Strike (%),1,2.5⏎2Y,60,70",
        "Type,Term,K=100bp,K=250bp⏎cap,2Y,60,70",
        "Cap vols,absolute strikes,⏎Maturity,100bp,250bp⏎2Y,60,70",
    ],
)
def test_a_grid_of_caps_by_strike(text):
    quotes = read(text, unit="bp")
    assert same(quotes, CAPS) and all(isinstance(quote.instrument, hjm.Cap) for quote in quotes)


def test_a_grids_titles_and_other_columns_give_its_terms():
    text = "Shifted Black floor vols (%),,,,,⏎Maturity,Period,Shift,Overnight,-0.5%,ATM⏎"
    quotes = read(text + "2Y,3M,2%,no,30,20⏎3Y,1Y,2%,yes,,25")
    quarterly = 4 * math.expm1(0.03 / 4)
    expected = [(-0.005, 0.25, 2, 0.25, 0.3, 0.02), (quarterly, 0.25, 2, 0.25, 0.2, 0.02)]
    assert same(quotes, [*expected, (ANNUAL, 0, 3, 1, 0.25, 0.02)])
    assert all(isinstance(q.instrument, hjm.Floor) and q.convention == "black" for q in quotes)


def test_the_euro_cap_grid_is_read_whole(reference_data):
    path = reference_data / "quotes/eur_2015-04-30_cap_normal_vols_percent.csv"
    with pytest.raises(ValueError, match="unit='percent'"):
        hjm.as_quotes(CURVE, path)
    cells = pd.read_csv(path, index_col=0).stack().items()
    expected = [(float(strike), 0.5, end, 0.5, vol / 100, 0) for (end, strike), vol in cells]
    assert len(expected) == 16 * 13 and same(hjm.as_quotes(CURVE, path, "percent"), expected)


@pytest.mark.parametrize("use", [hjm.as_quotes, hjm.strip_caplets, hjm.calibrate])
@pytest.mark.parametrize("cell, wrong", [("85", None), ("0.85", None), ("0.85", "bp")])
def test_the_unit_that_is_advised_gives_the_quotes(use, cell, wrong):
    table = pd.DataFrame({"Cap maturity": ["2Y"], "3%": [cell]})
    family = [hjm.ho_lee] * (use is hjm.calibrate)
    with pytest.raises(ValueError, match=r"row 1, column B \('3%'\)") as caught:
        use(CURVE, hjm.as_quotes(CURVE, table, wrong) if wrong else table, *family)
    advice = re.search(r"as_quotes\(.*\)", str(caught.value))[0]
    quotes = eval(f"hjm.{advice}", {"hjm": hjm, "curve": CURVE, "quotes": table})
    assert same(quotes, [(0.03, 0.5, 2, 0.5, 0.0085, 0)])
    assert use(CURVE, quotes, *family) is not None


@pytest.mark.parametrize("text", ["Expiry (%),5Y⏎1Y,0.85", "Expiry,Tenor,Vol⏎1Y,5Y,0.85%"])
def test_a_unit_that_the_table_contradicts_is_refused(text):
    assert "gives vol in percent. Leave unit out" in refusal(text, unit="bp")
    assert read(text)[0].vol == pytest.approx(0.0085)


def test_unit_is_one_of_three_and_only_for_a_table():
    with pytest.raises(ValueError, match="unit='bps' is unknown"):
        read("Expiry,5Y⏎1Y,85", unit="bps")
    with pytest.raises(ValueError, match="leave unit out"):
        hjm.as_quotes(CURVE, read("Expiry,5Y⏎1Y,85bp"), "bp")


CUBE = "Expiry,Tenor,-50bp,ATM,+50bp⏎1Y,5Y,"


@pytest.mark.parametrize(
    "text, advice, cured, strike, vol",
    [
        (CUBE + "3,85,4", "(vol spreads)", ("Expiry", "Expiry (vol spreads)"), ANNUAL - 0.005, 88),
        (CUBE + "3,85,4", "(whole vols)", ("Expiry", "Expiry (whole vols)"), ANNUAL - 0.005, 3),
        ("Vol spreads⏎" + CUBE + "3,0,4", "a column ATM", (",0,", ",85,"), ANNUAL - 0.005, 88),
        ("Expiry,Tenor,-1%⏎1Y,5Y,85", "K=0.5%", ("-1%", "K=-1%"), -0.01, 85),
        ("Cap maturity,50bp⏎2Y,85", "K=0.5%", ("50bp", "K=0.5%"), 0.005, 85),
        ("Expiry,Tenor,50bp⏎1Y,5Y,85", "ATM+50bp", ("50bp", "ATM+50bp"), ANNUAL + 0.005, 85),
        ("Cap maturity,0.1⏎2Y,85", "as 2%", ("0.1", "0.1%"), 0.001, 85),
        ("Cap maturity,2⏎2Y,85", "as 2%", (",2⏎", ",2%⏎"), 0.02, 85),
        ("Caps, strikes in %⏎Maturity,0.02⏎2Y,85", "as 2%", ("0.02", "2%"), 0.02, 85),
        ("Maturity,2%⏎2Y,85", "column instrument", ("⏎", ",Instrument⏎", "85", "85,cap"), 0.02, 85),
        ("Cap vols⏎Expiry,2%⏎2Y,85", "Cap maturity,1%", ("Expiry", "Cap maturity"), 0.02, 85),
        ("Strike 2%⏎Expiry,5Y⏎1Y,85", "column strike", ("5Y", "5Y,K", "85", "85,2%"), 0.02, 85),
        ("3M caps⏎Term,2%⏎2Y,85", "column period", ("2%", "2%,Period", "85", "85,3M"), 0.02, 85),
    ],
)
def test_two_readings_of_a_grid_are_refused_with_a_cure(text, advice, cured, strike, vol):
    assert advice in refusal(text, unit="bp")
    for old, new in zip(cured[::2], cured[1::2], strict=True):
        text = text.replace(old, new)
    quote = hjm.as_quotes(CURVE, io.StringIO(text.replace("⏎", "\n")), "bp")[0]
    assert (quote.instrument.strike, 1e4 * quote.vol) == pytest.approx((strike, vol))


def test_black_volatilities_that_do_not_say_so_are_refused_with_a_cure():
    assert "a column convention that says black" in refusal("Expiry (%),5Y⏎1Y,20")
    assert "no column shift" in refusal("Expiry,Tenor,Shifted Black vol⏎1Y,5Y,20%")
    (quote,) = read("Expiry (%),5Y,convention⏎1Y,20,black")
    assert (quote.vol, quote.convention) == (0.2, "black")


@pytest.mark.parametrize(
    "text, message",
    [
        ("Premiums (bp),⏎Expiry,5Y⏎1Y,85", "Give volatilities"),
        ("Normal vols (bp/day),⏎Expiry,5Y⏎1Y,5.4", "Give volatilities, for a year"),
        ("Expiry,Tenor,Vol (bp/day)⏎1Y,5Y,5.4", "Give volatilities, for a year"),
        ("Caplet vols,⏎Maturity,2%⏎1Y,85bp", "A caplet is a cap with its own start"),
        ("Expiry,5Y⏎1Y,85bp⏎Last week,⏎Expiry,5Y⏎1Y,80bp", "80bp, column B .* repeats an option"),
        ("Expiry,Tenor,ATM,0.25%⏎1Y,5Y,85bp,86bp", "may be strikes, or offsets"),
        ("Expiry,2Y,5Y⏎1Y,#REF!,#REF!", "row 2, column B .*vol is '#ref!'"),
        ("Expiry,Tenor,Forward,ATM,+50bp⏎1Y,5Y,3%,85bp,86bp", "Rename or remove Forward"),
    ],
)
def test_a_grid_of_something_else_is_refused(text, message):
    assert re.search(message, refusal(text))


@pytest.mark.parametrize(
    "text, unit, word",
    [
        ("Normal vol (bp)⏎Expiry,5Y⏎1Y,80⏎Black vol (%)⏎Expiry,5Y⏎2Y,20", None, "percent"),
        ("Expiry,5Y⏎1Y,8⏎Black vols in %", "percent", "black"),
        ("Expiry,5Y⏎,%⏎1Y,8", "bp", "percent"),
        ("Expiry,Tenor,Vol,Unit⏎1Y,5Y,8,%", "bp", "percent"),
    ],
)
def test_a_contradiction_below_the_header_is_refused(text, unit, word):
    assert re.search(f"says {word}.*say it in a title", refusal(text, unit=unit))
    (quote,) = read("Black vols in %,⏎Expiry,5Y⏎1Y,8")
    assert (quote.vol, quote.convention) == (0.08, "black")


def test_quotes_that_are_left_out_are_named():
    rows = [["Expiry (bp)", "2Y", "5Y"], ["1Y", 85, "=B2+1"]]
    with pytest.warns(UserWarning, match="formulas with no stored value.*C2"):
        assert len(hjm.as_quotes(CURVE, w.workbook({"a": rows}))) == 1
    with pytest.warns(UserWarning, match="not read.*caps.json"):
        hjm.as_quotes(CURVE, w.archive({"a.csv": "Expiry,5Y\n1Y,85bp\n", "caps.json": "{}"}))


def read_file(text, unit=None):
    return hjm.as_quotes(CURVE, io.StringIO(text.replace("⏎", "\n")), unit)


def test_a_merged_expiry_holds_for_the_rows_below():
    quotes = read(CUBE + "85,88,92⏎,10Y,,82,⏎2Y,5Y,,70,⏎,10Y,,60,", unit="bp")
    rows = [(1, 11, 1, 0.0082), (2, 7, 1, 0.007), (2, 12, 1, 0.006)]
    assert same(quotes[3:], [(ANNUAL, *row, 0) for row in rows])
    assert "row 4: start is blank" in refusal(CUBE + "85,88,92⏎,,,,⏎,10Y,80,82,86", unit="bp")


@pytest.mark.parametrize("label", ["1Yx5Y", "1y5y", "1Y x 5Y", "12M×5Y"])
@pytest.mark.parametrize("corner", ["Swaption", "Expiry x Tenor", "Instrument", ""])
def test_a_label_gives_expiry_and_tenor(corner, label):
    assert same(read(f"{corner},-50bp,ATM,+50bp⏎{label},88,85,84", unit="bp"), SMILE)
    assert same(read(f"{corner},Vol (bp)⏎{label},85"), SMILE[1:2])


@pytest.mark.parametrize(
    "name, cell", [("ATM strike", "3.1%"), ("STK", "0.031"), ("STK (%)", "3.1")]
)
def test_a_cap_grid_gives_its_own_strike_at_the_money(name, cell):
    quotes = read(f"Cap maturity,{name},ATM,1%,2.5%⏎2Y,{cell},80,60,70", unit="bp")
    assert same(quotes, [(0.031, 0.5, 2, 0.5, 0.008, 0), *CAPS])


@pytest.mark.parametrize(
    "text",
    [
        "Expiry,2Y (bp),5Y (bp)⏎1Y,65.5,70.1⏎5Y,,69.3",
        "Expiry,2Y (bp),5Y (%)⏎1Y,65.5,0.701⏎5Y,,0.693",
        "Expiry (bp),2,5,10⏎1Y,65.5,70.1,⏎5Y,,69.3,",
    ],
)
def test_tenors_with_a_unit_of_volatility_or_none_at_all(text):
    assert same(read(text), GRID)


@pytest.mark.parametrize("title", ["shift 3%", "3% shift", "shifted by 300bp", "(shift = 3.0%)"])
def test_a_title_gives_the_shift(title):
    quotes = read(f"Lognormal cap vols (%) {title},⏎Maturity,1%⏎2Y,16")
    assert same(quotes, [(0.01, 0.5, 2, 0.5, 0.16, 0.03)]) and quotes[0].convention == "black"


@pytest.mark.parametrize(
    "text, message",
    [
        ("Cap vols⏎Name,Vol⏎1Yx5Y,85bp", "use columns start and end"),
        ("Swaption,Vol⏎1y5y,85bp⏎1y6m,80bp", "row 3: label a swaption as 1Yx5Y"),
        ("Spread,Vol⏎2y10y,85bp", "It needs instrument"),
        ("Cap maturity,STK,ATM⏎2Y,0.05,80bp", r"Add \(%\) or \(decimal\)"),
        ("Expiry,1,2,3⏎1Y,85bp,85bp,85bp", "A grid is headed as"),
        ("Expiry,3,6,12⏎1Y,85bp,85bp,85bp", "A grid is headed as"),
        ("Expiry / Strike,1,5,10⏎1Y,85bp,85bp,85bp", "tenors or strikes"),
        ("Black vols shift 1% to 3%⏎Expiry,5Y⏎1Y,20%", "no column shift"),
        ("Black vols⏎Expiry,5Y⏎1Y,20%⏎Shift 3%⏎2Y,10%", "says shift"),
        ("Vols shift 3%⏎Expiry,5Y⏎1Y,8%", "no column shift"),
        ("Normal vols (bp)⏎,2Y,10Y⏎1Y,85,82", "Write Expiry in the corner"),
        (",,2Y,10Y⏎Option expiry,1Y,85,82⏎,5Y,80,75", "Write Expiry in the corner"),
        ("Expiry,2Y⏎1Y,85bp⏎⏎Forwards⏎Expiry,2Y⏎1Y,2.9", "in row 6, .*repeats an option"),
        ("Expiry,2Y,10Y⏎1Y,28%,25%", "write Black in a title or a grid's corner.*says black.$"),
    ],
)
def test_a_desks_table_that_is_in_doubt_says_what_to_write(text, message):
    with pytest.raises(ValueError, match=message):
        read_file(text)


def test_black_in_the_corner_is_enough():
    (quote,) = read("Expiry (Black),2Y⏎1Y,28%")
    assert (quote.vol, quote.convention) == (0.28, "black")


@pytest.mark.filterwarnings("error")
def test_grids_under_different_titles_are_joined_with_a_warning():
    text = "EUR 6M⏎Expiry,2Y,5Y⏎1Y,65.5,70.1⏎⏎{}⏎Expiry,2Y,5Y⏎5Y,,69.3"
    assert same(read_file(text.format("EUR 6M"), "bp"), GRID)
    with pytest.warns(UserWarning, match="under 'eur 3m' were joined"):
        read_file(text.format("EUR 3M"), "bp")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table", ["Expiry,5Y⏎1Y,85bp", "Expiry,Tenor,Vol⏎1Y,5Y,0.0085"])
@pytest.mark.parametrize(
    "text",
    [
        "Swaption vols vs 6M Euribor⏎{}",
        "USD 3M Libor swaptions, normal vols⏎{}",
        "ATM swaption vols (no shift)⏎{}",
        "Normal vols after the curve shift⏎{}",
        "Vols at the ATM strike,28 June 2024⏎{}",
        "Vols, strike offset 0bp⏎{}",
        "Swaptions priced on 2024-06-28⏎{}",
        "{}⏎* Mid vols, with no shift",
    ],
)
def test_ordinary_titles_and_notes_change_nothing(text, table):
    assert same(read_file(text.format(table)), SMILE[1:2])


def test_a_repeated_row_and_a_footnote_on_other_units_are_read():
    text = "Vols (bp)⏎Expiry,5Y⏎1Y,85⏎1Y,85⏎Note: divide by 100 for vols in %"
    with pytest.warns(UserWarning, match="below its header it says percent"):
        assert same(read_file(text), SMILE[1:2] * 2)
