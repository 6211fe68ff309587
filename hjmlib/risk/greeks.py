"""Sensitivities by bumping the model and repricing on the same random numbers (notebook 10)."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.portfolio import as_book
from hjmlib.contracts.scenario import Payoff, required_bonds
from hjmlib.model.model import Model, check_model
from hjmlib.pricing.estimate import Estimate
from hjmlib.pricing.monte_carlo import estimate_mean, path_values, suits_mixture, with_rules
from hjmlib.simulation.request import Sampler
from hjmlib.simulation.samplers import check_width, choose_sampler

RATE_BUMP = 1e-4
VOLATILITY_BUMP = 0.01


def key_rate_deltas(
    model: Model,
    instrument: Any,
    tenors: ArrayLike = (0, 1, 2, 5, 10, 30),
    paths: int | None = None,
    seed: int | None = None,
    **options: Any,
) -> dict[float, Estimate]:
    """The change in price when today's forwards rise by 1 bp around each of `tenors`.

    Each bump is a tent that falls to zero at the neighbouring tenors, so the deltas add up to that
    of a parallel shift. A list of instruments is one portfolio. The `options` are `method`,
    `sampling`, `step` and `executor`, as for `monte_carlo`.

    Taught in notebook 10.

    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> deltas = hjm.key_rate_deltas(model, hjm.ZeroBond(5), seed=1)
    >>> print(f"{sum(delta.value for delta in deltas.values()):.6f}")  # −5·Z(0, 5) × 1 bp
    -0.000409
    """
    check_model(model)
    keys = checks.grid("tenors", tenors)
    # A curve that touches the volatility's floor cannot be bumped down: go up twice as far.
    room = model.vol.floor is None or model.curve.forwards.min() - RATE_BUMP >= model.vol.floor
    bumps = RATE_BUMP * np.array([1, -1] if room else [2, 0])
    pairs = [
        [Model(model.curve.shifted(bump * tent, keys), model.vol) for bump in bumps]
        for tent in np.eye(keys.size)
    ]
    names = [f"the {key:g}-year delta" for key in keys]
    deltas = _central(model, pairs, names, instrument, paths, seed, **options)
    return dict(zip(keys.tolist(), deltas, strict=True))


def vega(
    model: Model, instrument: Any, paths: int | None = None, seed: int | None = None, **options: Any
) -> Estimate:
    """The change in price when all volatility rises by 1% of itself. Options are as for deltas."""
    check_model(model)
    pair = [Model(model.curve, model.vol.scaled(1 + sign * VOLATILITY_BUMP)) for sign in (1, -1)]
    return _central(model, [pair], ["vega"], instrument, paths, seed, **options)[0]


def _central(
    model: Model,
    pairs: list[list[Model]],
    names: list[str],
    instrument: Any,
    paths: int | None,
    seed: int | None,
    method: str | None = None,
    sampling: str = "sobol",
    step: float | None = None,
    executor: Executor | None = None,
) -> list[Estimate]:
    """Half of (up − down) for each pair of models, differenced path by path."""
    book = with_rules(model, as_book(instrument), seed, method, step)
    request = required_bonds(model.curve, book)
    choose = partial(choose_sampler, model, request, method, step, mixture=suits_mixture(book))
    samplers = [choose(bumped=bumped) for pair in pairs for bumped in pair]
    dimension = max(sampler.dimension for sampler in samplers)
    values = partial(_differences, samplers, book)
    width = samplers[0].width
    results = estimate_mean(values, names, dimension, width, paths, seed, sampling, executor)
    check_width(model, samplers[0], results[0].paths)
    return results


def _differences(samplers: Sequence[Sampler], book: Sequence[Payoff], normals: Array) -> Array:
    prices = np.array([path_values(s, book, normals).sum(axis=0) for s in samplers])
    return (prices[0::2] - prices[1::2]) / 2
