"""Hagan's formulas for the implied volatility of the SABR model (notebook 23)."""

from __future__ import annotations

import sys
from traceback import walk_stack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.pricing.implied import CONVENTIONS

MAX_EXPANSION_ERROR = 0.15  # as a share of the volatility


def sabr_volatility(
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    alpha: float,
    beta: float,
    rho: float,
    vol_of_vol: float,
    convention: str = "normal",
    shift: float = 0.0,
) -> Any:
    """The "normal" or "black" volatility when dF = α·(F + shift)^β dW and dα = vol_of_vol·α dW′.

    The two Brownian motions have the correlation `rho`. Arrays are broadcast together. These are
    the expansions in log(F/K) of Hagan, Kumar, Lesniewski and Woodward (2002), as in QuantLib, so
    the forward and the strike must be above −shift even if β is 0. For that case's usual formula
    in F − K, give a large shift, such as 0.5.

    They drift from the model once vol_of_vol²·expiry passes 1. An error of about 15% at the money
    gets a warning, except at the trial points of a search by `scipy.optimize`.

    Taught in notebook 23.

    >>> vol = hjm.sabr_volatility(0.04, 0.04, 3, alpha=0.01, beta=0, rho=0, vol_of_vol=0.4)
    >>> print(f"{vol:.4f}")  # α·(1 + vol_of_vol²·expiry/12)
    0.0104
    """
    shift, beta = checks.rate("shift", shift), checks.number("beta", beta, 0, 1)
    F, K = _shifted("forward", forward, shift), _shifted("strike", strike, shift)
    t, alpha = checks.times("expiry", expiry), checks.positive("alpha", alpha)
    gamma = checks.rate("vol_of_vol", checks.number("vol_of_vol", vol_of_vol, low=0), 10)
    checks.choice("convention", convention, CONVENTIONS)
    if abs(rho := checks.number("rho", rho, -1, 1)) == 1:
        raise ValueError(f"rho={rho:g} has no smile on one side. Use {0.999 * rho:g}.")

    try:
        np.broadcast_shapes(F.shape, K.shape, t.shape)
    except ValueError:
        raise ValueError(
            f"forward, strike and expiry have the shapes {F.shape}, {K.shape} and {t.shape}. "
            "Give them one length, or make one a column with [:, None] to get a table."
        ) from None
    if (size := alpha * F.max(initial=0) ** beta) > checks.max_rate() / 2:
        raise ValueError(
            f"alpha={alpha:g} moves the rate by {size:.0%} a year. For a normal volatility of "
            "100 bp, give 0.01 / (forward + shift)**beta."
        )

    middle, gap = np.sqrt(F * K), np.log(F / K)
    relative = alpha * middle ** (beta - 1)  # the rate's relative volatility, half way
    level, bend = relative / _sinh_ratio((1 - beta) * gap), (1 - beta) ** 2
    if convention == "normal":
        level, bend = level * middle * _sinh_ratio(gap), bend - 1
    growth = bend * relative**2 + 6 * rho * beta * gamma * relative + (2 - 3 * rho**2) * gamma**2
    correction = 1 + t * growth / 24
    if np.any(correction <= 0):
        raise ValueError(
            "The expansion has broken down, and gives a volatility below zero. Shorten expiry, "
            "lower alpha or vol_of_vol, or raise shift. Parameters are decimals: 30% is 0.3."
        )
    error = _expansion_error(alpha * F ** (beta - 1), relative, t, beta, gamma, convention)
    if np.any(error > MAX_EXPANSION_ERROR) and not _inside_optimizer():
        checks.warn(
            "Hagan's expansion is out of its range, and may be far from the SABR model's "
            "volatility. Simulate the model, or fit again with shift=0.5 and with vol_of_vol "
            "below 2.5 / √expiry."
        )
    return level * _smile(gamma * gap / relative, rho) * correction


def _expansion_error(
    at_forward: Array, half_way: Array, t: Array, beta: float, gamma: float, convention: str
) -> Array:
    """Roughly the relative error, from the rate's relative volatility at those two places.

    The coefficients are fitted to simulations of the model: see docs/limits.md.
    """
    error = (gamma**2 * t) ** 2 / 700
    if beta > 0:
        error = error + at_forward * np.sqrt(t) * gamma**2 * t / 12
    if beta > 0 or convention == "black":  # otherwise the level of the rate plays no part
        error = error + np.maximum(at_forward, (1 - beta) * half_way) ** 2 * t / 40
    return error


def _inside_optimizer() -> bool:
    """Whether SciPy chose the parameters. A search may pass through bad ones on its way."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    return any(module.startswith("scipy.optimize") for module in callers)


def _shifted(name: str, rate: ArrayLike, shift: float) -> Array:
    rate = checks.rates(name, rate)
    if np.any(rate + shift <= 0):
        enough = checks.shift_for(rate.min())
        raise ValueError(
            f"{name} reaches {rate.min():.3%}, but SABR needs it to be above {0 - shift:.3%}. "
            f"Use a larger shift, such as shift={enough:g}, and fit alpha again."
        )
    return rate + shift


def _sinh_ratio(x: Array) -> Array:
    """The first three terms of sinh(x/2) / (x/2)."""
    return 1 + x**2 / 24 + x**4 / 1920


def _smile(z: Array, rho: float) -> Array:
    """z / ∫₀ᶻ du/√(1 − 2ρu + u²), which is 1 at z = 0."""
    width, near = np.sqrt(1 - rho**2), np.abs(z) < 1e-5
    distance = np.arcsinh((z - rho) / width) + np.arcsinh(rho / width)
    return np.where(near, 1 - rho * z / 2, z / np.where(near, 1, distance))
