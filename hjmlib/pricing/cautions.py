"""Contracts that a model or a method would price badly, each met with a warning or an error."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from hjmlib import checks
from hjmlib.contracts.instruments import BondOption, Strip, ZeroBond
from hjmlib.contracts.portfolio import legs_of
from hjmlib.contracts.scenario import Payoff, required_bonds
from hjmlib.contracts.swaps import Bermudan, Swap
from hjmlib.market.curve import Curve
from hjmlib.model.model import Model


def check_strike(curve: Curve, contract: Any) -> None:
    """Warn of a strike such as 0.5, which is a legal rate, on a curve where it must mean 0.5%."""
    strike = getattr(contract, "strike", 0)
    if isinstance(contract, BondOption) or not isinstance(strike, float) or abs(strike) < 0.2:
        return
    if abs(strike) > 5 * np.abs(curve.forwards).max() and not checks.high_rates_enabled():
        checks.warn(
            f"strike={strike:g} means {strike:.0%}, far from every rate on the curve. "
            f"Rates are decimals: for {strike:g}% write {strike / 100:g}."
        )


def check_book(model: Model, book: Iterable[Payoff]) -> None:
    """Look at each contract before it is simulated."""
    for payoff in book:
        for _, contract in legs_of(payoff):
            check_strike(model.curve, contract)
            if model.vol.period is not None and not isinstance(contract, Swap | ZeroBond):
                _check_fixings(model, model.vol.period, contract)


def _check_fixings(model: Model, period: float, contract: Any) -> None:
    """The market model freezes each rate when its own period starts, whatever a contract says."""
    if isinstance(contract, Strip) and contract.overnight:
        checks.warn(
            "The market model freezes a rate when its period starts, so an overnight rate has too "
            "little volatility in it. Use lognormal, which has no such grid."
        )
    if isinstance(contract, Bermudan):
        fixings = contract.dates[:-1]
    else:
        t, T = required_bonds(model.curve, [contract]).bonds.T
        fixings = np.unique(t[t < T])
    off = fixings[np.abs(fixings / period - np.round(fixings / period)) > 1e-6]
    if not off.size:
        return
    advice = "Use lognormal, which has no such grid."
    if (finer := _common_step(fixings.tolist())) >= 1 / 52:
        advice = f"Use market_model with period={checks.format_exact(finer)}."
    message = (
        f"The contract fixes a rate at {off[0]:.4g} years, but the market model freezes its rates "
        f"at multiples of its period, {period:g}, so that one has too little volatility. {advice}"
    )
    if isinstance(contract, Strip):
        raise ValueError(message)
    checks.warn(message)


def _common_step(times: list[float]) -> float:
    """The longest step that divides all of `times`, or 0 if they are not simple fractions."""
    fractions = [Fraction(t).limit_denominator(1000) for t in times]
    if not np.allclose(np.array(fractions, float), times, rtol=0, atol=1e-9):
        return 0.0
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    return numerator / math.lcm(*(fraction.denominator for fraction in fractions))
