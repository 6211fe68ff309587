"""Arithmetic on contracts: `1e6 * cap - 1e6 * floor` is priced like any other."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.scenario import Payoff, Scenario, per_path


class Contract:
    """What lets a contract be scaled by a number, and added to another or to any payoff."""

    __array_ufunc__ = None  # so that NumPy's numbers leave `quantity * contract` to us

    def __mul__(self, quantity: float) -> Portfolio:
        if not isinstance(quantity, numbers.Real):
            return NotImplemented
        size = checks.number("quantity", quantity)
        return Portfolio(tuple((size * held, payoff) for held, payoff in legs_of(self)))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Portfolio:
        if not isinstance(divisor, numbers.Real):
            return NotImplemented
        return self * (1 / checks.number("divisor", divisor))

    def __neg__(self) -> Portfolio:
        return self * -1

    def __pos__(self) -> Portfolio:
        return self * 1

    def __add__(self, other: Any) -> Portfolio:
        return Portfolio(legs_of(self) + _term(other))

    def __radd__(self, other: Any) -> Portfolio:
        return Portfolio(_term(other) + legs_of(self))

    def __sub__(self, other: Any) -> Portfolio:
        return Portfolio(legs_of(self) + tuple((-held, payoff) for held, payoff in _term(other)))

    def __rsub__(self, other: Any) -> Portfolio:
        return -self + other


Legs = tuple[tuple[float, Any], ...]


@dataclass(frozen=True, repr=False)
class Portfolio(Contract):
    """What arithmetic on contracts gives. `legs` holds pairs (quantity, contract).

    Each leg is worth what it would be alone: a Bermudan that was sold is exercised by its buyer.
    """

    legs: Legs

    def __post_init__(self) -> None:
        pairs = isinstance(self.legs, tuple | list) and all(
            isinstance(leg, tuple) and len(leg) == 2 and is_payoff(leg[1]) for leg in self.legs
        )
        if not pairs or not self.legs:
            raise ValueError("legs must be pairs (quantity, contract). Write 2 * cap - floor.")
        legs = [
            (checks.number("quantity", quantity) * held, payoff)
            for quantity, part in self.legs
            for held, payoff in legs_of(part)
        ]
        object.__setattr__(self, "legs", tuple(legs))

    def __repr__(self) -> str:
        terms = (f"{checks.format_exact(held)} * {payoff!r}" for held, payoff in self.legs)
        return " + ".join(terms).replace("+ -", "- ")

    def __call__(self, scenario: Scenario) -> Array:
        values = (held * per_path(payoff, scenario) for held, payoff in self.legs)
        return sum(values, np.zeros(scenario.paths))


def legs_of(payoff: Any) -> Legs:
    """A portfolio's legs, or any other payoff as a single leg."""
    return payoff.legs if isinstance(payoff, Portfolio) else ((1.0, payoff),)


def _term(other: Any) -> Legs:
    if isinstance(other, numbers.Real) and other == 0:  # `sum` starts from 0
        return ()
    if not is_payoff(other):
        raise TypeError(
            "Only a contract or a payoff can be added to a contract, "
            f"not {checks.describe(other)}. For cash today, add amount * ZeroBond(0)."
        )
    return legs_of(other)


def is_payoff(payoff: Any) -> bool:
    """Whether it can be called with a scenario. A class can be called too, but is a slip."""
    return callable(payoff) and not isinstance(payoff, type)


def as_book(instrument: Any, name: str = "instrument") -> list[Payoff]:
    """One payoff, or a list or dict of them, as a list."""
    book = list(instrument.values()) if isinstance(instrument, Mapping) else instrument
    book = list(book) if isinstance(book, list | tuple) else [book]
    if not book or not all(map(is_payoff, book)):
        raise ValueError(
            f"{name} must be an instrument such as Cap(...), a function of a scenario, "
            "or a list or dict of those that is not empty."
        )
    return book


def shaped_like(instrument: Any, results: list[Any]) -> Any:
    """One result for each payoff of `as_book(instrument)`, as a dict, a list or the one itself."""
    if isinstance(instrument, Mapping):
        return dict(zip(instrument, results, strict=True))
    return results[0] if callable(instrument) else results


def replace_legs(payoff: Payoff, change: Callable[[Payoff], Payoff]) -> Payoff:
    """`payoff` with `change` applied to it, or to each leg if it is a portfolio."""
    if not isinstance(payoff, Portfolio):
        return change(payoff)
    return Portfolio(tuple((held, change(leg)) for held, leg in payoff.legs))
