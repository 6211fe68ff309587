"""`hjmlib.textbook` under the names and arguments of Part I's builds, for a reader who skips one.

Each function's exercise says what it takes and returns. A reader's package imports `stand_in`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hjmlib import textbook
from hjmlib.checks import Array
from hjmlib.teaching.catalogue import builds

STAND_INS: dict[str, Callable[..., Any]] = {}


def stand_in(name: str, why: str = "") -> Callable[..., Any]:
    """The function to use in place of `name`. The reader is told, and `why`."""
    if name not in STAND_INS:
        raise ImportError(f"{name} is not in your pricer, and the course has no stand-in for it.")
    print(f"{name}: {why or unsaved(name)}, so hjmlib.textbook stands in")
    return STAND_INS[name]


def unsaved(name: str) -> str:
    """The usual reason why a function is missing from the reader's package."""
    return f"no answer saved yet ({builds()[name].place})"


def is_stand_in(value: Any) -> bool:
    """Whether it is one of these functions."""
    return any(value is function for function in STAND_INS.values())


def _register(function: Callable[..., Any]) -> Callable[..., Any]:
    STAND_INS[function.__name__] = function
    return function


@_register
def my_bootstrap(y: Array, delta: float) -> tuple[Array, Array, Array]:
    F = textbook.bootstrap(y, delta)
    Z = textbook.discount(F, delta)
    return Z, -np.log(Z) / (delta * np.arange(1, len(y) + 1)), F


@_register
def my_covariance(percent: Array, days: Array) -> Array:
    return 252 * textbook.gap_free_covariance(percent / 100, days, 1)


@_register
def my_jacobi(Sigma: Array, sweeps: int) -> tuple[Array, Array]:
    """It rotates until it has converged, whatever `sweeps` is."""
    return textbook.jacobi(np.array(Sigma, dtype=float))


@_register
def my_two_scale(percent: Array, days: Array, n: int) -> Array:
    C_1 = textbook.gap_free_covariance(percent / 100, days, 1)
    C_n = textbook.gap_free_covariance(percent / 100, days, n)
    return 252 * (C_n - C_1) / (n - 1)


@_register
def my_factors(Sigma: Array, share: float) -> Array:
    return textbook.factors(Sigma, share)


@_register
def my_drift(tenors: Array, nu: Array, tau: Array) -> Array:
    grid = np.union1d(np.append(0, tenors), tau)  # ν is linear between these points
    m = textbook.drift(textbook.interpolate(nu, tenors, grid), grid)
    return m[np.searchsorted(grid, tau)]


@_register
def my_stepper(
    f0: Array, nu: Array, m: Array, dt: float, eps: Array, k: int
) -> tuple[Array, Array]:
    """The textbook uses its own drift. Any other changes all paths alike, so we correct for it."""
    D, Z = textbook.simulate(f0, nu, dt, k, eps)
    extra = (m - textbook.cell_drift(nu, dt)) * dt  # in one step
    gap = np.zeros(len(f0))  # between the two curves
    short_rate_gaps = np.zeros(len(eps))
    for i in range(len(eps)):
        short_rate_gaps[i] = gap[0]
        gap = gap[1:] + extra[: len(gap) - 1]
        Z[:, i] *= np.exp(-dt * gap[:k].sum())
    return D * textbook.discount(short_rate_gaps, dt), Z


@_register
def my_cap(D: Array, Z: Array, dt: float, k: int, K: float) -> tuple[float, float]:
    """The exercise discounts by D(t + δ), which takes the place of the textbook's D(t) Z."""
    return textbook.cap_by_monte_carlo(D[:, k:] / Z[:, :-k], Z[:, :-k], dt, k, K)


@_register
def my_model(
    par: Array, percent: Array, days: Array, tenors: Array, k: int
) -> tuple[Array, Array, Array]:
    dt = 0.5 / k
    f0 = np.repeat(textbook.bootstrap(par, 0.5), k)
    loadings = textbook.factors(my_two_scale(percent, days, 5), 0.95)
    nu = textbook.interpolate(loadings, tenors, dt * np.arange(1, len(f0)))
    return f0, nu, textbook.cell_drift(nu, dt)


@_register
def my_price(
    par: Array, percent: Array, days: Array, tenors: Array, k: int, K: float, eps: Array
) -> tuple[float, float]:
    f0, nu, _ = my_model(par, percent, days, tenors, k)
    D, Z = textbook.simulate(f0, nu, 0.5 / k, k, eps)
    return my_cap(D, Z, 0.5 / k, k, K)
