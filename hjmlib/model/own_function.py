"""Evaluate and integrate a volatility that the reader wrote as a plain function."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.model.quadrature import panels


def integral(function: Callable, t: Array, tau: Array) -> Array:
    """∫₀^τ ν as [factor, ...]."""
    return _each_time(partial(_integrate, function), t, tau)


def find_breaks(function: Callable, *arrays: Array) -> list[float]:
    """The times in the first 30 years at which ν jumps, if they are a month or so apart.

    Quadrature across a jump is wrong by several percent, in the closed forms and the sampler alike.
    """

    def size(t: float) -> float:
        return float(np.abs(_by_factor(function, t, *arrays)).sum())

    sizes, grid = [], np.linspace(0, 30, 1201)
    with contextlib.suppress(ValueError, LookupError):  # a table of volatilities may end earlier
        if len({size(t) for t in np.geomspace(0.02, 30, 24).tolist()}) == 1:
            return []
    with contextlib.suppress(ValueError, LookupError):
        for t in grid.tolist():
            sizes.append(size(t))
    moves = np.pad(np.abs(np.diff(sizes)), 1)
    breaks = []
    for i in np.flatnonzero(moves[1:-1] > 2 * (moves[:-2] + moves[2:]) + 1e-12):
        left, right = grid[i : i + 2]
        for _ in range(36):
            middle = size(t := (left + right) / 2)
            left, right = (
                (t, right) if abs(middle - sizes[i]) < abs(middle - sizes[i + 1]) else (left, t)
            )
        breaks.append(round(right, 10))
    return breaks


def evaluate(function: Callable, t: Array, *arrays: Array) -> Array:
    """ν as [factor, ...]."""
    return _each_time(partial(_by_factor, function), t, *arrays)


def _each_time(function: Callable, t: Any, *arrays: Array) -> Array:
    """Call a function that wants a single number for t, once for each value in `t`."""
    if np.ndim(t) == 0:
        return function(float(t), *arrays)
    order = np.argsort(t, axis=None, kind="stable")
    values, starts = np.unique(t.ravel()[order], return_index=True)
    groups = [np.split(array.ravel()[order], starts[1:]) for array in arrays]
    parts = [function(*args) for args in zip(values.tolist() or [0.0], *groups, strict=True)]
    result = np.empty((len(parts[0]), t.size))
    result[:, order] = np.hstack(parts)
    return result.reshape(len(result), *t.shape)


def _by_factor(function: Callable, t: float, *arrays: Array) -> Array:
    """Whatever a reader's function returns, as [factor, ...]."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    with checks.takes_arrays("vol"):
        try:
            nu = function(t, *arrays)  # a column of tenors is cheaper than a copy for each path
        except ValueError:
            nu = function(t, *np.broadcast_arrays(*arrays))
    if not isinstance(nu, list | tuple) and np.ndim(nu) <= len(shape):
        nu = [nu]
    try:
        result = np.array([np.broadcast_to(row, shape) for row in nu], dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            "vol must return a number or an array shaped like its arguments, "
            "or a list of those with one entry for each factor."
        ) from None
    if not np.isfinite(result).all():
        raise ValueError(f"vol returned NaN, None or infinity at t={t:g}. It must be finite.")
    return result


def _integrate(function: Callable, t: float, tau: Array) -> Array:
    edges, nodes, weights = panels(np.append(tau, 0.01))
    areas = (_by_factor(function, t, nodes.ravel()).reshape(-1, *nodes.shape) * weights).sum(axis=2)
    return np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0)))[:, edges.searchsorted(tau)]
