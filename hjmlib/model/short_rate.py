"""The functions of time that tie each short-rate model to today's curve (notebook 11)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.market.curve import STEP_WIDTH, Curve, check_curve
from hjmlib.model.exponential import check_speed, decay_integral, g2pp
from hjmlib.model.volatility import check_size


def ho_lee_eta(curve: Curve, sigma: float, t: ArrayLike) -> Any:
    """η(t) in dr = η dt + σ dW. It is ∂f(0, t)/∂t + σ²t."""
    return hull_white_theta(curve, 0.0, sigma, t)


def hull_white_theta(curve: Curve, a: float, sigma: float, t: ArrayLike) -> Any:
    """θ(t) in dr = (θ − ar) dt + σ dW. It is ∂f(0, t)/∂t + a·f(0, t) + σ²(1 − e^(−2at)) / 2a."""
    check_curve(curve)
    a, t = check_speed("a", a), checks.times("t", t)
    steps = (np.diff(curve.tenors) <= STEP_WIDTH) & (np.abs(np.diff(curve.forwards)) > 1e-12)
    if steps.any():
        raise ValueError(
            f"curve's forward jumps at {curve.tenors[steps.argmax()]:g} years, where the short "
            "rate's drift would be infinite. Use smooth_curve in place of bootstrap."
        )
    convexity = check_size("sigma", sigma) ** 2 * decay_integral(2 * a, t)
    return curve.slope(t) + a * curve.forward(t) + convexity


def g2pp_phi(
    curve: Curve, a: float, sigma: float, b: float, eta: float, rho: float, t: ArrayLike
) -> Any:
    """φ(t) in r = x + y + φ. It is f(0, t) + ½|s(t)|² = f + ½σ²H_a² + ½η²H_b² + ρση·H_a·H_b."""
    check_curve(curve)
    s = g2pp(a, sigma, b, eta, rho).integral(0, checks.times("t", t))
    return curve.forward(t) + np.square(s).sum(axis=0) / 2
