"""An option's expected payoff when the underlying is lognormal (Black) or normal (Bachelier)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from hjmlib import checks


def black(forward: ArrayLike, strike: ArrayLike, variance: ArrayLike, call: bool = True) -> Any:
    """E[max(±(X − K), 0)] for a lognormal X with mean `forward` and total `variance` of log X.

    `textbook.black` has the formula.
    """
    F, K = checks.finite("forward", forward), checks.finite("strike", strike)
    if F.min(initial=1) <= 0 or K.min(initial=1) <= 0:
        raise ValueError(
            "Black's formula needs a forward and a strike above zero. "
            "Add a shift to both, or use a normal volatility."
        )
    width, sign = _width(variance), 1 if checks.flag("call", call) else -1
    d = np.log(F / K) / width
    return sign * (F * ndtr(sign * (d + width / 2)) - K * ndtr(sign * (d - width / 2)))


def bachelier(forward: ArrayLike, strike: ArrayLike, variance: ArrayLike, call: bool = True) -> Any:
    """E[max(±(X − K), 0)] for a normal X with mean `forward` and total `variance`."""
    sign = 1 if checks.flag("call", call) else -1
    gain = sign * (checks.finite("forward", forward) - checks.finite("strike", strike))
    width = _width(variance)
    d = gain / width
    return gain * ndtr(d) + width * np.exp(-d * d / 2) / np.sqrt(2 * np.pi)


def _width(variance: ArrayLike) -> Any:
    """The standard deviation, kept just above 0 so that no variance gives the intrinsic value."""
    variance = checks.finite("variance", variance)
    if variance.min(initial=0) < 0:
        raise ValueError("variance must not be negative: it is volatility² × time.")
    return np.maximum(np.sqrt(variance), 1e-100)
