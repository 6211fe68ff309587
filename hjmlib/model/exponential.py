"""Exponential volatilities: Ho-Lee, Hull-White and G2++ (notebooks 06 and 11)."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.special import exprel

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.model.volatility import Volatility, check_size


def decay_integral(a: Any, tau: Any) -> Any:
    """H_a(τ) = ∫₀^τ e^(−au) du = (1 − e^(−aτ)) / a, which is τ when a = 0."""
    return tau * exprel(-a * tau)


def ho_lee(sigma: float) -> Volatility:
    """ν = σ: every forward moves by the same amount. `sigma` is per √year, so 0.01 is 100 bp."""
    return _exponentials("Ho-Lee", 1, 0.0, sigma)


def hull_white(a: float, sigma: float) -> Volatility:
    """The Hull-White volatility, under which the short rate is dr = (θ(t) − ar) dt + σ dW:

        ν(τ) = σ·e^(−aτ).

    Taught in notebook 11.

    Parameters
    ----------
    a : float
        The speed of mean reversion, per year.
    sigma : float
        The short rate's volatility, per √year, so 0.01 is 100 bp.

    Returns
    -------
    Volatility
        With one factor: `vol(t, tenors)` is [1, tenor].

    Examples
    --------
    >>> vol = hjm.hull_white(a=0.1, sigma=0.01)
    >>> print(vol(0, [0, 10]).round(4))  # σ, and σ/e
    [[0.01   0.0037]]
    """
    return _exponentials("Hull-White", 1, a, sigma)


def g2pp(a: float, sigma: float, b: float, eta: float, rho: float) -> Volatility:
    """σ·e^(−aτ) and η·e^(−bτ), driven by Brownian motions with correlation ρ.

    On independent Brownian motions that is ν = (σe^(−aτ) + ρηe^(−bτ), √(1 − ρ²)·ηe^(−bτ)).

    Taught in notebook 11.

    >>> vol = hjm.g2pp(a=0.5, sigma=0.012, b=0.05, eta=0.01, rho=-0.6)
    >>> print(vol(0, 0))  # σ + ρη, and √(1 − ρ²)·η
    [0.006 0.008]
    """
    return _exponentials("G2++", 2, a, sigma, b, eta, rho)


def check_speed(name: str, value: float) -> float:
    """Return a speed of mean reversion, per year. Calibration can make it slightly negative."""
    return checks.number(name, value, -0.5, 10)


def _exponentials(
    name: str, factors: int, a: float, sigma: float, b: float = 0, eta: float = 0, rho: float = 0
) -> Volatility:
    a, sigma = check_speed("a", a), check_size("sigma", sigma)
    b, eta, rho = check_speed("b", b), check_size("eta", eta), checks.number("rho", rho, -1, 1)
    weights = np.array([[sigma, rho * eta], [0, math.sqrt(1 - rho**2) * eta]])
    mix = partial(_mix, np.array([[a], [b]])[:factors], weights[:factors, :factors])
    nu, s = partial(mix, _decay), partial(mix, decay_integral)
    return Volatility(name, factors, nu, s, exponentials=(a, sigma, b, eta, rho))


def _decay(a: Array, tau: Array) -> Array:
    return np.exp(-a * tau)


def _mix(speeds: Array, weights: Array, shape: Any, t: Array, tau: Array) -> Array:
    return (weights @ shape(speeds, tau.ravel())).reshape(len(weights), *tau.shape)
