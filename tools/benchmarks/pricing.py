"""Prices and calibration beside QuantLib's, and exposure as the netting set grows."""

import itertools
from functools import partial

import numpy as np
import QuantLib as ql
from measure import Row, ms, seconds
from peers import DAY_COUNT, TODAY, quantlib_flat
from simulation import G2, sample_model

import hjmlib as hjm

RATE, YEAR = 0.04, ql.Period(1, ql.Years)
CURVE = hjm.Curve([0], [RATE])


def index_on(curve):
    terms = YEAR, 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAY_COUNT, curve
    return ql.IborIndex("annual", *terms)


def annual_swap(curve, start, end):
    """QuantLib's payer swap at 4%, and its dates."""
    dates = ql.MakeSchedule(*(TODAY + ql.Period(n, ql.Years) for n in (start, end)), YEAR)
    terms = ql.Swap.Payer, 1, dates, 0.04, DAY_COUNT, dates, index_on(curve), 0, DAY_COUNT
    return ql.VanillaSwap(*terms), list(dates)


def bermudan():
    curve = quantlib_flat(RATE)
    swap, dates = annual_swap(curve, 1, 11)
    theirs = ql.Swaption(swap, ql.BermudanExercise(dates[:-1]))
    hull_white = ql.HullWhite(curve, 0.03, 0.01)

    def quantlib(steps=50, nodes=100):
        theirs.setPricingEngine(ql.FdHullWhiteSwaptionEngine(hull_white, steps, nodes))
        return theirs.NPV()

    model, contract = hjm.Model(CURVE, hjm.hull_white(0.03, 0.01)), hjm.Bermudan(0.04, 1, 11)
    truth = quantlib(800, 800)

    sizes = itertools.product((5, 10, 20, 30, 50, 70, 100), (30, 40, 50, 70, 100, 150, 200))
    enough = [size for size in sizes if abs(quantlib(*size) / truth - 1) < 1e-4]
    size = enough[np.argmin(seconds(*(partial(quantlib, *size) for size in enough)))]
    on_grid = partial(hjm.grid_price, model, contract)
    ours, peer = seconds(on_grid, partial(quantlib, *size), repeats=25)
    yield Row(
        "Hull-White Bermudan to 0.01%, `grid_price`: time over QuantLib's quickest grid",
        ours / peer,
        f"{ms(ours)} for {abs(on_grid() / truth - 1):.4%}, against {ms(peer)} for "
        f"{abs(quantlib(*size) / truth - 1):.4%} on {size[0]} × {size[1]}",
    )

    def usual(paths, seed=1):
        return hjm.monte_carlo(model, contract, paths, seed).value

    def small_rule(paths, seed=1):
        rule = hjm.exercise_rule(model, contract, seed, paths=4096, hedged=True)
        return hjm.monte_carlo(model, rule, paths, seed).value

    for price, name in ((usual, "the usual rule"), (small_rule, "a rule from 4,096 paths")):
        for paths in (2**n for n in range(12, 20)):
            # The root mean square error over 40 seeds counts the rule's loss as well as the noise.
            miss = np.sqrt(np.mean([(price(paths, seed) / truth - 1) ** 2 for seed in range(40)]))
            if miss < 1e-3:
                break
        ours, peer = seconds(partial(price, paths), quantlib, repeats=25)
        yield Row(
            f"Hull-White Bermudan to 0.1%, {name}: time over QuantLib's 50 × 100 grid",
            ours / peer,
            f"{ms(ours)} for {miss:.3%} on {paths:,} paths, "
            f"against {ms(peer)} for {abs(quantlib() / truth - 1):.3%}",
        )


def g2_swaption():
    curve = quantlib_flat(RATE)
    swap, dates = annual_swap(curve, 5, 10)
    theirs, g2 = ql.Swaption(swap, ql.EuropeanExercise(dates[0])), ql.G2(curve, *G2)

    def quantlib(intervals):
        theirs.setPricingEngine(ql.G2SwaptionEngine(g2, 6, intervals))
        return theirs.NPV()

    model, swaption = hjm.Model(CURVE, hjm.g2pp(*G2)), hjm.Swaption(0.04, 5, 10)
    truth = quantlib(2000)
    assert abs(hjm.closed_form(model, swaption) - truth) < 1e-7
    # QuantLib gets the fewest intervals from which it stays within the same 1e-7.
    least = 1 + max(n for n in range(2, 200) if abs(quantlib(n) - truth) >= 1e-7)
    ours, peer = seconds(
        lambda: hjm.closed_form(model, swaption), lambda: quantlib(least), repeats=500
    )
    yield Row(
        "G2++ swaption to 1e-7: time over QuantLib",
        ours / peer,
        f"{ms(ours)} against {ms(peer)}",
    )


def on_365(years):
    """QuantLib's helper counts a volatility's time in days over 365. This keeps the price."""
    return np.sqrt(years * 365 / (TODAY + ql.Period(round(years), ql.Years) - TODAY))


def calibration():
    truth, terms = hjm.Model(CURVE, hjm.hull_white(0.07, 0.012)), [1, 2, 3, 5, 10]
    swaptions = [
        hjm.Swaption(hjm.swap_rate(CURVE, t, t + n), t, t + n) for t in terms for n in terms
    ]
    quotes = [
        hjm.Quote(x, hjm.implied_volatility(CURVE, x, hjm.closed_form(truth, x))) for x in swaptions
    ]
    curve = quantlib_flat(RATE)
    helpers = [
        ql.SwaptionHelper(
            *(
                ql.Period(round(n), ql.Years)
                for n in (q.instrument.expiry, q.instrument.end - q.instrument.expiry)
            ),
            ql.QuoteHandle(ql.SimpleQuote(q.vol * on_365(q.instrument.expiry))),
            index_on(curve),
            YEAR,
            DAY_COUNT,
            DAY_COUNT,
            curve,
            ql.BlackCalibrationHelper.RelativePriceError,
            ql.nullDouble(),
            1.0,
            ql.Normal,
        )
        for q in quotes
    ]

    def quantlib():
        model = ql.HullWhite(curve, 0.2, 0.01)
        for helper in helpers:
            helper.setPricingEngine(ql.JamshidianSwaptionEngine(model))
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(200, 20, 1e-8, 1e-8, 1e-8))
        return list(model.params())

    def ours():
        return list(hjm.calibrate(CURVE, quotes, hjm.hull_white).parameters.values())

    assert np.allclose([ours(), quantlib()], [0.07, 0.012], rtol=1e-4), (ours(), quantlib())
    mine, peer = seconds(ours, quantlib, repeats=15)
    job = "Hull-White calibration to 25 swaptions: time over QuantLib"
    yield Row(job, mine / peer, f"{ms(mine)} against {ms(peer)}")


def exposure():
    model, rng, times = sample_model(), np.random.default_rng(1), np.arange(1, 41) / 4
    swaps = [
        hjm.Swap(
            rng.uniform(0.02, 0.05),
            start / 4,
            start / 4 + int(rng.integers(1, 9)),
            rng.choice([0.25, 0.5, 1]),
            bool(n % 2),
        )
        for n, start in enumerate(rng.integers(0, 8, 100))
    ]
    one, hundred = seconds(
        lambda: hjm.exposure(model, hjm.Swap(0.035, 0, 10, 0.5), times, 10_000, seed=1),
        lambda: hjm.exposure(model, swaps, times, 10_000, seed=1),
    )
    yield Row(
        "Exposure of 100 swaps: time over one swap",
        hundred / one,
        f"{ms(hundred)} against {ms(one)}",
    )


JOBS = [bermudan, g2_swaption, calibration, exposure]
