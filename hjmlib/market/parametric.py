"""Curves given by a formula: Nelson-Siegel, Svensson and the exchange's form (notebook 03)."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import exprel

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.curve import Curve
from hjmlib.market.units import MIN_USUAL_RATE, curve_rates

# The Moscow Exchange adds Gaussian bumps to a Nelson-Siegel zero curve: (centres, widths) in years.
_WIDTHS = 0.6 * 1.6 ** np.arange(9)
MOEX_BUMPS = (np.cumsum(_WIDTHS) - _WIDTHS, _WIDTHS)
MICEX_BUMPS = (np.arange(3.0), np.full(3, np.sqrt(2)))


@dataclass(frozen=True)
class Svensson:
    """f(τ) = β₀ + β₁e^(−x) + β₂·x·e^(−x) + β₃·y·e^(−y), with x = τ/scale1 and y = τ/scale2.

    Betas are decimals and scales are years. With beta3 = 0 this is Nelson-Siegel. The fields may
    be columns of shape [day, 1], to evaluate a whole history at once.
    """

    beta0: Any
    beta1: Any
    beta2: Any
    scale1: Any
    beta3: Any = 0.0
    scale2: Any = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checks.finite(name, value)
            if np.asarray(value).dtype.kind in "SU":
                raise ValueError(f"{name} must be a number, not the text {checks.describe(value)}.")
        for name in ("scale1", "scale2"):
            if np.any(np.asarray(getattr(self, name)) <= 0):
                raise ValueError(f"{name} is a decay time in years, and must be above zero.")
        short = np.add(self.beta0, self.beta1)  # a whole history's are checked where they are read
        doubtful = short.ndim == 0 and (not MIN_USUAL_RATE <= short <= 1 or abs(self.beta0) > 1)
        if doubtful and not checks.high_rates_enabled():
            checks.warn(
                f"beta0 and beta1 give rates from {short:.0%} to {self.beta0:.0%}. Betas are "
                "decimals: if these are in percent, divide them by 100."
            )

    def forward(self, tenors: ArrayLike) -> Any:
        """The instantaneous forward rate."""
        tau = checks.times("tenors", tenors)
        x, y = tau / self.scale1, tau / self.scale2
        return self.beta0 + (self.beta1 + self.beta2 * x) * np.exp(-x) + self.beta3 * y * np.exp(-y)

    def zero_rate(self, tenors: ArrayLike) -> Any:
        """The continuously compounded zero rate, which is the average of the forwards."""
        _, slope, hump1, hump2 = _shapes(checks.times("tenors", tenors), self.scale1, self.scale2)
        return self.beta0 + self.beta1 * slope + self.beta2 * hump1 + self.beta3 * hump2

    def curve(self, tenors: ArrayLike) -> Curve:
        """The `Curve` through this formula's forwards at `tenors`."""
        return Curve(tenors, self.forward(tenors))


def _shapes(tau: Array, scale1: Any, scale2: Any) -> list[Array]:
    """What each of the four betas adds to the zero rate."""
    x, y = tau / scale1, tau / scale2
    return [np.ones_like(x), exprel(-x), exprel(-x) - np.exp(-x), exprel(-y) - np.exp(-y)]


def gaussian_bumps(
    tenors: Array, heights: Array, centres: Array, widths: Array
) -> tuple[Array, Array]:
    """What R += Σ height·exp(−(τ − centre)²/width²) adds to zero rates, and to f = (τR)′."""
    distance = (tenors - centres[:, None]) / widths[:, None]
    bumps = np.exp(-(distance**2))
    return heights @ bumps, heights @ (bumps * (1 - 2 * tenors * distance / widths[:, None]))


def fit_svensson(tenors: ArrayLike, zero_rates: ArrayLike, humps: int = 2) -> Svensson:
    """Fit zero rates by least squares: Svensson with two humps, or Nelson-Siegel with one.

    For given scales the betas are a linear fit, so only the scales are searched: on a grid first,
    since there are several local minima. A slight penalty on the betas rules out the fits in which
    two huge terms cancel.
    """
    tau = checks.grid("tenors", tenors)
    rates = curve_rates("zero_rates", tau, zero_rates)
    checks.choice("humps", humps, (1, 2))
    if tau.size < 4:
        raise ValueError("zero_rates must hold one rate for each of four or more tenors.")
    ridge = 1e-3 * np.eye(2 + humps)[1:]
    target = np.append(rates, np.zeros(len(ridge)))

    def solve(log_scales: Array) -> tuple[Array, Array]:
        shapes = _shapes(tau, np.exp(log_scales[0]), np.exp(log_scales[-1]))[: 2 + humps]
        design = np.vstack([np.column_stack(shapes), ridge])
        betas = np.linalg.lstsq(design, target)[0]
        return betas, 1e4 * (design @ betas - target)

    low, high = np.log([0.05, 30])
    starts = np.array(list(itertools.product(np.linspace(low, high, 14)[1:-1], repeat=humps)))
    best_starts = sorted(starts, key=lambda start: np.square(solve(start)[1]).sum())[:4]
    fits = [least_squares(lambda x: solve(x)[1], x0, bounds=(low, high)) for x0 in best_starts]
    best = min(fits, key=lambda fit: fit.cost).x
    betas, scales = [*solve(best)[0].tolist(), 0.0], np.exp(best).tolist()
    return Svensson(betas[0], betas[1], betas[2], scales[0], betas[3], scales[-1])
