"""European swaptions under deterministic volatility, many at a time (notebook 14).

Under the expiry's forward measure a payer is worth Z(0, t)·E[max(1 − Σ cᵢZᵢ, 0)], and the log bonds
are jointly normal. Take as one variable x the direction in which the swap's value moves. Given the
others, there is one critical x and the price is Jamshidian's sum of bond options. The others hardly
move the swap, so a few Gauss-Hermite nodes integrate them out. With one exponential factor there
are no others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr

from hjmlib.checks import Array
from hjmlib.contracts.swaps import Swaption
from hjmlib.market.curve import Curve
from hjmlib.model.exponential import decay_integral
from hjmlib.model.quadrature import panels
from hjmlib.model.volatility import Volatility

TAIL_STDEVS = 9.0  # standard deviations: nothing beyond this shows in a double
# A direction gets this many nodes if its variance is above the matching level.
NODES = ((41, 1.0), (9, 1e-2), (5, 1e-4), (3, 1e-6), (2, 1e-9))
MAX_DIRECTIONS = 5
CHUNK_SIZE = 32  # every expiry adds nodes to the quadrature of all the others in its group
MAX_LOG_STDEV = 15.0  # the standard deviation of a log bond at which the sums would overflow


def bond_covariance(vol: Volatility, expiries: Array, maturities: Array) -> Array:
    """Cov(log Z(t, Tᵢ), log Z(t, Tⱼ)) as [option, i, j], for `maturities` [option, i]."""
    if vol.exponentials:  # the integrals are known, and calibration needs them many times
        a, sigma, b, eta, rho = vol.exponentials
        speeds, cross = np.array([a, b]), rho * sigma * eta
        ages = decay_integral(speeds[:, None] + speeds, expiries[:, None, None])
        H = decay_integral(speeds, (maturities - expiries[:, None])[..., None])
        return H @ (np.array([[sigma**2, cross], [cross, eta**2]]) * ages) @ H.transpose(0, 2, 1)
    groups = [slice(first, first + CHUNK_SIZE) for first in range(0, expiries.size, CHUNK_SIZE)]
    return np.concatenate([_by_quadrature(vol, expiries[g], maturities[g]) for g in groups])


def _by_quadrature(vol: Volatility, expiries: Array, maturities: Array) -> Array:
    _, nodes, weights = panels(expiries, vol.breaks)
    u = nodes.ravel()
    dates = np.concatenate([expiries[:, None], maturities], axis=1)
    distinct, which = np.unique(dates, return_inverse=True)
    s = vol.integral(u, np.maximum(distinct[:, None] - u, 0))
    s = s[:, which.reshape(dates.shape)]  # [factor, option, date, node]
    gap = s[:, :, 1:] - s[:, :, :1]
    weighted = gap * (weights.ravel() * (u < expiries[:, None, None]))
    return (weighted @ gap.transpose(0, 1, 3, 2)).sum(axis=0)


class SwaptionBook:
    """Swaptions on one curve, prepared so that pricing them under another volatility is quick."""

    def __init__(self, curve: Curve, swaptions: Sequence[Swaption]) -> None:
        width = max(len(swaption.dates) for swaption in swaptions)
        dates, coupons = np.empty((len(swaptions), width)), np.zeros((len(swaptions), width))
        for row, cash, swaption in zip(dates, coupons, swaptions, strict=True):
            n = len(swaption.dates)  # a shorter swap is padded with payments of nothing
            row[:n], row[n:] = swaption.dates, swaption.end
            cash[:n] = swaption.period * swaption.strike
            cash[n - 1] += 1
        Z = curve.discount(dates)
        self.expiries, self.maturities, self.discounts = dates[:, 0], dates[:, 1:], Z[:, 0]
        self.forwards = (coupons * Z / Z[:, :1])[:, 1:]  # each payment's forward value
        self.signs = np.array([1.0 if swaption.payer else -1.0 for swaption in swaptions])

    def prices(self, vol: Volatility) -> Array:
        """Today's price of each swaption."""
        covariance = bond_covariance(vol, self.expiries, self.maturities)
        if covariance.max() > MAX_LOG_STDEV**2:
            raise ValueError(
                "This volatility makes bond prices vary too much for a swaption's formula. "
                "Lower it, or raise the mean reversion."
            )
        w, sign = self.forwards[:, :, None], self.signs[:, None, None]
        with_swap = covariance @ w
        variance = (w * with_swap).sum(axis=1, keepdims=True)
        b = with_swap / np.sqrt(np.where(variance > 1e-16, variance, np.inf))  # less is rounding
        factors, probabilities = _other_directions(covariance - b * b.transpose(0, 2, 1))
        w = w * factors  # [option, payment, node]
        x = _critical(w * np.exp(-b * b / 2), b)
        values = sign * (ndtr(-sign * x) - (w * ndtr(-sign * (x + b))).sum(axis=1, keepdims=True))
        return self.discounts * np.maximum(values[:, 0] @ probabilities, 0)


def _other_directions(covariance: Array) -> tuple[Array, Array]:
    """What the remaining directions multiply each bond by at each node, and the nodes' weights."""
    if covariance.max() < NODES[-1][1] / covariance.shape[1]:
        return np.ones(1), np.ones(1)
    variances, directions = np.linalg.eigh(covariance)
    largest = variances.max(axis=0)[: -MAX_DIRECTIONS - 1 : -1].tolist()
    counts = [min(node_count(variance), 9 if i else 41) for i, variance in enumerate(largest)]
    nodes, weights = hermite(tuple(counts))
    kept = slice(None, -len(counts) - 1, -1)
    factors = np.exp(directions[:, :, kept] * np.sqrt(np.abs(variances[:, None, kept])) @ nodes)
    return factors / (factors @ weights)[..., None], weights  # each bond keeps its mean exactly


def node_count(variance: float) -> int:
    """How many Gauss-Hermite nodes a direction needs, if log bonds have this variance along it."""
    for count, level in NODES:
        if variance > level:
            return count
    return 1


@cache
def hermite(counts: tuple[int, ...]) -> tuple[Array, Array]:
    """A product rule for independent standard normals: nodes [direction, node] and weights."""
    rules = [np.polynomial.hermite_e.hermegauss(n) for n in counts]
    nodes, weights = (
        np.reshape(np.meshgrid(*part), (len(counts), -1)) for part in zip(*rules, strict=True)
    )
    return nodes, weights.prod(axis=0) / weights.prod(axis=0).sum()


def _critical(a: Array, b: Array) -> Array:
    """Solve Σ aᵢ·exp(−bᵢx) = 1 for x, as [option, 1, node].

    Newton's method on log(what is received) − log(what is paid), which is nearly straight. A
    negative strike has negative coupons, and they count on the side of the 1.
    """
    received, paid = np.maximum(a, 0), np.maximum(-a, 0)
    parts = np.array([received, received * b, paid, paid * b])
    x = np.zeros((len(a), 1, a.shape[2]))
    # A bond's own measure moves x down by its b.
    lowest = -TAIL_STDEVS - b.max(axis=1, keepdims=True)
    for _ in range(50):
        up, up_slope, down, down_slope = (parts * np.exp(-b * x)).sum(axis=2, keepdims=True)
        down += 1
        slope = np.maximum(up_slope / up - down_slope / down, 1e-100)
        x, before = np.minimum(np.maximum(x + np.log(up / down) / slope, lowest), TAIL_STDEVS), x
        # The payoff is zero at the root, so an error in x reaches the price only as its square.
        if np.abs(x - before).max() < 1e-4:
            break
    # If some bonds move against the others, the swap's value can change sign twice.
    if b.min() < 0:
        for end in (-6, 6):
            value = 1 - (a * np.exp(-b * end)).sum(axis=1, keepdims=True)
            if np.any(value * (end - x) < -1e-12):
                raise ValueError(
                    "This volatility gives the swaption no closed form: use monte_carlo."
                )
    return x
