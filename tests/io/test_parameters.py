"""Tables of Svensson parameters, against the formula written out."""

import io
from math import exp, log

import numpy as np
import pytest
from writers import named

import hjmlib as hjm


def zero(t, b0=0.04, b1=-0.01, b2=0.01, b3=0.01, t1=1, t2=5):
    slope1, slope2 = (1 - exp(-t / t1)) * t1 / t, (1 - exp(-t / t2)) * t2 / t
    return b0 + b1 * slope1 + b2 * (slope1 - exp(-t / t1)) + b3 * (slope2 - exp(-t / t2))


def read(text, kind="zero", **options):
    return hjm.read_curves(io.StringIO(text + "\n"), kind, **options)


HEADER = "date,beta0,beta1,beta2,beta3,tau1,tau2\n2024-01-02,"


@pytest.mark.parametrize(
    "text, unit",
    [
        (HEADER + "0.04,-0.01,0.01,0.01,1,5", None),
        (HEADER + "0.04,-0.01,0.01,0.01,1,5", "decimal"),
        (HEADER + "4,-1,1,1,1,5", None),
        (HEADER + "400,-100,100,100,1,5", "bp"),
        ("Basis points\n" + HEADER + "400,-100,100,100,1,5", None),
        ("date,β0,β1,β2,β3,τ1,τ2\n2024-01-02,4,-1,1,1,1,5", None),
        ("date,Beta_1,Beta_2,Beta_3,Beta_4,Tau_1,Tau_2\n2024-01-02,4,-1,1,1,1,5", None),
        ("t,b0,b1,b2,t1,b3,t2\n1,4,-1,1,1,1,5", None),
        (",2024-01-02\nbeta0,4\nbeta1,-1\nbeta2,1\nbeta3,1\ntau1,1\ntau2,5", None),
    ],
)
def test_anyones_parameters_in_any_unit(text, unit):
    history = read(text, unit=unit)
    assert history.report.layout == "Svensson parameters"
    assert history.quotes[[0.5, 10]].iloc[0].tolist() == pytest.approx([zero(0.5), zero(10)])


def test_nelson_siegel_has_no_second_hump():
    history = read("date,beta0,beta1,beta2,tau\n2024-01-02,4,-1,1,1")
    assert history.quotes[10].iloc[0] == pytest.approx(zero(10, b3=0))


@pytest.mark.parametrize("kind", ["zero", "forward"])
@pytest.mark.parametrize("title, compounding", [("", "annual"), ("Compounded annually\n", None)])
def test_parameters_of_an_annual_rate(kind, title, compounding):
    history = read(title + HEADER + "4,-1,1,1,1,5", kind, compounding=compounding)
    slope = (5.0001 * log(1 + zero(5.0001)) - 4.9999 * log(1 + zero(4.9999))) / 0.0002
    assert history.forwards[5].iloc[0] == pytest.approx(slope, abs=1e-9)
    assert history.quotes[5].iloc[0] == pytest.approx(zero(5) if kind == "zero" else slope)


@pytest.mark.parametrize(
    "text, message",
    [
        ("date,b0,b1,b2,lambda\n2024-01-02,4,-1,1,0.6", "decay time or its inverse"),
        (HEADER + "0.5,-0.3,0.2,0.1,1,5", "Pass unit="),
        (HEADER + "4,-1,1,1,-1,5", "row 2 has no usable value for column F"),
    ],
)
def test_doubtful_parameters_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def fed(code, first, start=0):
    """Three days whose short ends swing by 20%. The first day's rates may start at 5 years."""
    text = f"Date,BETA0,BETA1,BETA2,BETA3,{code}{first:02},{code}05,{code}20,BKEVEN05,TAU1,TAU2\n"
    for day, b1 in [(2, -24), (3, -4), (4, -14)]:
        text += f"2024-01-0{day},4,{b1},1,1,{'NA' if day < start else 4},4,4,2,0.1,5\n"
    return text if code == "TIPSY" else text.replace("BKEVEN05", "OTHER")


@pytest.mark.parametrize("kind", ["forward", "zero"])
@pytest.mark.parametrize("code, first", [("SVENY", 1), ("TIPSY", 2)])
def test_no_change_is_taken_below_the_shortest_published_tenor(code, first, kind):
    history = read(fed(code, first), kind)
    changes = history.changes()
    assert changes.columns[[0, -1]].tolist() == [first, 20]
    assert np.abs(changes.to_numpy()).max() < 1e-4
    assert ("real rates" in str(history.report)) == (code == "TIPSY")
    assert history.latest().zero_rate(first) == pytest.approx(zero(first, b1=-0.14, t1=0.1))


def test_the_shortest_published_tenor_is_each_days_own():
    changes = read(fed("TIPSY", 2, start=3), "forward").changes()
    assert changes[2].isna().tolist() == [True, False] and changes[5].notna().all()


def test_the_rates_beside_the_parameters_can_be_selected():
    text = "Date,BETA0,BETA1,BETA2,BETA3,BKEVEN02,BKEVEN05,TIPSPY02,TIPSPY05,TAU1,TAU2\n"
    text += "2024-01-02,4,-1,1,1,2.1,2.2,1.1,1.2,1,5"
    inflation, par = read(text, None, select="BKEVEN"), read(text, "par")
    assert inflation.quotes.iloc[0].tolist() == pytest.approx([0.021, 0.022])
    assert par.quotes.iloc[0].tolist() == pytest.approx([0.011, 0.012])
    assert "inflation rates" in str(inflation.report) and "real rates" in str(par.report)


def test_the_federal_reserves_file_is_known_by_its_name():
    history = hjm.read_curves(named("feds200805.csv", HEADER + "0.4,-0.1,0.1,0.1,1,5\n"), "zero")
    assert history.quotes.columns[0] == 2 and "TIPS" in history.report.layout
    assert history.quotes[10].iloc[0] == pytest.approx(zero(10) / 10)
