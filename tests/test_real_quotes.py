"""Part IV's lessons, with the real SOFR market in place of their made-up quotes."""

import csv
import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
import QuantLib as ql
from lesson_runner import cells_of, run
from support import ROOT

import hjmlib as hjm

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:FigureCanvasAgg")]


@pytest.fixture(scope="module")
def market(reference_data):
    with open(reference_data / "quotes/usd_2024-03-19_market.csv", newline="") as file:
        return {key: float(value) for _, key, value in csv.reader(file)}


@pytest.fixture(scope="module")
def key(reference_data):
    """Years, and QuantLib's discount factors."""
    path = reference_data / "quotes/usd_2024-03-19_discount_key.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1).T


def under(market, prefix):
    return {name.removeprefix(prefix): x for name, x in market.items() if name.startswith(prefix)}


def lesson_with(number, **quotes):
    """Run a whole lesson, asserts and all, as if the reader had edited its cell of quotes."""
    plt.switch_backend("agg")
    (path,) = ROOT.glob(f"notebooks/{number}_*.ipynb")
    variables = {}
    for cell in cells_of(path):
        if cell.code:
            run(cell.source, variables)
        if "parameters" in cell.tags:
            assert set(quotes) <= set(variables)
            variables.update(quotes)
    assert all(variables[name] is value for name, value in quotes.items())
    return variables


def test_the_sofr_curve_reprices_its_quotes_and_meets_the_key(market, key):
    swaps = under(market, "IR_SWAP/RATE/USD/SOFR/0D/1D/")
    swaps = dict(sorted(swaps.items(), key=lambda quote: int(quote[0][:-1])))
    lesson = lesson_with(21, today=ql.Date(19, 3, 2024), quotes=swaps, meetings=[])

    instruments, rates, start = [], [], ql.IMM.nextDate(lesson["today"])
    for _ in range(6):  # the key takes the quarterly futures for FRAs
        end = ql.IMM.nextDate(start)
        instruments.append(lesson["periods"]([start, end], lag=0))
        rates.append(1 - market[f"OI_FUTURE/PRICE/USD/{end.ISO()[:7]}/XCME:SRA/3M"] / 100)
        start = end
    instruments, rates = instruments + lesson["swaps"], np.append(rates, lesson["rates"])
    curve = lesson["fit"](instruments, rates)

    repriced = [lesson["fair_rate"](one, curve, curve) for one in instruments]
    assert repriced == pytest.approx(rates, abs=1e-12)
    pillars = np.array([one.pay[-1] for one in instruments])
    zero_rates = -np.interp(pillars, key[0], np.log(key[1])) / pillars
    assert curve.zero_rate(pillars) == pytest.approx(zero_rates, abs=0.5e-4)
    assert curve.zero_rate(key[0, 1:]) == pytest.approx(-np.log(key[1, 1:]) / key[0, 1:], abs=1e-6)


def test_real_short_swaps_show_no_change_at_the_next_meeting_and_cuts_later(market):
    fed_funds = under(market, "IR_SWAP/RATE/USD/2D/1D/")
    terms = [f"{months}M" for months in range(1, 12)] + ["1Y", "2Y", "5Y", "7Y", "10Y", "15Y"]
    lesson = lesson_with(
        21,
        today=ql.Date(19, 3, 2024),
        quotes={term: fed_funds[term] for term in terms},
        meetings=["2024-05-02", "2024-06-13", "2024-08-01", "2024-09-19", "2024-11-08"],
    )
    first, *later = lesson["cuts"]
    assert abs(first) < 0.0005
    assert all(-0.0025 < cut < 0 for cut in later)


@pytest.mark.parametrize("today", ["2024-09-26", "2024-10-01", "2025-02-26"])
def test_other_days_give_no_wild_steps(today):
    """Spot at a month's end; two meetings with no quote between them; meetings that are past."""
    cuts = lesson_with(21, today=ql.DateParser.parseISO(today))["cuts"]
    assert np.all(np.abs(cuts) < 0.01)


def real_smiles(market, key, *pairs):
    """The curve, the offsets and the cube, as lessons 23 and 24 take them."""
    offsets = np.array([-200, -150, -100, -75, -50, -25, 0, 25, 50, 75, 100, 150, 200]) / 1e4
    cube = {}
    for expiry, length in pairs:
        name = f"SWAPTION/RATE_NVOL/USD/SOFR/{expiry}Y/{length}Y/"
        smile = {float(offset): vol for offset, vol in under(market, f"{name}Smile/").items()}
        smile[0] = market[f"{name}ATM"]
        cube[expiry, length] = [1e4 * smile[offset] for offset in offsets]
    return {"curve": hjm.bootstrap(*key, kind="discount"), "offsets": offsets, "cube": cube}


def test_sabr_fits_the_real_cube(market, key):
    pairs = itertools.product((1, 2, 5, 10, 20), (1, 2, 5, 10, 30))
    lesson = lesson_with(23, **real_smiles(market, key, *pairs))
    assert max(miss for _, miss in lesson["fits"].values()) < 0.5e-4


def test_cheyette_fits_a_real_smile(market, key):
    lesson = lesson_with(24, **real_smiles(market, key, (1, 10), (5, 10), (10, 10)))
    assert lesson["smiles"][0.3][5] == pytest.approx(lesson["quoted"][5], abs=2e-4)
