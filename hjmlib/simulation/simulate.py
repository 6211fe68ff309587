"""Simulate whole forward curves (notebook 07)."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.model.model import Model, check_model
from hjmlib.simulation.draws import Batch, batches
from hjmlib.simulation.request import Sampler, make_request, sample
from hjmlib.simulation.samplers import check_width, choose_sampler
from hjmlib.simulation.workers import run


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Simulated curves at `times` t and `tenors` τ.

    `forwards` is f(t, t + τ) as [path, time, tenor]. `discount` is D(t) = exp(−∫₀ᵗ r) as
    [path, time]. `bonds`, if they were asked for, are Z(t, t + τ) as [path, time, tenor].
    """

    times: Array
    tenors: Array
    forwards: Array
    discount: Array
    bonds: Array | None = None

    def __repr__(self) -> str:
        return "Paths({:,} paths, {} times, {} tenors)".format(*self.forwards.shape)


def simulate(
    model: Model,
    times: ArrayLike,
    tenors: ArrayLike,
    paths: int = 10_000,
    seed: int | None = None,
    *,
    method: str | None = None,
    sampling: str = "plain",
    step: float | None = None,
    bonds: bool = False,
    price_of_risk: ArrayLike = 0.0,
    executor: Executor | None = None,
) -> Paths:
    """Simulate whole forward curves from df = m dt + ν·dW.

    `textbook.simulate` is the plain version. The stepper's step is `textbook.maturity_step`, or
    equally `textbook.musiela_step`. The exact sampler's equations are in `simulation/exact.py`.

    Taught in notebook 07.

    Parameters
    ----------
    model : Model
        Today's curve and the volatility.
    times : [time]
        The increasing dates t at which to keep the curve, in years from today.
    tenors : [tenor]
        The increasing tenors τ to keep, in years.
    paths : int
        How many paths.
    seed : int, optional
        The same seed gives the same paths.
    method, step, executor
        As for `monte_carlo`.
    sampling : "plain", "antithetic" or "sobol"
        Only plain paths are independent.
    bonds : bool
        Whether to keep the bond prices too.
    price_of_risk : float or [factor]
        The market price of risk ψ, per √year. At 0 the paths are risk-neutral. Otherwise a bond
        earns ψ·s above the short rate, and the drift is m − ψ·ν. One number is the first factor's.

    Returns
    -------
    Paths
        `forwards` f(t, t + τ) and `bonds` Z(t, t + τ) as [path, time, tenor], and `discount` D(t)
        as [path, time].

    Examples
    --------
    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> paths = hjm.simulate(model, times=[1, 4], tenors=[0, 5, 10], paths=100_000, seed=1)
    >>> print(paths.forwards[:, :, 0].std(axis=0).round(3))  # σ√t
    [0.01 0.02]
    """
    check_model(model)
    t, tau = checks.grid("times", times), checks.grid("tenors", tenors)
    paths, bonds = checks.count("paths", paths), checks.flag("bonds", bonds)
    checks.memory(
        (paths + 20) * t.size * (1 + tau.size * (1 + bonds)),
        "Ask for fewer paths, times or tenors. For a price use monte_carlo, which keeps no paths.",
    )
    priced = (tau > 10.0**-9) & bonds  # a bond of tenor 0 is worth 1, and its row is D(t)'s
    request = make_request(_pairs(t, np.append(0, tau[priced])), _pairs(t, tau))
    sampler = choose_sampler(model, request, method, step, price_of_risk)
    check_width(model, sampler, paths)

    rows = np.empty((request.size, paths))
    plan = batches(paths, sampler.width, sampling, seed)
    # Our own threads share the array, and fill it in parallel. Other workers send their rows back.
    work = partial(_sample, sampler, rows if executor is None else None)
    for columns, block in filter(None, run(work, plan, paths, executor)):
        rows[:, columns] = block
    logs = rows[: len(request.bonds)].T.reshape(paths, t.size, -1)
    forwards = rows[len(request.bonds) :].T.reshape(paths, t.size, -1)
    prices = None
    if bonds:
        prices = np.ones((paths, t.size, tau.size))
        prices[:, :, priced] = np.exp(logs[:, :, 1:])
    return Paths(t, tau, forwards, np.exp(logs[:, :, 0]), prices)


def _pairs(times: Array, tenors: Array) -> Array:
    """(t, t + τ), as [time, tenor, 2]."""
    return np.stack(np.broadcast_arrays(times[:, None], times[:, None] + tenors), axis=2)


def _sample(sampler: Sampler, rows: Array | None, batch: Batch) -> tuple[slice, Array] | None:
    columns = slice(batch.first, batch.first + batch.paths)
    normals = batch.normals(sampler.dimension)
    if rows is None:
        return columns, sample(sampler, normals)
    sampler.fill(rows[:, columns], normals)
    return None
