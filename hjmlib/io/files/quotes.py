"""What the reader asked for, and what one table turned out to mean."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from hjmlib.checks import Array

UNITS = {"percent": 100, "decimal": 1, "bp": 10_000}
COMPOUNDING = {
    "continuous": 0,
    "annual": 1,
    "semiannual": 1 / 2,
    "quarterly": 1 / 4,
    "monthly": 1 / 12,
}
_KIND_WORDS = {
    "forward": r"forwards?|fwds?",
    "zero": r"(zeros?|spots?|zcyc)(?!\W+coupon\W+(forward|discount))",
    "par": r"par(?! (an|matur|[ée]ch))|constant maturity",
    "discount": r"discount[a-z]*|df",
}


@dataclass(frozen=True)
class Options:
    """The arguments of `read_curves`, and the name of the file in hand."""

    kind: str | None
    unit: str | None
    dayfirst: bool | None
    compounding: str | None
    tenor_unit: str | None
    tenors: Array | None
    select: str | None
    decimal: str | None
    file: str = ""


@dataclass(frozen=True)
class Quotes:
    """Rates in decimals, by date and tenor, with `forwards` too if the publisher gives both.

    `period` is the years between interest payments: 0 is continuous, and None is not stated.
    """

    layout: str
    kind: str
    unit: str
    rates: pd.DataFrame
    forwards: pd.DataFrame | None = None
    period: float | None = None
    notes: tuple[str, ...] = ()
    dropped: tuple[tuple[str, str], ...] = ()


def either(option: str, values: Iterable[str]) -> str:
    """The values that a message advises, as they are typed: unit='percent', 'decimal' or 'bp'."""
    *others, last = map(repr, values)
    return f"{option}={', '.join(others)} or {last}" if others else f"{option}={last}"


def kinds_named(text: str) -> list[str]:
    """The kinds of quote that some lower-case text mentions."""
    return [
        kind
        for kind, words in _KIND_WORDS.items()
        if re.search(rf"(?<![a-z])({words})(?![a-z])", text)
    ]


def rates_named(text: str) -> list[str]:
    """The kinds of rate that it mentions. Discount factors are never read on a word alone."""
    return [kind for kind in kinds_named(text) if kind != "discount"]
