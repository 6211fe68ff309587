"""Prices without simulation, for any deterministic volatility (notebooks 08, 12 and 14)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.instruments import BondOption, Strip, ZeroBond
from hjmlib.contracts.portfolio import Portfolio, as_book, shaped_like
from hjmlib.contracts.swaps import SpreadOption, Swap, Swaption
from hjmlib.model.model import Model, check_model
from hjmlib.model.quadrature import panels
from hjmlib.model.volatility import Volatility, as_volatility
from hjmlib.pricing.cautions import check_strike
from hjmlib.pricing.formulas import bachelier, black
from hjmlib.pricing.markov_swaption import markov_swaption
from hjmlib.pricing.swaptions import SwaptionBook, bond_covariance

CHUNK_SIZE = 128  # every date adds nodes to the quadrature of all the others in its group


def bond_variance(vol: Any, expiry: ArrayLike, maturity: ArrayLike) -> Any:
    """The variance of log Z(expiry, maturity): ∫₀^expiry |s(u, maturity) − s(u, expiry)|² du."""
    t, T = np.broadcast_arrays(checks.times("expiry", expiry), checks.times("maturity", maturity))
    if np.any(t > T):
        raise ValueError("maturity must not be before expiry. It is a date: pass expiry + tenor.")
    return _ratio_variance(as_volatility(vol), t.ravel(), T.ravel(), t.ravel()).reshape(t.shape)[()]


def _ratio_variance(vol: Volatility, near: Array, far: Array, until: Array) -> Array:
    """The variance, by the time `until`, of the log of the ratio of two bonds."""
    variances, order = np.empty(near.size), np.argsort(until)
    for first in range(0, near.size, CHUNK_SIZE):
        group = order[first : first + CHUNK_SIZE]
        variances[group] = _group_variance(vol, near[group], far[group], until[group])
    return variances


def _group_variance(vol: Volatility, near: Array, far: Array, until: Array) -> Array:
    _, nodes, weights = panels(np.append(near, until), vol.breaks)
    u = nodes.ravel()
    maturities, which = np.unique(np.append(near, far), return_inverse=True)
    s = vol.integral(u, np.maximum(maturities[:, None] - u, 0))  # [factor, maturity, node]
    gap = s[:, which[near.size :]] - s[:, which[: near.size]]
    return ((gap**2).sum(axis=0) * (u < until[:, None])) @ weights.ravel()


def caplet_prices(model: Model, strip: Strip) -> Array:
    """The price of each period of a cap or floor. A caplet is 1 + δK puts on the period's bond.

    `textbook.cap_by_formula` has the formula.
    """
    check_model(model)
    checks.instance("strip", strip, Strip, "a Cap or a Floor")
    dates = strip.dates
    t, T, Z = dates[:-1], dates[1:], model.curve.discount(dates)
    variance = _ratio_variance(model.vol, t, T, T if strip.overnight else t)
    return black(Z[:-1], (1 + strip.period * strip.strike) * Z[1:], variance, strip.sign > 0)


def _swaption(model: Model, swaption: Swaption) -> float:
    """`SwaptionBook` has the method. Where `markov_swaption` applies, it is ten times as quick."""
    price = None
    if model.vol.exponentials:
        price = markov_swaption(model.curve, model.vol.exponentials, swaption)
    return price or float(SwaptionBook(model.curve, [swaption]).prices(model.vol)[0])


def _spread_option(model: Model, option: SpreadOption) -> float:
    """Under the expiry's forward measure the spread is normal, since each log bond is."""
    t, tenors = option.expiry, np.array([option.long, option.short])
    covariance = bond_covariance(model.vol, np.array([t]), t + tenors[None])[0]
    logs = model.curve.integral(t) - model.curve.integral(t + tenors) - np.diag(covariance) / 2
    weights = np.array([-1, 1]) / tenors
    variance = max(weights @ covariance @ weights, 0)
    return float(
        model.curve.discount(t) * bachelier(weights @ logs, option.strike, variance, option.call)
    )


def closed_form(model: Model, instrument: Any) -> Any:
    """Today's price by formula and quadrature, for a deterministic volatility.

    Bond prices are then lognormal. So an option on a bond has Black's formula, and a caplet is

        black(Z(0, t), (1 + δK)·Z(0, T), v),   v = ∫₀ᵗ |s(u, T) − s(u, t)|² du,

    as in `textbook.cap_by_formula`. A swaption is an integral over the bonds' joint distribution.

    Taught in notebook 08.

    Parameters
    ----------
    model : Model
        Today's curve and a deterministic volatility.
    instrument : contract, or a list or dict of them
        Any of the library's but a `Bermudan`. A sum such as `cap - floor` is one contract.

    Returns
    -------
    float, or a list or dict of them
        The price, for a notional of 1.

    Examples
    --------
    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> call = hjm.BondOption(strike=model.curve.discount(4), expiry=1, maturity=5)
    >>> print(f"{hjm.closed_form(model, call):.5f}")  # at the money: Z(0, 5)·(2Φ(0.02) − 1)
    0.01306
    """
    check_model(model)
    if callable(instrument):
        return _price(model, instrument)
    return shaped_like(instrument, [_price(model, x) for x in as_book(instrument)])


def _price(model: Model, instrument: Any) -> float:
    curve = model.curve
    check_strike(curve, instrument)
    match instrument:
        case ZeroBond(maturity):
            return float(curve.discount(maturity))
        case BondOption(strike, expiry, maturity, call):
            variance = bond_variance(model.vol, expiry, maturity)
            Z_expiry, Z_maturity = curve.discount([expiry, maturity])
            return float(black(Z_maturity, strike * Z_expiry, variance, call))
        case Swap(start=start):
            Z = curve.discount(instrument.dates)
            return float(curve.discount(start) * instrument.value(Z[1:] / Z[0]))
        case Swaption():
            return _swaption(model, instrument)
        case SpreadOption():
            return _spread_option(model, instrument)
        case Strip():
            return float(caplet_prices(model, instrument).sum())
        case Portfolio(legs):
            return sum(held * _price(model, contract) for held, contract in legs)
    raise ValueError(
        f"instrument {checks.describe(instrument)} has no closed form. Use monte_carlo."
    )
