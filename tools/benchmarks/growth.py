"""Peak memory at ten times the usual size over that at the usual size, under a cap of 6 GB.

A linear job gives 10, or a little more when its threads happen to peak together.
"""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from measure import Row

import hjmlib as hjm
from hjmlib import uncertain as uv

CAP_BYTES = 6 * 10**9
CURVE = hjm.Curve([0, 5, 30], [0.03, 0.04, 0.045])
VOL = hjm.g2pp(0.5, 0.01, 0.05, 0.008, -0.5)
MODEL, LOGNORMAL = hjm.Model(CURVE, VOL), hjm.Model(CURVE, hjm.market_model(0.2))
OWN = hjm.volatility(lambda t, tau: (0.004 + 0.006 * tau) * np.exp(-0.3 * tau))
MARKET = uv.Market(100, 0.05, (0.15, 0.25))


def years(n: int, last: float = 30) -> np.ndarray:
    """Uneven times, so that no two schedules share their dates."""
    return np.geomspace(last / 40, last, n)


def table(days: int, tenors: int, missing: bool = False) -> pd.DataFrame:
    rng, tau = np.random.default_rng(1), years(tenors)
    shapes = np.exp(-np.outer([0, 0.1, 0.5], tau))
    values = 0.04 + 1e-4 * (rng.standard_normal((days, 3)) @ shapes).cumsum(axis=0) / 3
    if missing:
        values[rng.random(values.shape) < 0.01] = np.nan
    return pd.DataFrame(values, pd.bdate_range("1950-01-02", periods=days), tau)


def history(days: int, tenors: int = 12) -> hjm.History:
    return hjm.make_history(table(days, tenors, missing=True))


def caps(n: int) -> list[hjm.Cap]:
    return [hjm.Cap(strike, 0.5, 2) for strike in np.linspace(0.02, 0.05, n)]


def quotes(n: int) -> list[hjm.Quote]:
    return [hjm.Quote(hjm.Cap(0.04, 0.25, 0.5 + i / 4, 0.25), 0.009 + i * 1e-6) for i in range(n)]


def swaptions(n: int) -> list[hjm.Quote]:
    return [hjm.Quote(hjm.Swaption(0.04, t, t + 10), 0.009) for t in years(n, 20)]


def swaps(n: int) -> list[hjm.Swap]:
    return [hjm.Swap(0.04, t, t + 10) for t in years(n, 1)]


def calls(n: int) -> list[uv.Option]:
    return [uv.Option("call", strike, 1) for strike in np.linspace(80, 120, n)]


def hedges(n: int) -> list[tuple[uv.Option, float]]:
    return [(call, uv.black_scholes(call, uv.Market(100, 0.05, 0.2))) for call in calls(n)]


# The usual size, and the job at any size. These should grow in proportion, or more slowly.
LINEAR: dict[str, tuple[int, Callable[[int], Any]]] = {
    "Curve, nodes": (1000, lambda n: hjm.Curve(years(n), np.full(n, 0.03)).discount(years(n))),
    "zero_rate": (1000, lambda n: CURVE.zero_rate(years(n))),
    "simple_rate": (1000, lambda n: CURVE.simple_rate(years(n), years(n) + 1)),
    "slope": (1000, lambda n: CURVE.slope(years(n))),
    "par_rate": (1000, lambda n: CURVE.par_rate(years(n))),
    "shifted": (1000, lambda n: CURVE.shifted(np.full(n, 1e-4), years(n))),
    "compounding": (1000, lambda n: hjm.to_continuous(hjm.from_continuous(years(n, 0.1), 1), 1)),
    "bootstrap": (50, lambda n: hjm.bootstrap(years(n), CURVE.par_rate(years(n)))),
    "smooth_curve": (50, lambda n: hjm.smooth_curve(years(n), CURVE.par_rate(years(n)))),
    "fit_svensson": (50, lambda n: hjm.fit_svensson(years(n), CURVE.zero_rate(years(n)))),
    "Svensson": (1000, lambda n: hjm.Svensson(0.04, -0.01, 0.01, 2).curve(years(n))),
    "make_history, days": (5000, lambda n: hjm.make_history(table(n, 12), "par").misses),
    "make_history, tenors": (30, lambda n: hjm.make_history(table(500, n), "par")),
    "read_curves": (5000, lambda n: hjm.read_curves(table(n, 30), kind="forward", unit="decimal")),
    "principal_components, days": (5000, lambda n: hjm.principal_components(history(n))),
    "estimate_volatility, days": (5000, lambda n: hjm.estimate_volatility(history(n))),
    "fit_lognormal": (5000, lambda n: hjm.fit_lognormal(history(n))),
    "error_budget": (2500, lambda n: hjm.error_budget(history(n), caps(1)[0], resamples=5)),
    "backtest": (2500, lambda n: hjm.backtest(history(n), every=2)),
    "drift": (1000, lambda n: hjm.drift(OWN, years(n))),
    "scaled": (1000, lambda n: VOL.scaled(np.ones(n), years(n))(years(n), 1)),
    "hull_white_theta": (1000, lambda n: hjm.hull_white_theta(CURVE, 0.1, 0.01, years(n))),
    "ho_lee_eta": (1000, lambda n: hjm.ho_lee_eta(CURVE, 0.01, years(n))),
    "g2pp_phi": (1000, lambda n: hjm.g2pp_phi(CURVE, 0.5, 0.01, 0.05, 0.008, -0.5, years(n))),
    "black": (1000, lambda n: hjm.black(years(n), 1, years(n))),
    "bachelier": (1000, lambda n: hjm.bachelier(years(n), 1, years(n))),
    "bond_variance": (1000, lambda n: hjm.bond_variance(VOL, years(n), years(n) + 1)),
    "caplet_prices": (120, lambda n: hjm.caplet_prices(MODEL, hjm.Cap(0.04, 0, 30, 30 / n))),
    "closed_form": (100, lambda n: hjm.closed_form(MODEL, caps(n))),
    "monte_carlo, contracts": (500, lambda n: hjm.monte_carlo(MODEL, caps(n), 4096)),
    "monte_carlo, periods": (60, lambda n: hjm.monte_carlo(MODEL, hjm.Cap(0.04, 0, 10, 10 / n))),
    "monte_carlo, steps": (24, lambda n: hjm.monte_carlo(LOGNORMAL, caps(1), 512, step=2 / n)),
    "simulate, paths": (10_000, lambda n: hjm.simulate(MODEL, years(10, 10), years(20), n)),
    "simulate, times": (20, lambda n: hjm.simulate(MODEL, years(n, 10), years(20))),
    "simulate, tenors": (50, lambda n: hjm.simulate(MODEL, years(10, 10), years(n), bonds=True)),
    "simulate, stepped": (
        50,
        lambda n: hjm.simulate(MODEL, years(5, 2), years(n), 1000, method="step", bonds=True),
    ),
    "key_rate_deltas": (10, lambda n: hjm.key_rate_deltas(MODEL, caps(1), years(n), 4096)),
    "vega": (100, lambda n: hjm.vega(MODEL, caps(n), 4096)),
    "exposure, times": (40, lambda n: hjm.exposure(MODEL, swaps(1), years(n, 10))),
    "exposure, swaps": (10, lambda n: hjm.exposure(MODEL, swaps(n), years(20, 10), 2000)),
    "exercise_rule": (10, lambda n: hjm.exercise_rule(MODEL, hjm.Bermudan(0.04, 1, 11, 10 / n))),
    "strip_caplets": (12, lambda n: hjm.strip_caplets(CURVE, quotes(n))),
    "calibrate": (25, lambda n: hjm.calibrate(CURVE, swaptions(n), hjm.hull_white)),
    "calibrate_scale": (25, lambda n: hjm.calibrate_scale(CURVE, swaptions(n), VOL, [2, 5, 20])),
    "solve_grid": (400, lambda n: uv.solve_grid(calls(1), uv.Market(100, 0.05, 0.2), cells=n)),
    "bounds": (4, lambda n: uv.bounds(calls(n), MARKET)),
    "ratchet": (4, lambda n: uv.worst_case(uv.ratchet(np.linspace(0, 2, n + 1)), MARKET, 0.3)),
    "static_hedge": (2, lambda n: uv.static_hedge(calls(3), MARKET, hedges(n), 1, refine=0.1)),
}
# These make a matrix of tenors by tenors.
SQUARE: dict[str, tuple[int, Callable[[int], Any]]] = {
    "jacobi": (10, lambda n: hjm.fix_signs(hjm.jacobi(np.cov(table(500, n).T))[1])),
    "fit_volatility": (50, lambda n: hjm.fit_volatility(hjm.principal_components(history(500, n)))),
    "estimate_volatility, tenors": (50, lambda n: hjm.estimate_volatility(history(500, n))),
}


def peak(job: Callable[[int], Any], size: int) -> float:
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="ignore"):
            job(size)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth() -> Iterator[Row]:
    """The peak memory that tracemalloc sees at ten times a job's size, over that at its size.

    A linear job gives 10, or a little more when its threads peak together. One that makes a matrix
    of tenors by tenors may give 100.
    """
    import resource  # Windows has none, and the other jobs run there

    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, before[1]))
    try:
        for kind, jobs in [("linear", LINEAR), ("tenor-by-tenor", SQUARE)]:
            peaks = {name: (peak(job, n), peak(job, 10 * n)) for name, (n, job) in jobs.items()}
            name = max(peaks, key=lambda name: peaks[name][1] / peaks[name][0])
            small, large = peaks[name]
            yield Row(
                f"Ten times the size, worst of {len(jobs)} {kind} jobs: memory",
                large / small,
                f"{name}: {large:,.3g} MB against {small:,.3g} MB",
            )
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


JOBS = [growth]
