"""One day's forward curve, and the prices and rates that follow from it (notebook 01)."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.units import curve_rates

STEP_WIDTH = 1e-13  # years: nodes closer than this make a step, as `bootstrap`'s do


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Curve:
    """Today's instantaneous forward rates f(0, T): linear between the nodes and flat outside them.

        Z(0, T) = exp(−∫₀ᵀ f(0, u) du)

    `textbook.discount` is that integral on a grid. Each method takes a number or an array of any
    shape, and returns the same shape.

    Taught in notebook 01.

    Parameters
    ----------
    tenors : [node]
        Increasing times to maturity, in years.
    forwards : [node]
        The continuously compounded forward rate at each, as a decimal.

    Attributes
    ----------
    misses : [quote] or None
        On a curve from `smooth_curve`, the residuals: each fitted quote less the given one.

    Examples
    --------
    >>> curve = hjm.Curve(tenors=[0, 10], forwards=[0.03, 0.05])
    >>> print(f"{curve.zero_rate(10):.2%} {curve.discount(10):.4f}")  # the average, and e^(−0.4)
    4.00% 0.6703
    """

    tenors: Array
    forwards: Array
    misses: Array | None = None
    _nodes: Array = field(repr=False, init=False)
    _areas: Array = field(repr=False, init=False)

    def __init__(self, tenors: ArrayLike, forwards: ArrayLike) -> None:
        tenors = checks.grid("tenors", tenors)
        forwards = curve_rates("forwards", tenors, forwards, quoted=False)
        nodes = np.union1d(0, tenors)
        heights = np.interp(nodes, tenors, forwards)
        areas = np.append(0, np.cumsum(np.diff(nodes) * (heights[1:] + heights[:-1]) / 2))
        fields = {"tenors": tenors, "forwards": forwards, "_nodes": nodes, "_areas": areas}
        for name, array in fields.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __repr__(self) -> str:
        return (
            f"Curve({self.tenors.size} nodes, from {self.forwards[0]:.2%} at {self.tenors[0]:g}y "
            f"to {self.forwards[-1]:.2%} at {self.tenors[-1]:g}y)"
        )

    def forward(self, maturity: ArrayLike) -> Any:
        """The instantaneous forward rate f(0, T)."""
        return np.interp(checks.times("maturity", maturity), self.tenors, self.forwards)

    def integral(self, maturity: ArrayLike) -> Any:
        """∫₀ᵀ f(0, u) du, exactly: whole trapezoids up to the last node, and one more to T."""
        if type(maturity) is float and 0 <= maturity <= checks.MAX_YEARS:  # NumPy is slow on one
            nodes, pieces = self._pieces
            node, area, height, slope = pieces[bisect_right(nodes, maturity) - 1]
            return area + (maturity - node) * (height + slope * (maturity - node) / 2)
        T = checks.times("maturity", maturity)
        last = self._nodes.searchsorted(T, side="right") - 1
        node = self._nodes[last]
        height = np.interp((node + T) / 2, self.tenors, self.forwards)
        return self._areas[last] + (T - node) * height

    @cached_property
    def _pieces(self) -> tuple[list[float], list[list[float]]]:
        columns = self._nodes, self._areas, self.forward(self._nodes), self.slope(self._nodes)
        return self._nodes.tolist(), np.column_stack(columns).tolist()

    def discount(self, maturity: ArrayLike) -> Any:
        """The zero-coupon bond Z(0, T) = exp(−∫₀ᵀ f)."""
        return np.exp(-self.integral(maturity))

    def zero_rate(self, maturity: ArrayLike) -> Any:
        """The continuously compounded zero rate R = −log Z(0, T) / T, which is f(0, 0) at T = 0."""
        T = checks.times("maturity", maturity)
        return np.where(T > 0, self.integral(T) / np.where(T > 0, T, 1), self.forwards[0])[()]

    def simple_rate(self, start: ArrayLike, end: ArrayLike) -> Any:
        """The simple forward rate L = (Z(0, start) / Z(0, end) − 1) / (end − start)."""
        accrual = checks.times("end", end) - checks.times("start", start)
        if np.any(accrual <= 0):
            raise ValueError("end must be later than start.")
        return np.expm1(self.integral(end) - self.integral(start)) / accrual

    def par_rate(self, maturity: ArrayLike, period: float = 0.5) -> Any:
        """The coupon, paid every `period` years, at which a bond is worth 1: (1 − Z) / Σ δ·Z."""
        T = checks.times("maturity", maturity)
        dates, accruals = coupon_table(T.ravel(), period)
        annuity = (accruals * self.discount(dates)).sum(axis=1).reshape(T.shape)
        return (1 - self.discount(T)) / annuity

    def slope(self, maturity: ArrayLike) -> Any:
        """∂f(0, T)/∂T, per year. At a node or a step it is the slope just to the right."""
        widths = np.diff(self.tenors)
        inner = np.where(widths > STEP_WIDTH, np.diff(self.forwards) / widths, 0)
        slopes = np.concatenate([[0], inner, [0]])
        return slopes[self.tenors.searchsorted(checks.times("maturity", maturity), side="right")]

    def shifted(self, by: ArrayLike, tenors: ArrayLike = 0.0) -> Curve:
        """This curve plus a bump: one number for a parallel shift, or one for each of `tenors`."""
        keys = checks.grid("tenors", tenors)
        bump = curve_rates("by", keys, by, quoted=False)
        nodes = np.union1d(self.tenors, keys)
        return trusted_curve(nodes, self.forward(nodes) + np.interp(nodes, keys, bump))


def trusted_curve(tenors: ArrayLike, forwards: ArrayLike) -> Curve:
    """A `Curve` that the library worked out from checked input, so its units are not in doubt."""
    with checks.high_rates():
        return Curve(tenors, forwards)


def check_curve(curve: Any) -> None:
    """Refuse anything but a `Curve`: most often it is the model or the history that holds one."""
    checks.instance(
        "curve", curve, Curve, "a Curve: Curve(tenors, forwards), history.latest() or model.curve"
    )


def coupon_table(maturities: Array, period: float) -> tuple[Array, Array]:
    """Return the coupon dates and their accruals, as [bond, coupon], padded with accruals of 0.

    Dates are counted back from maturity, so an odd period comes first. A bill is then a bond with
    one short period, and its par yield is a simple rate.
    """
    checks.positive("period", period)
    if maturities.min(initial=1) <= 1e-9:
        raise ValueError("A par yield needs a maturity above zero. Leave tenor 0 out.")
    coupons = np.ceil(maturities.max(initial=0) / period)
    checks.memory(8 * coupons * maturities.size, "Use a longer period, or fewer maturities.")
    dates = (maturities[:, None] - period * np.arange(coupons)).round(12)
    dates[dates <= 1e-9] = 0
    return dates, np.minimum(dates, period)


def to_continuous(rate: ArrayLike, period: float) -> Any:
    """The continuous rate f that grows like a rate j paid every δ years: log(1 + δj) / δ.

    Above 100%, j gets a warning. It is refused if f is above 100% too: see `high_rates`.
    """
    j = checks.finite("rate", rate)
    growth = checks.positive("period", period) * j
    if np.any(growth <= -1):
        checks.rates("rate", j)
        raise ValueError("rate loses more than everything in one period: keep rate × period > −1.")
    f = np.log1p(growth) / period
    if np.abs(j).max(initial=0) > checks.max_rate():
        if np.abs(f).max() > 1 or j.max() > np.e - 1:
            checks.rates("rate", j)
        checks.warn(
            f"rate reaches {j.max():g}, which is read as {j.max():.0%}: rates are decimals."
        )
    return f


def from_continuous(rate: ArrayLike, period: float) -> Any:
    """The rate j, paid every δ years, that grows like a continuous rate f: (exp(δf) − 1) / δ."""
    return np.expm1(checks.positive("period", period) * checks.rates("rate", rate)) / period
