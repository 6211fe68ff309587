"""Catch a curve that was given in the wrong units, although each number could be a rate."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array

MIN_USUAL_RATE = -0.1  # no market's rates have come near this
MAX_USUAL_RATE = 0.5
MAX_USUAL_RANGE = 0.3  # from a curve's lowest rate to its highest


def curve_rates(name: str, tenors: Array, values: ArrayLike, quoted: bool = True) -> Array:
    """Return one rate for each of `tenors`, unless they look like percent or discount factors.

    Rates that are not `quoted` may be a root-finder's trial, which can be wild at one tenor or at
    all of them alike. Those pass in silence, and others that look like percent only get a warning.
    """
    rates = np.atleast_1d(checks.finite(name, values))
    if rates.shape != tenors.shape:
        raise ValueError(
            f"{name} has shape {rates.shape} for {tenors.size} tenors. "
            f"Give one{' forward' if name == 'forwards' else ''} for each tenor."
        )
    low, high = rates.min(), rates.max()
    usual = low >= MIN_USUAL_RATE and high <= MAX_USUAL_RATE and high - low <= MAX_USUAL_RANGE
    if usual or checks.high_rates_enabled() or (low == high and not quoted):
        return checks.rates(name, rates)
    if _like_discounts(tenors, rates):
        raise ValueError(
            f"{name} looks like discount factors, and not rates. Pass those to bootstrap, "
            f"make_history or read_curves with kind='discount'. {checks.HIGH_RATES_ADVICE}"
        )
    checks.rates(name, rates)
    doubt = (
        f"{name} runs from {low:g} to {high:g}, which means {low:.0%} to {high:.0%}. "
        f"Rates are decimals: if these are in percent, divide them by 100. "
        + checks.HIGH_RATES_ADVICE
    )
    if quoted and np.median(rates) < 2 * MIN_USUAL_RATE:
        raise ValueError(doubt)
    if quoted or np.count_nonzero(np.abs(rates) > -MIN_USUAL_RATE) > 1:
        checks.warn(doubt)
    return rates


def _like_discounts(tenors: Array, values: Array) -> bool:
    """Whether `values` are the prices of 1, at zero rates that a market could have."""
    later = tenors > 0
    if values.min() <= 0 or values.max() <= MAX_USUAL_RATE or np.any(values[~later] != 1):
        return False
    zeros = -np.log(values[later]) / tenors[later]
    if not zeros.size or zeros.min() < -0.03 or zeros.max() > 0.25:
        return False
    return bool(np.ptp(zeros) < 0.07)
