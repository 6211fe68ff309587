"""Uncertain volatility beside QuantLib's linear solver, and a hedge beside one solve."""

from functools import partial

import QuantLib as ql
from measure import Row, ms, seconds
from peers import DAY_COUNT, TODAY, quantlib_flat

from hjmlib import uncertain as uv
from hjmlib.uncertain.hedging import best_bid, make_hedge_set


def butterfly():
    """It gets the least `refine`, in steps of 0.05, from which every finer grid is within 1e-4.

    QuantLib prices one call at one volatility, which is a linear problem.
    """
    pack = [uv.Option("call", strike, 0.25, n) for strike, n in [(90, 1), (100, -2), (110, 1)]]
    market = uv.Market(100, 0.1, (0.15, 0.25))
    exact = 2.2976838  # from tests/keys
    misses = {n / 20: abs(uv.worst_case(pack, market, n / 20).value - exact) for n in range(2, 21)}
    # A coarse grid can be right by luck, so every finer one must be as good.
    enough = min(r for r in misses if all(misses[finer] < 1e-4 for finer in misses if finer >= r))
    vol = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.2, DAY_COUNT)
    )
    process = ql.BlackScholesProcess(ql.QuoteHandle(ql.SimpleQuote(100)), quantlib_flat(0.1), vol)
    expiry = ql.EuropeanExercise(TODAY + ql.Period(3, ql.Months))
    call = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 100), expiry)

    def quantlib():
        call.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 800, 800))
        return call.NPV()

    for refine, name in ((enough, f"to 1e-4 (refine={enough:g})"), (1, "by default")):
        ours, peer = seconds(partial(uv.worst_case, pack, market, refine), quantlib, repeats=15)
        job = f"Butterfly's worst case {name}: time over QuantLib's linear 800 × 800"
        yield Row(job, ours / peer, f"{ms(ours)} against {ms(peer)}, off by {misses[refine]:.0e}")


def hedge():
    pack, market = [uv.Option("digital_call", 100, 0.5)], uv.Market(100, 0.05, (0.2, 0.3))
    calls = [uv.Option("call", strike, 0.5) for strike in (90, 110)]
    menu = make_hedge_set(
        [(call, uv.black_scholes(call, uv.Market(100, 0.05, 0.25))) for call in calls]
    )
    hedged, once = seconds(
        lambda: best_bid(pack, market, menu), lambda: uv.worst_case(pack, market)
    )
    job = "One side of a two-option hedge: time over one unhedged solve"
    yield Row(job, hedged / once, f"{ms(hedged)} against {ms(once)}")


JOBS = [butterfly, hedge]
