"""What a counterparty may owe us on a netting set of swaps (notebook 16)."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.portfolio import Portfolio, legs_of
from hjmlib.contracts.scenario import Scenario, required_bonds, scenario_of
from hjmlib.contracts.swaps import Swap
from hjmlib.model.model import Model, check_model
from hjmlib.pricing.cautions import check_book
from hjmlib.simulation.draws import Batch, batches
from hjmlib.simulation.request import DATE_DECIMALS, Sampler
from hjmlib.simulation.samplers import check_width, choose_sampler
from hjmlib.simulation.workers import run


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    """The set's net `values` and the `discount`, as [path, time], just after any payment then."""

    times: Array
    values: Array
    discount: Array

    def __repr__(self) -> str:
        peak = self.expected.argmax()
        return f"Exposure(expected peak {self.expected[peak]:.4g}, at t={self.times[peak]:g})"

    @property
    def expected(self) -> Array:
        """The expected exposure E[max(V, 0)] at each time."""
        return np.maximum(self.values, 0).mean(axis=0)

    @property
    def expected_stderr(self) -> Array:
        """The standard error of `expected`."""
        return _stderr(np.maximum(self.values, 0))

    @property
    def discounted(self) -> Array:
        """E[D·max(V, 0)]. On risk-neutral paths this is the price of an option on the set."""
        return (self.discount * np.maximum(self.values, 0)).mean(axis=0)

    @property
    def discounted_stderr(self) -> Array:
        """The standard error of `discounted`."""
        return _stderr(self.discount * np.maximum(self.values, 0))

    def pfe(self, quantile: float = 0.95) -> Array:
        """The potential future exposure: that quantile of max(V, 0) at each time."""
        quantile = checks.number("quantile", quantile, 0, 1)
        return np.maximum(np.quantile(self.values, quantile, axis=0), 0)


def _stderr(values: Array) -> Array:
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def exposure(
    model: Model,
    swaps: Swap | Portfolio | Sequence[Swap | Portfolio],
    times: ArrayLike,
    paths: int = 10_000,
    seed: int | None = None,
    *,
    price_of_risk: ArrayLike = 0.0,
    method: str | None = None,
    step: float | None = None,
    executor: Executor | None = None,
) -> Exposure:
    """Simulate the value V(t) of a netting set of swaps. Its expected exposure is

        EE(t) = E[max(V(t), 0)].

    The paths are independent. A rate that fixes between two of the times is simulated on its date.

    Taught in notebook 16.

    Parameters
    ----------
    model : Model
        Today's curve and the volatility.
    swaps : Swap, or a sum or list of them
        The netting set.
    times : [time]
        Increasing dates, in years from today.
    paths : int
        How many paths.
    price_of_risk : float or [factor]
        As for `simulate`. At 0 the paths are risk-neutral.
    seed, method, step, executor
        As for `monte_carlo`.

    Returns
    -------
    Exposure
        `values` is V as [path, time], in the units of the notionals. `expected` is EE as [time].

    Examples
    --------
    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> profile = hjm.exposure(model, hjm.Swap(0.04, 0, 9), times=[0, 3, 6, 9], seed=1)
    >>> print(profile.times[profile.expected.argmax()])  # it peaks a third of the way through
    3.0
    """
    periods, dates = net_periods(model, swaps), checks.grid("times", times)
    paths = checks.count("paths", paths, low=2)
    checks.memory(5 * paths * dates.size, "Ask for fewer paths or times.")
    value = partial(net_values, periods, dates.round(DATE_DECIMALS))
    request = required_bonds(model.curve, [value])
    sampler = choose_sampler(model, request, method, step, price_of_risk)
    check_width(model, sampler, paths)
    plan = batches(paths, sampler.width, "plain", seed)
    blocks = list(run(partial(_batch, sampler, value), plan, paths, executor))
    values, discount = np.concatenate(blocks, axis=2).transpose(0, 2, 1)
    return Exposure(dates, values, discount)


def net_periods(model: Model, swaps: Any) -> Array:
    """Net the swaps period by period, so that a hundred on one schedule cost no more than one.

    A period receives N at its fixing and pays N(1 + δK) at its end. The rows are the fixing, the
    end, ΣN and ΣN(1 + δK).
    """
    check_model(model)
    book = swaps if isinstance(swaps, list | tuple) else [swaps]
    legs = [leg for part in book for leg in legs_of(part)]
    if not legs or not all(isinstance(swap, Swap) for _, swap in legs):
        raise ValueError("swaps must be a Swap, or a sum or list of them that is not empty.")
    check_book(model, book)
    rows = []
    for held, swap in legs:
        dates = swap.dates.round(DATE_DECIMALS).tolist()
        N = held * swap.notional * (1 if swap.payer else -1)
        rows += [(t, T, N, N * (1 + swap.period * swap.strike)) for t, T in pairwise(dates)]
    table = pd.DataFrame(rows, columns=["fixing", "end", "received", "paid"])
    return table.groupby(["fixing", "end"], as_index=False).sum().to_numpy().T


def net_values(periods: Array, times: Array, scenario: Scenario) -> Array:
    """The net value and the discount, as [2, time, path]."""
    result = np.zeros((2, times.size, scenario.paths))
    for i, t in enumerate(times.tolist()):
        fixing, end, received, paid = periods[:, periods[1] > t]
        ahead = fixing >= t
        maturities, which = np.unique(np.append(fixing[ahead], end), return_inverse=True)
        bonds = scenario.bond(t, maturities)
        amounts = np.bincount(which, np.append(received[ahead], -paid), maturities.size)
        result[0, i] = amounts @ bonds
        for past, T, N in zip(fixing[~ahead], end[~ahead], received[~ahead], strict=True):
            # N was lent at the fixing, at the rate of that day, and comes back at T.
            result[0, i] += N * bonds[maturities.searchsorted(T)] / scenario.bond(past, T)
        result[1, i] = scenario.discount(t)
    return result


def _batch(sampler: Sampler, value: partial, batch: Batch) -> Array:
    with np.errstate(all="ignore"):
        values = value(scenario_of(sampler, batch.normals(sampler.dimension)))
    if not np.isfinite(values).all():
        raise ValueError(
            "Rates grew so large that a swap has no finite value. Lower the volatility."
        )
    return values
