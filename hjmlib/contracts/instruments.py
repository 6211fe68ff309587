"""Bonds, bond options, caps and floors, each of notional 1 (notebook 08).

An instrument is a payoff: called with a `Scenario`, it returns today's value on each path.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.portfolio import Contract
from hjmlib.contracts.scenario import Scenario, schedule


@dataclass(frozen=True)
class ZeroBond(Contract):
    """Pays 1 at `maturity`."""

    maturity: float

    def __post_init__(self) -> None:
        checks.time("maturity", self.maturity)

    def __call__(self, scenario: Scenario) -> Array:
        return scenario.discount(self.maturity)


@dataclass(frozen=True)
class BondOption(Contract):
    """The right to buy (`call`) or sell, at `expiry` and for `strike`, a bond that pays 1.

    >>> model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
    >>> call, put = (hjm.BondOption(0.85, 1, 5, call) for call in (True, False))
    >>> print(f"{hjm.closed_form(model, call - put):.4f}")  # Z(0, 5) − 0.85·Z(0, 1)
    0.0021
    """

    strike: float
    expiry: float
    maturity: float
    call: bool = True

    def __post_init__(self) -> None:
        if checks.positive("strike", self.strike) > 5:
            advice = f"write {self.strike / 100:g}" if self.strike <= 500 else "divide by its face"
            raise ValueError(
                f"strike={self.strike:g} is a price for a bond that pays 1, not 100: {advice}."
            )
        if checks.time("expiry", self.expiry) > checks.time("maturity", self.maturity):
            raise ValueError(
                f"expiry={self.expiry:g} must not be after maturity={self.maturity:g}."
            )
        checks.flag("call", self.call)

    def __call__(self, scenario: Scenario) -> Array:
        gain = scenario.bond(self.expiry, self.maturity) - self.strike
        return scenario.discount(self.expiry) * np.maximum(gain if self.call else -gain, 0)


@dataclass(frozen=True)
class Strip(Contract):
    """The terms that a cap and a floor share. Use `Cap` or `Floor`."""

    strike: float
    start: float
    end: float
    period: float = 0.5
    overnight: bool = False
    sign: ClassVar[int]

    def __post_init__(self) -> None:
        checks.rate("strike", self.strike)
        checks.flag("overnight", self.overnight)
        if self.strike * (self.dates[1] - self.dates[0]) <= -1:
            raise ValueError(f"strike={self.strike:g} is below any rate that a period can have.")

    @property
    def dates(self) -> Array:
        """The first fixing, and then each payment, which is also the next fixing."""
        return schedule(self.start, self.end, self.period)

    def __call__(self, scenario: Scenario) -> Array:
        repayment = 1 + self.period * self.strike
        dates, total = self.dates.tolist(), np.zeros(scenario.paths)
        for t, T in pairwise(dates):
            # δ(L − K) paid at T is worth 1 − (1 + δK)·Z(t, T) when L fixes at t. An overnight rate
            # is known only at T, when the bank account has grown by 1 + δL = D(t)/D(T).
            D = scenario.discount(t)
            later = scenario.discount(T) if self.overnight else D * scenario.bond(t, T)
            total += np.maximum(self.sign * (D - repayment * later), 0)
        return total


@dataclass(frozen=True)
class Cap(Strip):
    """An interest-rate cap on a notional of 1. At the end of each period, a caplet pays

        δ·max(L − K, 0),   L = (1/Z(t, t + δ) − 1) / δ.

    The simple rate L fixes at the period's start t. `textbook.cap_by_monte_carlo` prices one.

    Taught in notebook 08.

    Parameters
    ----------
    strike : float
        K, as a decimal.
    start, end : float
        The first fixing and the last payment, in years from today.
    period : float
        δ, in years.
    overnight : bool
        If true, L is the overnight rate compounded over the period, as for SOFR or SONIA.

    Examples
    --------
    >>> print(hjm.Cap(strike=0.04, start=0.5, end=2).dates)  # three caplets
    [0.5 1.  1.5 2. ]
    """

    sign: ClassVar[int] = 1


@dataclass(frozen=True)
class Floor(Strip):
    """Pays δ·max(strike − L, 0) at the end of each period. The terms are as for `Cap`."""

    sign: ClassVar[int] = -1
