"""From zero rates or par yields to smooth instantaneous forwards (notebook 03).

A curve that reprices every quote exactly turns rounding in the quotes into a saw-tooth in the
forwards. So each day's forward curve is the cubic spline that minimises

    Σ (fitted quote − quote)²  +  smoothing · ∫ (0.25 + τ)² f″(τ)² dτ.

The weight grows with tenor because policy bends the short end, while a long end is nearly straight.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.curve import Curve, coupon_table

SMOOTHING = 1e-3
KNOTS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70])
DAYS_AT_ONCE = 1000  # bounds the memory that the Jacobians take


def forward_grid(longest: float) -> Array:
    """The tenors at which fitted forwards are kept: quarterly to one year, then half-yearly."""
    nodes = np.append(np.arange(0, 1, 0.25), np.arange(1, longest, 0.5))
    return np.append(nodes[nodes < longest - 1e-9], longest)


def smooth_curve(
    tenors: ArrayLike,
    quotes: ArrayLike,
    kind: str = "par",
    smoothing: float = SMOOTHING,
    period: float = 0.5,
) -> Curve:
    """Fit one day's "par" yields (coupons every `period` years) or continuous "zero" rates."""
    tenors, quotes = checks.grid("tenors", tenors), checks.rates("quotes", quotes)
    if quotes.shape != tenors.shape or quotes.size < 2:
        raise ValueError("quotes must hold one rate for each of two or more tenors.")
    forwards = smooth_forwards(tenors, quotes[None], kind, smoothing, period)
    return Curve(forward_grid(tenors[-1]), forwards[0])


def smooth_forwards(
    tenors: Array, quotes: Array, kind: str, smoothing: float, period: float
) -> Array:
    """Fit `quotes` [day, tenor] and return forwards [day, node] on `forward_grid`.

    A missing quote (NaN) gets no weight. Forwards beyond a day's longest quote are NaN, and so is
    a day with fewer than two quotes. Each day is fitted on its own, so nothing looks ahead.
    """
    checks.choice("kind", kind, ("zero", "par"))
    nodes = forward_grid(tenors[-1])
    basis, roughness = _spline_basis(nodes)
    penalty = checks.positive("smoothing", smoothing) * roughness
    # An overnight rate is quoted at tenor 0: it is the rate for the first day.
    maturities = np.maximum(tenors, 1 / 365)
    dates, accruals = coupon_table(maturities, period)
    to_dates, to_maturities = _areas(nodes, dates) @ basis, _areas(nodes, maturities) @ basis

    def fitted(coefficients: Array) -> tuple[Array, Array]:
        """The quotes that the splines imply [day, tenor], and their Jacobian [day, tenor, c]."""
        if kind == "zero":
            linear = to_maturities / maturities[:, None]
            return coefficients @ linear.T, linear[None]
        Z, last = np.exp(-coefficients @ to_dates.T), np.exp(-coefficients @ to_maturities.T)
        annuity = Z @ accruals.T
        par = (1 - last) / annuity
        annuity_fall = np.tensordot(Z, accruals.T[:, :, None] * to_dates[:, None], axes=1)
        jacobian = last[..., None] * to_maturities + par[..., None] * annuity_fall
        return par, jacobian / annuity[..., None]

    forwards = np.full((len(quotes), nodes.size), np.nan)
    usable = np.flatnonzero(np.isfinite(quotes).sum(axis=1) >= 2)
    for first in range(0, usable.size, DAYS_AT_ONCE):
        days = usable[first : first + DAYS_AT_ONCE]
        seen = np.isfinite(quotes[days])
        # B-splines sum to one, so equal coefficients are a flat curve.
        coefficients = np.nanmean(quotes[days], axis=1)[:, None] * np.ones(basis.shape[1])
        for _ in range(50):  # Gauss-Newton; zero rates are linear in f and need one step
            model, jacobian = fitted(coefficients)
            weighted = (jacobian * seen[..., None]).transpose(0, 2, 1)
            misses = np.where(seen, quotes[days] - model, 0)
            gradient = weighted @ misses[..., None] - (coefficients @ penalty)[..., None]
            step = np.linalg.solve(weighted @ jacobian + penalty, gradient)[..., 0]
            coefficients += step
            if kind == "zero" or np.abs(step).max() < 1e-8:
                break
        else:
            raise ValueError("quotes fit no forward curve. Check that they are par yields.")
        longest = np.where(seen, tenors, 0).max(axis=1)
        reach = nodes[nodes.searchsorted(longest - 1e-9)]
        forwards[days] = np.where(nodes <= reach[:, None], coefficients @ basis.T, np.nan)
    return forwards


def _spline_basis(nodes: Array) -> tuple[Array, Array]:
    """Return the cubic B-splines at `nodes`, and the matrix of ∫ (0.25 + τ)² bᵢ″ bⱼ″ dτ."""
    edges = np.concatenate([[0], KNOTS[0.9 * nodes[-1] > KNOTS], nodes[-1:]])
    splines = BSpline(np.pad(edges, 3, mode="edge"), np.eye(edges.size + 2), 3)
    x, w = np.polynomial.legendre.leggauss(3)
    half = np.diff(edges)[:, None] / 2
    tau, weights = (edges[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()
    bend = splines(tau, 2) * (0.25 + tau)[:, None]
    return splines(nodes), bend.T @ (weights[:, None] * bend)


def _areas(nodes: Array, maturities: Array) -> Array:
    """The matrix that takes a `Curve`'s forwards at `nodes` to ∫₀ᵀ f at `maturities`."""
    return np.array([Curve(nodes, tent).integral(maturities) for tent in np.eye(nodes.size)]).T
