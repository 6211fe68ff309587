"""What the reader asked for, and what one table turned out to mean."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.checks import Array
from hjmlib.market.files.table import Table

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
    "zero": r"zeros?|spots?|zcyc",
    "par": r"par(?! (an|matur|[ée]ch))|constant maturity",
}
DISCOUNT_WORDS = r"(?<![a-z])(discount|df(?![a-z]))"


@dataclass(frozen=True)
class Options:
    """The arguments of `read_curves`, and the name of the file in hand."""

    kind: str | None
    unit: str | None
    dayfirst: bool | None
    tenor_unit: str | None
    tenors: Array | None
    select: str | None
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


def kinds_named(text: str) -> list[str]:
    """The kinds of rate that some lower-case text mentions."""
    return [
        kind
        for kind, words in _KIND_WORDS.items()
        if re.search(rf"(?<![a-z])({words})(?![a-z])", text)
    ]


def names_kind(text: str, kind: str | None) -> bool:
    """Whether some lower-case text mentions the kind that the reader asked for."""
    if kind == "discount":
        return bool(re.search(DISCOUNT_WORDS, text))
    return kind in kinds_named(text)


def published(table: Table, layout: str, kind: str, options: Options, **fields: Any) -> Quotes:
    """The quotes in a publisher's table, whose kind is known and whose unit is percent."""
    if options.kind not in (None, kind):
        raise ValueError(f"kind={options.kind!r}, but {layout} holds {kind} rates. Leave kind out.")
    unit = options.unit or "percent"
    rates = in_decimals(table, unit)
    return Quotes(layout, kind, unit, rates, notes=table.notes, dropped=table.dropped, **fields)


def in_decimals(table: Table, unit: str) -> pd.DataFrame:
    """The table as decimals. A rate beyond 100% is a bad cell, or the wrong unit."""
    if table.percent_signs and unit != "percent":
        raise ValueError(f"unit={unit!r}, but the cells have percent signs. Leave unit out.")
    rates = table.values / UNITS[unit]
    if largest(rates.to_numpy()) > 1:
        row, column = np.argwhere(np.abs(rates.to_numpy()) > 1)[0]
        raise ValueError(
            f"{table.cell(row, column)} holds {table.values.iat[row, column]:g}, which with "
            f"unit={unit!r} is a rate of {rates.iat[row, column]:.0%}. Correct the cell, or pass "
            "another unit: 'percent', 'decimal' or 'bp'."
        )
    return rates


def largest(values: Array) -> float:
    """The largest size among `values`, ignoring NaN, without a copy of them."""
    return max(np.fmax.reduce(values, None, initial=0), -np.fmin.reduce(values, None, initial=0))
