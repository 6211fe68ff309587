import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm
from support import ROOT

from hjmlib import uncertain as uv

CASES = json.loads((ROOT / "tests/keys/uncertain_volatility.json").read_text())["cases"]
BAND = uv.Market(100, 0.05, (0.2, 0.3))
DIGITAL = uv.Option("digital_call", 100, 0.5)
CALLS = [uv.Option("call", strike, 0.5) for strike in (90, 110)]
QUOTED = [(call, uv.black_scholes(call, uv.Market(100, 0.05, 0.25))) for call in CALLS]

options = st.builds(
    uv.Option,
    st.sampled_from(["call", "put", "digital_call", "digital_put"]),
    st.floats(70, 140),
    st.sampled_from([0.1, 0.5, 1.3]),
    st.sampled_from([-2, -1, 0.5, 1]),
)
packs = st.lists(options, min_size=1, max_size=3)
few = settings(max_examples=15)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['name']}, {case['side']}")
def test_the_independent_answers(case):
    p, terms, worst = case["params"], case["terms"], case["side"] == "worst"
    market = uv.Market(p["spot"], p["rate"], (p["sigma_min"], p["sigma_max"]), p["dividend"])
    features = {"american": terms.get("american", False), "up_and_out": terms.get("barrier")}
    pack = [
        uv.Option(x["type"], x["strike"], x["expiry"], x["quantity"], **features)
        for x in terms["legs"]
    ]
    if "hedges" in terms:
        hedge = uv.static_hedge(
            pack,
            market,
            [(uv.Option(x["type"], x["strike"], x["expiry"]), x["price"]) for x in terms["hedges"]],
        )
        value, error = hedge.bid if worst else hedge.ask, hedge.error
        assert (hedge.buyer if worst else -hedge.seller) == pytest.approx(
            case["quantities"], abs=2e-3
        )
    else:
        solution = (uv.worst_case if worst else uv.best_case)(pack, market)
        value, error = solution.value, solution.error
    assert value == pytest.approx(case["value"], abs=5e-4)
    assert abs(value - case["value"]) < 3 * error + 5e-5  # the answers are good to about 3e-5


@pytest.mark.parametrize("spot", [70, 93.7, 99.99, 100, 104.2, 135])
def test_a_digitals_worst_case_matches_its_similarity_solution(spot):
    # Where S is small beside K's distance from 0, and r = 0, the solution is two half-normals.
    # A huge strike with a tiny volatility is that limit.
    scale, (low, high) = 1e6, (20, 30)
    value = uv.worst_case(
        uv.Option("digital_call", scale + 100, 0.5),
        uv.Market(scale + spot, 0, (low / scale, high / scale)),
    ).value
    z = (spot - 100) / np.sqrt(0.5)
    exact = (
        2 * low / (low + high) * norm.cdf(z / low)
        if z < 0
        else 1 - 2 * high / (low + high) * norm.cdf(-z / high)
    )
    assert value == pytest.approx(exact, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("spot", [75, 88.8, 101.3, 118])
@pytest.mark.parametrize(
    "pack",
    [
        [DIGITAL],
        [uv.Option("call", 90, 1), uv.Option("call", 100, 0.5, -1)],
        [uv.Option("call", 100, 0.5, up_and_out=120)],
        [uv.Option("put", 100, 0.5, american=True)],
    ],
)
def test_default_accuracy_holds_at_other_spots(pack, spot):
    market = uv.Market(spot, 0.05, (0.1, 0.4))
    usual, fine = uv.bounds(pack, market), uv.bounds(pack, market, refine=3)
    assert (usual.worst, usual.best) == pytest.approx((fine.worst, fine.best), abs=5e-4)


@few
@given(packs, st.floats(0.1, 0.6), st.floats(-0.02, 0.1), st.floats(0, 0.05))
def test_a_closed_band_is_black_scholes(pack, vol, rate, dividend):
    market = uv.Market(100, rate, (vol, vol), dividend)
    result, exact = uv.bounds(pack, market), uv.black_scholes(pack, market)
    assert (result.worst, result.best) == pytest.approx((exact, exact), abs=1e-4)


@few
@given(st.floats(70, 140), st.floats(0.05, 3))
def test_a_long_calls_bounds_are_the_bands_ends(strike, expiry):
    call = uv.Option("call", strike, expiry)
    result = uv.bounds(call, uv.Market(100, (0.02, 0.06), (0.15, 0.35), (0, 0.03)))
    ends = [
        uv.black_scholes(call, uv.Market(100, *end))
        for end in [(0.02, 0.15, 0.03), (0.06, 0.35, 0)]
    ]
    assert [result.worst, result.best] == pytest.approx(ends, abs=1e-4)


@pytest.mark.slow
@few
@given(packs, packs)
def test_symmetry_superadditivity_and_wider_bands(first, second):
    a, b = uv.bounds(first, BAND), uv.worst_case(second, BAND)
    assert a.worst == -uv.bounds([leg.times(-1) for leg in first], BAND).best
    assert uv.worst_case(first + second, BAND).value >= a.worst + b.value - 5e-4
    wider = uv.bounds(first, uv.Market(100, (0.04, 0.06), (0.15, 0.35)))
    assert wider.worst - 5e-4 <= a.worst <= a.best + 1e-6 <= wider.best + 5e-4


@pytest.mark.slow
@settings(max_examples=5)
@given(packs)
def test_a_hedge_never_widens_the_spread(pack):
    hedge = uv.static_hedge(pack, BAND, QUOTED)
    assert (
        hedge.unhedged.worst <= hedge.bid <= hedge.ask + 5e-4 and hedge.ask <= hedge.unhedged.best
    )


def test_the_volatility_follows_the_sign_of_gamma():
    side = uv.worst_case(DIGITAL, BAND)
    assert side.vol[0, side.S.searchsorted([85, 115])].tolist() == [0.2, 0.3]


def test_barrier_and_american_legs_combine_with_european_ones():
    closed, others = (
        uv.Market(100, 0.05, 0.25),
        [uv.Option("put", 105, 0.8, -2), uv.Option("call", 95, 0.2)],
    )
    call, power = uv.Option("call", 100, 0.5), 2 * 0.05 / 0.25**2 - 1
    reflected = uv.black_scholes(call, closed) - 0.9**power * uv.black_scholes(
        call, replace(closed, spot=81)
    )
    for leg, value in [
        (replace(call, down_and_out=90), reflected),
        (replace(call, american=True, quantity=-1), -uv.black_scholes(call, closed)),
    ]:
        assert uv.worst_case([leg, *others], closed).value == pytest.approx(
            value + uv.black_scholes(others, closed), abs=1e-4
        )
    put = uv.Option("put", 100, 0.5, american=True)
    alone = uv.worst_case(put, closed).value
    assert uv.worst_case([put, *others], closed).value == pytest.approx(
        alone + uv.black_scholes(others, closed), abs=2e-4
    )


@pytest.mark.parametrize("first", [0, 0.3])
def test_a_ratchet_is_a_sum_of_rescaled_calls(first):
    resets, result = first + np.array([0, 0.5, 1.25]), []
    for vol in (0.2, 0.3):
        unit = uv.Market(1, 0.05, vol, 0.02)
        calls = [
            uv.black_scholes(uv.Option("call", 1.05, length), unit) for length in np.diff(resets)
        ]
        result.append(100 * np.exp(-0.02 * resets[:-1]) @ calls)
    found = uv.bounds(uv.ratchet(resets, 1.05), replace(BAND, dividend=0.02))
    assert [found.worst, found.best] == pytest.approx(result, abs=1e-4)


def test_a_capped_forward_start_is_a_call_spread_on_the_price_then():
    spread = uv.bounds([uv.Option("call", 100, 0.5), uv.Option("call", 110, 0.5, -1)], BAND)
    later = uv.bounds(uv.ratchet([1, 1.5], cap=1.1), BAND)
    assert (later.worst, later.best) == pytest.approx((spread.worst, spread.best), abs=1e-4)


def test_a_traded_option_hedges_itself_to_its_own_bid_and_ask():
    hedge = uv.static_hedge(CALLS[0], BAND, [(CALLS[0], (14.3, 14.6)), QUOTED[1]], limits=[None, 0])
    assert (hedge.bid, hedge.ask) == pytest.approx((14.3, 14.6), abs=1e-5)
    assert [*hedge.buyer, *hedge.seller] == pytest.approx([-1, 0, 1, 0], abs=1e-3)


def test_spreads_and_limits_cost_something():
    free = uv.static_hedge(DIGITAL, BAND, QUOTED)
    wide = uv.static_hedge(DIGITAL, BAND, [(call, (p - 0.05, p + 0.05)) for call, p in QUOTED])
    small = uv.static_hedge(DIGITAL, BAND, QUOTED, limits=0.02)
    assert abs(small.buyer).max() == pytest.approx(0.02)
    for hedge in (wide, small):
        assert free.unhedged.worst < hedge.bid < free.bid - 0.002 and free.ask + 0.002 < hedge.ask


@pytest.mark.parametrize(
    "prices, message",
    [
        ((14.4, 6.0), "hedges.1., the 110 call.*above its best"),
        ((13.0, 4.2), "hedges.0.*below its worst"),
        ((15.4, 3.0), "Together.*90 call.*110 call"),
    ],
)
def test_an_arbitrage_is_named(prices, message):
    with pytest.raises(ValueError, match=message):
        uv.static_hedge(DIGITAL, BAND, list(zip(CALLS, prices, strict=True)))


@pytest.mark.parametrize("kind", ["call", "put", "digital_call"])
@pytest.mark.parametrize("grid", ["regular", "stretched"])
@pytest.mark.parametrize(
    "scheme, steps", [("explicit", 8000), ("implicit", 4000), ("crank-nicolson", 100)]
)
def test_each_scheme_gives_black_scholes_and_its_greeks(kind, grid, scheme, steps):
    option, market = uv.Option(kind, 103, 0.5), uv.Market(100, 0.05, 0.25, 0.01)
    surface = uv.solve_grid(option, market, scheme, 300, steps, grid=grid)
    down, here, up = (
        uv.black_scholes(option, replace(market, spot=s)) for s in (99.99, 100, 100.01)
    )
    theta = (uv.black_scholes(replace(option, expiry=0.49999), market) - here) / 1e-5
    found = [surface.price, *map(surface.today, (surface.delta, surface.gamma, surface.theta))]
    assert found == pytest.approx(
        [here, (up - down) / 0.02, (up - 2 * here + down) / 1e-4, theta], rel=1e-2, abs=1e-6
    )
    assert found[0] == pytest.approx(here, rel=1e-3)


def test_an_unstable_step_is_refused_with_the_largest_stable_one_unless_asked_for():
    market, grid = uv.Market(100, 0, 0.2), {"cells": 101, "grid": "regular", "top": 200}
    with pytest.raises(ValueError, match="largest stable step is 0.0025: use steps=20[01]"):
        uv.solve_grid(DIGITAL, market, "explicit", steps=100, **grid)
    assert (
        abs(
            uv.solve_grid(DIGITAL, market, "explicit", steps=40, allow_unstable=True, **grid).values
        ).max()
        > 1e3
    )


AMERICAN = uv.Option("put", 100, 1, american=True)
MISTAKES = {
    "reversed": lambda: uv.Market(100, 0.05, (0.3, 0.2)),
    "must not be negative": lambda: uv.Market(100, 0.05, (-0.1, 0.2)),
    "vol=20 means": lambda: uv.Market(100, 0.05, (20, 30)),
    "has expired": lambda: uv.Option("call", 100, 0),
    "not empty": lambda: uv.bounds([], BAND),
    "cannot be valued as one.*American": lambda: uv.bounds(
        [AMERICAN, replace(AMERICAN, strike=90)], BAND
    ),
    "more than one American": lambda: uv.bounds([AMERICAN, AMERICAN.times(-1)], BAND),
    "or barrier": lambda: uv.bounds([replace(DIGITAL, up_and_out=b) for b in (120, 130)], BAND),
    "while another leg is alive": lambda: uv.bounds([*uv.ratchet([0.25, 1]), DIGITAL], BAND),
    "that option is dead": lambda: uv.bounds(replace(DIGITAL, down_and_out=100), BAND),
    "no single price": lambda: uv.black_scholes(DIGITAL, BAND),
    "the bid first": lambda: uv.static_hedge(DIGITAL, BAND, [(CALLS[0], (15, 14))]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_the_error_names_the_cause(message):
    with pytest.raises(ValueError, match=message):
        MISTAKES[message]()


def test_an_arbitrage_is_taken_up_to_a_limit_however_large():
    hedge = uv.static_hedge(DIGITAL, BAND, [(uv.Option("call", 100, 0.5), 5)], limits=1000)
    assert hedge.buyer == pytest.approx([1000])


def test_a_band_too_low_for_the_grid_gives_a_warning():
    with pytest.warns(UserWarning, match="raise refine"):
        uv.worst_case(uv.Option("call", 105, 1), uv.Market(100, 0.05, (0, 0.3)))
