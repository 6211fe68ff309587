"""Prices quoted as volatilities: normal, Black and shifted Black (notebooks 08 and 15)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.instruments import Strip
from hjmlib.contracts.swaps import Swaption
from hjmlib.market.curve import Curve, check_curve
from hjmlib.pricing.cautions import check_strike
from hjmlib.pricing.estimate import Estimate
from hjmlib.pricing.formulas import bachelier, black

CONVENTIONS = ("normal", "black")
MAX_NORMAL_VOL = 0.15
WARN_BLACK_VOL, MAX_BLACK_VOL = 5.0, 20.0
ROUNDING = 1e-15  # what a price may lose, as a share of the amounts that it is the difference of


def option_terms(curve: Curve, instrument: Any) -> tuple[Array, Array, Array, bool]:
    """An instrument as options on rates: their annuities, forwards and expiries; call or put."""
    check_curve(curve)
    if isinstance(instrument, Strip):
        dates, delta = instrument.dates, instrument.period
        Z = curve.discount(dates)
        # A compounded rate goes on moving in its period, ever less: a third of the period counts.
        expiries = dates[:-1] + (delta / 3 if instrument.overnight else 0)
        return delta * Z[1:], (Z[:-1] / Z[1:] - 1) / delta, expiries, instrument.sign > 0
    if isinstance(instrument, Swaption):
        Z = curve.discount(instrument.dates)
        annuity = instrument.period * Z[1:].sum(keepdims=True)
        return annuity, (Z[0] - Z[-1]) / annuity, instrument.dates[:1], instrument.payer
    raise ValueError(
        f"instrument must be a Cap, Floor or Swaption, not {checks.describe(instrument)}."
    )


@dataclass(frozen=True, eq=False)
class Quoting:
    """The market's formula for an instrument's options. Forwards and strike include any shift.

    A price is the `intrinsic` value plus time values. Deep in the money those would drown in the
    sum, so they are kept apart. By parity, they are the prices of the options out of the money.
    """

    convention: str
    annuities: Array
    forwards: Array
    expiries: Array
    strike: float
    intrinsic: float

    def time_values(self, vol: Any) -> Array:
        """Each option's price less its intrinsic value."""
        low, high = np.minimum(self.forwards, self.strike), np.maximum(self.forwards, self.strike)
        formula = black if self.convention == "black" else bachelier
        return self.annuities * formula(low, high, vol**2 * self.expiries)

    @property
    def highest(self) -> float:
        """The largest volatility that can be meant. Beyond it the units must be wrong."""
        if self.convention == "normal":
            return checks.max_rate() * max(MAX_NORMAL_VOL, np.abs(self.forwards).max())
        # From σ√t = 7, a Black price is within 0.05% of its limit.
        first = self.expiries[self.expiries > 0].min(initial=np.inf)
        return float(np.clip(7 / np.sqrt(first), WARN_BLACK_VOL, MAX_BLACK_VOL))


def quoting(curve: Curve, instrument: Any, convention: str, shift: float) -> Quoting:
    """The `Quoting` of `instrument` in that convention."""
    checks.choice("convention", convention, CONVENTIONS)
    annuities, forwards, expiries, call = option_terms(curve, instrument)
    check_strike(curve, instrument)
    strike, shift = instrument.strike, checks.rate("shift", shift)
    intrinsic = annuities @ np.maximum(forwards - strike if call else strike - forwards, 0)
    if convention == "normal":
        shift = 0.0
    elif (lowest := min(forwards.min(), strike)) + shift <= 0:
        raise ValueError(
            f"A Black volatility needs positive rates, but a forward or strike is {lowest:.3%}. "
            f"Pass a shift, such as shift={checks.shift_for(lowest):g}, "
            "or convention='normal'."
        )
    return Quoting(convention, annuities, forwards + shift, expiries, strike + shift, intrinsic)


def quoted_price(
    curve: Curve, instrument: Any, vol: float, convention: str = "normal", shift: float = 0.0
) -> float:
    """The price of a cap, floor or swaption at a flat quoted volatility.

    A "normal" volatility is in decimals of rate (0.01 is 100 bp). A "black" one is relative to the
    rate plus `shift` (0.2 is 20%).
    """
    terms, vol = quoting(curve, instrument, convention, shift), checks.number("vol", vol, low=0)
    if convention == "normal" and terms.highest / 1.5 + 1e-12 < vol < max(terms.highest, 2):
        doubt = (
            f"vol={vol:g} means {1e4 * vol:,.0f} bp, as a normal volatility. For a Black "
            f"volatility of {vol:.0%}, pass convention='black'. For {100 * vol:g} bp, "
            f"write {vol / 100:g}."
        )
        if vol >= terms.highest:
            raise ValueError(doubt)
        checks.warn(doubt)
    if vol >= terms.highest:
        checks.rate("vol", vol, min(terms.highest, WARN_BLACK_VOL) / checks.max_rate())
    if vol >= WARN_BLACK_VOL and convention == "black" and vol * terms.forwards.max() > 0.03:
        checks.warn(f"vol={vol:g} means {vol:.0%}. For {vol:g}%, write {vol / 100:g}.")
    return float(terms.intrinsic + terms.time_values(vol).sum())


def implied_volatility(
    curve: Curve,
    instrument: Any,
    price: float | Estimate | ArrayLike,
    convention: str = "normal",
    shift: float = 0.0,
) -> Any:
    """The one flat volatility at which `quoted_price` gives `price`.

    It is refused if rounding in the price hides it, as happens far enough from the money.
    A price for each period of a cap or floor, as from `caplet_prices`, gives a volatility for each.
    That of a rate which fixes today is NaN.

    Taught in notebook 08.

    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> cap = hjm.Cap(0.04, start=1, end=5)
    >>> price = hjm.closed_form(model, cap)
    >>> print(f"{hjm.implied_volatility(model.curve, cap, price):.4f}")  # σ·(1 + δL)
    0.0102
    """
    if isinstance(instrument, Strip) and np.iterable(price):
        return _caplet_volatilities(curve, instrument, price, convention, shift)
    terms = quoting(curve, instrument, convention, shift)
    price = checks.number("price", price.value if isinstance(price, Estimate) else price)
    if not terms.expiries.any():
        raise ValueError("instrument has no time left before it fixes, so it has no volatility.")
    # A payment in the money is the difference of two bonds, and shares their rounding.
    bonds = terms.annuities.sum() / instrument.period if terms.intrinsic else 0
    rounding, time_value = ROUNDING * (price + bonds), price - terms.intrinsic
    if time_value < -rounding - 1e-14:
        raise ValueError(
            f"price={price:.6g} is below the intrinsic value {terms.intrinsic:.6g}, so no "
            "volatility gives it. Check the price, the strike and the curve."
        )
    if time_value >= (most := terms.time_values(terms.highest).sum()):
        remedy = "With low rates, use a normal one or a shift."
        raise ValueError(
            f"price={price:.6g} is above {terms.intrinsic + most:.6g}, the most that a "
            f"{convention} volatility gives. Prices are for a notional of 1. "
            + (remedy if convention == "black" else checks.HIGH_RATES_ADVICE)
        )
    vol = invert(lambda vol: terms.time_values(vol).sum(), time_value, rounding, terms.highest)
    if vol is None and price <= 0:  # as from a simulation on which no path paid
        checks.warn("price is 0, which any low enough volatility gives. The lowest is returned.")
        return 0.0
    if vol is None:
        raise ValueError(
            f"price={price:.6g} is so far from the money that its time value is below rounding, "
            "and many volatilities give it. Use a strike nearer the money or, if this option is in "
            "the money, the opposite one."
        )
    return vol


def _caplet_volatilities(
    curve: Curve, strip: Strip, price: Any, convention: str, shift: float
) -> Array:
    prices, dates = checks.finite("price", price), strip.dates.tolist()
    expiries = quoting(curve, strip, convention, shift).expiries
    if prices.shape != expiries.shape:
        raise ValueError(
            f"price must be one number, or one for each of the {expiries.size} periods."
        )
    vols = np.full(prices.size, np.nan)
    for i in np.flatnonzero(expiries):
        caplet = replace(strip, start=dates[i], end=dates[i + 1])
        try:
            vols[i] = implied_volatility(curve, caplet, prices[i], convention, shift)
        except ValueError as error:
            raise ValueError(f"In the period that starts at {dates[i]:g}: {error}") from None
    return vols


def invert(
    value_at: Callable[[float], float], value: float, rounding: float, highest: float
) -> float | None:
    """Solve value_at(vol) = value. None if a value within `rounding` could mean another answer."""
    vol = 0.0
    if value > value_at(0.0):
        vol = brentq(lambda vol: value_at(vol) - value, 0, highest, xtol=1e-14, maxiter=500)
    resolved = value_at(1.001 * vol + 1e-6) - max(value, 0) > rounding + 1e-300
    return vol if resolved else None
