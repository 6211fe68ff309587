"""Prices quoted as volatilities: normal, Black and shifted Black (notebooks 08 and 15)."""

from collections.abc import Callable
from typing import Any

from scipy.optimize import brentq

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.curve import Curve
from hjmlib.pricing.formulas import bachelier, black
from hjmlib.pricing.instruments import Strip
from hjmlib.pricing.swaps import Swaption

CONVENTIONS = ("normal", "black")


def option_terms(curve: Curve, instrument: Any) -> tuple[Array, Array, Array, bool]:
    """An instrument as options on rates: their annuities, forwards and expiries; call or put."""
    if not isinstance(curve, Curve):
        raise ValueError("curve must be a Curve. For a model, pass model.curve.")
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
    raise ValueError(f"instrument must be a Cap, Floor or Swaption, not {instrument!r:.60}.")


def quoting(curve: Curve, instrument: Any, convention: str, shift: float) -> Callable[[Any], Array]:
    """The market's formula, from volatility to the price of each of the instrument's options."""
    checks.choice("convention", convention, CONVENTIONS)
    annuities, forwards, expiries, call = option_terms(curve, instrument)
    forwards, strike = forwards + checks.rate("shift", shift), instrument.strike + shift
    if convention == "black" and (lowest := min(forwards.min(), strike)) <= 0:
        raise ValueError(
            f"A Black volatility needs positive rates, but a forward or the strike is "
            f"{lowest - shift:.3%}. Pass a shift above {shift - lowest:.4f}, "
            "or convention='normal'."
        )
    formula = black if convention == "black" else bachelier
    return lambda vol: annuities * formula(forwards, strike, vol**2 * expiries, call)


def quoted_price(
    curve: Curve, instrument: Any, vol: float, convention: str = "normal", shift: float = 0.0
) -> float:
    """The price of a cap, floor or swaption at a flat quoted volatility.

    A "normal" volatility is in decimals of rate (0.01 is 100 bp). A "black" one is relative to the
    rate plus `shift` (0.2 is 20%).
    """
    checks.rate(
        "vol", checks.number("vol", vol, low=0), limit=0.25 if convention == "normal" else 5
    )
    return float(quoting(curve, instrument, convention, shift)(vol).sum())


def implied_volatility(
    curve: Curve, instrument: Any, price: float, convention: str = "normal", shift: float = 0.0
) -> float:
    """The one flat volatility at which `quoted_price` gives `price`."""
    prices = quoting(curve, instrument, convention, shift)
    return invert(lambda vol: prices(vol).sum(), checks.number("price", price), convention)


def invert(price_at: Callable[[float], float], price: float, convention: str) -> float:
    """Solve price_at(vol) = price, and say why if no volatility does."""
    highest = 1.0 if convention == "normal" else 20.0
    intrinsic, ceiling = price_at(0.0), price_at(highest)
    if ceiling <= intrinsic + 1e-15:
        raise ValueError("instrument has no time left before it fixes, so it has no volatility.")
    if price < intrinsic - 1e-14:
        raise ValueError(
            f"price={price:.6g} is below the intrinsic value {intrinsic:.6g}, so no volatility "
            "gives it. Check the price, the strike and the curve."
        )
    if price >= ceiling:
        raise ValueError(
            f"price={price:.6g} is above {ceiling:.6g}, the most that a {convention} volatility "
            "gives. Prices are for a notional of 1. With low rates, use a normal one or a shift."
        )
    if price <= intrinsic:
        return 0.0
    return brentq(lambda vol: price_at(vol) - price, 0, highest, xtol=1e-14)
