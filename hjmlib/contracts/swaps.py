"""Swaps, options on them, and options on the curve's slope (notebook 14)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.portfolio import Contract
from hjmlib.contracts.scenario import Scenario, schedule
from hjmlib.market.curve import Curve, check_curve


def swap_rate(curve: Curve, start: float, end: float, period: float = 1.0) -> float:
    """The fixed rate that makes a swap worth nothing today: the strike that is at the money."""
    check_curve(curve)
    Z = curve.discount(schedule(start, end, period))
    return float((Z[0] - Z[-1]) / (period * Z[1:].sum()))


@dataclass(frozen=True)
class Swap(Contract):
    """Each period, a `payer` pays the fixed rate `strike` and receives the period's simple rate.

    Taught in notebook 16.

    >>> curve = hjm.Curve([0], [0.04])
    >>> swap = hjm.Swap(hjm.swap_rate(curve, start=0, end=10), start=0, end=10)
    >>> print(f"{swap.strike:.3%}")  # e^0.04 − 1
    4.081%
    """

    strike: float
    start: float
    end: float
    period: float = 1.0
    payer: bool = True
    notional: float = 1.0

    def __post_init__(self) -> None:
        checks.rate("strike", self.strike)
        checks.positive("notional", self.notional)
        checks.flag("payer", self.payer)
        schedule(self.start, self.end, self.period)

    @property
    def dates(self) -> Array:
        """The start, and then each payment."""
        return schedule(self.start, self.end, self.period)

    def value(self, bonds: Array) -> Array:
        """The value at a fixing, from the prices then of the bonds for each later payment."""
        fixed = self.period * self.strike * bonds.sum(axis=0) + bonds[-1]
        return (1 if self.payer else -1) * self.notional * (1 - fixed)

    def __call__(self, scenario: Scenario) -> Array:
        # Period by period, as a cap less a floor, which makes it a good control for either.
        repayment, dates = 1 + self.period * self.strike, self.dates.tolist()
        periods = (
            scenario.discount(t) * (1 - repayment * scenario.bond(t, T)) for t, T in pairwise(dates)
        )
        return (1 if self.payer else -1) * self.notional * sum(periods, np.zeros(scenario.paths))


@dataclass(frozen=True)
class SwapRight(Contract):
    """The terms that European and Bermudan swaptions share. Use `Swaption` or `Bermudan`."""

    strike: float
    expiry: float
    end: float
    period: float = 1.0
    payer: bool = True

    def __post_init__(self) -> None:
        if self.swap.strike * self.period <= -1:
            raise ValueError(f"strike={self.strike:g} is below any rate that a period can have.")

    @property
    def dates(self) -> Array:
        """The expiry, and then each payment of the swap."""
        return self._dates.copy()

    @cached_property
    def _dates(self) -> Array:
        return schedule(self.expiry, self.end, self.period, first="expiry")

    @cached_property
    def swap(self) -> Swap:
        """The swap that starts at `expiry`."""
        return Swap(self.strike, float(self.dates[0]), self.end, self.period, self.payer)


@dataclass(frozen=True)
class Swaption(SwapRight):
    """The right to enter a swap on a notional of 1. At its expiry t, a payer swaption is worth

        max(1 − Z(t, Tₙ) − Kδ Σᵢ Z(t, Tᵢ), 0),

    where the Tᵢ are the swap's payment dates. A receiver has the opposite sign inside the max.

    Taught in notebook 14.

    Parameters
    ----------
    strike : float
        The fixed rate K, as a decimal.
    expiry, end : float
        When the swap starts and ends, both in years from today.
    period : float
        δ, the years between payments.
    payer : bool
        Whether the holder would pay the fixed rate.

    Examples
    --------
    >>> print(hjm.Swaption(strike=0.04, expiry=2, end=5).dates)  # "2 into 3"
    [2. 3. 4. 5.]
    """

    def __call__(self, scenario: Scenario) -> Array:
        value = self.swap.value(scenario.bond(self.expiry, self.dates[1:]))
        return scenario.discount(self.expiry) * np.maximum(value, 0)


@dataclass(frozen=True)
class Bermudan(SwapRight):
    """The right to enter what is left of a swap, at `expiry` or at the start of any later period.

    `monte_carlo` fits an exercise rule and gives a lower bound. `bermudan_bounds` gives both.
    """

    def __call__(self, scenario: Scenario) -> Array:
        raise ValueError("A Bermudan needs an exercise rule: call exercise_rule(model, bermudan).")


@dataclass(frozen=True)
class SpreadOption(Contract):
    """Pays max(±(R_long − R_short − strike), 0) at `expiry`, on zero rates of those two tenors."""

    strike: float
    expiry: float
    long: float = 10.0
    short: float = 2.0
    call: bool = True

    def __post_init__(self) -> None:
        checks.rate("strike", self.strike)
        checks.time("expiry", self.expiry)
        checks.flag("call", self.call)
        if checks.time("long", self.long) <= checks.positive("short", self.short):
            raise ValueError(
                f"long={self.long:g} must be a longer tenor than short={self.short:g}."
            )

    def __call__(self, scenario: Scenario) -> Array:
        long, short = (
            -np.log(scenario.bond(self.expiry, self.expiry + tenor)) / tenor
            for tenor in (self.long, self.short)
        )
        gain = long - short - self.strike
        return scenario.discount(self.expiry) * np.maximum(gain if self.call else -gain, 0)
