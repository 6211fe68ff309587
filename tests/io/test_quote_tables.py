"""Tables of option quotes, as people type them."""

import io
import math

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
