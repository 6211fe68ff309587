"""Evaluate and integrate a volatility that the reader wrote as a plain function."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.model.jumps import find_jumps
from hjmlib.model.quadrature import panels

# Where to look for a jump: every day for two years, every week to 30, and every month to 100.
SEARCH_TIMES = np.concatenate(
    [np.arange(730) / 365, np.arange(104, 1560) / 52, np.arange(360, 1201) / 12]
)


def integral(function: Callable, t: Array, tau: Array, steps: Sequence[float] = ()) -> Array:
    """∫₀^τ ν as [factor, ...]. `steps` are the tenors at which ν jumps today."""
    return _each_time(partial(_integrate, function, np.array(steps)), t, tau)


def find_breaks(function: Callable, tenors: Array, *forwards: Array) -> list[float]:
    """The calendar times at which ν jumps at these `tenors`, or at longer ones if it has those."""
    if _ignores_time(function, tenors, *forwards):
        return []
    with contextlib.suppress(ValueError, LookupError):
        _by_factor(function, 0.0, np.full(tenors.size, 50.0), *forwards)
        tenors = np.geomspace(0.1, 50, tenors.size)
    # A jump at a fixed maturity passes each tenor at another time, and is left to `find_steps`.
    # So each tenor has a neighbour, which must jump at the same moment.
    arrays = np.append(tenors, 0.9317 * tenors), *(np.tile(f, 2) for f in forwards)

    def at(times: Array) -> Array:
        nu = [_by_factor(function, t, *arrays).T.reshape(2, -1) for t in times.tolist()]
        return np.array(nu)

    return find_jumps(at, SEARCH_TIMES)


def find_steps(function: Callable) -> list[float]:
    """The tenors at which a deterministic ν jumps today."""
    return find_jumps(lambda tenors: _by_factor(function, 0.0, tenors).T[:, None], SEARCH_TIMES)


def _ignores_time(function: Callable, *arrays: Array) -> bool:
    """Whether it gives the same with something for t that cannot be added or compared."""
    try:
        return np.array_equal(
            _by_factor(function, object(), *arrays), _by_factor(function, 0.0, *arrays)
        )
    except Exception:
        return False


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


def _by_factor(function: Callable, t: Any, *arrays: Array) -> Array:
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


def _integrate(function: Callable, steps: Array, t: float, tau: Array) -> Array:
    # A step stays at its tenor, or else at its maturity, which is t nearer by now.
    breaks = np.append(steps, steps[steps > t] - t)
    edges, nodes, weights = panels(np.append(tau, 0.01), breaks)
    areas = (_by_factor(function, t, nodes.ravel()).reshape(-1, *nodes.shape) * weights).sum(axis=2)
    return np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0)))[:, edges.searchsorted(tau)]
