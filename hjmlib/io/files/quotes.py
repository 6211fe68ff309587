"""What one table turned out to mean."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import pandas as pd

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
    "zero": r"(zeros?|spots?|zcyc)(?!\W+(start|coupon\W+(forward|discount)))",
    "par": r"par(?! (an|matur|[ée]ch))|constant maturity",
    "discount": r"discount[a-z]*|df",
}


@dataclass(frozen=True)
class Origin:
    """A table's `cells`, as B2:D9, the `labels` that its rows share, and its other `words`.

    `file` is given only for one of an archive's.
    """

    cells: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    words: tuple[str, ...] = ()
    sheet: str = ""
    file: str = ""


@dataclass(frozen=True)
class Quotes:
    """Rates in decimals, by date and tenor, with `forwards` too if the publisher gives both.

    `period` is the years between interest payments: 0 is continuous, and None is not stated.
    `origin` says where they were found, and so which curve they are.
    """

    layout: str
    kind: str
    unit: str
    rates: pd.DataFrame
    forwards: pd.DataFrame | None = None
    period: float | None = None
    notes: tuple[str, ...] = ()
    dropped: tuple[tuple[str, str], ...] = ()
    origin: Origin = Origin()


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
