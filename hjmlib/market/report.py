"""What was read, what was assumed, and what looks odd in a history of curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

JUMP_SIZE = 0.0025  # a jump is at least 25 bp...
JUMP_SIGMAS = 10  # ...and at least this many robust standard deviations of its own tenor


@dataclass(frozen=True, repr=False)
class Report:
    """The account that comes with every `History`. Print it, or read its fields.

    `dropped` holds (row, reason), `gaps` holds (day before, day after), and `jumps` holds
    (day, tenor, move as a decimal). Gaps are not used as changes. Jumps are, unless you say not.
    `cells` is the range of a file that held the rates, as a spreadsheet names it.
    """

    source: str = "a table"
    layout: str = "dates by tenors"
    kind: str = "forward"
    unit: str = "decimal"
    compounding: str = "continuous"
    dates: str = ""
    tenors: str = ""
    notes: tuple[str, ...] = ()
    dropped: tuple[tuple[str, str], ...] = ()
    gaps: tuple[tuple[Any, Any], ...] = ()
    jumps: tuple[tuple[Any, float, float], ...] = ()
    cells: str = ""

    def __repr__(self) -> str:
        reasons: dict[str, list[str]] = {}
        for row, reason in self.dropped:
            reasons.setdefault(reason, []).append(row)
        largest = sorted(self.jumps, key=lambda jump: -round(abs(jump[2]), 10))
        jumps = [f"{label(day)} ({1e4 * move:+.0f} bp at {tau:.3g}y)" for day, tau, move in largest]
        plain = ("source", "cells", "layout", "kind", "unit", "compounding", "dates", "tenors")
        lines = [
            *[(name, getattr(self, name)) for name in plain if name != "cells" or self.cells],
            *[("dropped", f"{why}, {_some(rows)}") for why, rows in reasons.items()],
            ("gaps", _some([f"{label(start)} to {label(end)}" for start, end in self.gaps])),
            ("jumps", _some(jumps)),
            *[("note", note) for note in self.notes],
        ]
        return "\n".join(f"{name:<12}{text}" for name, text in lines)


def _some(items: Sequence[str], most: int = 2) -> str:
    if not items:
        return "none"
    return f"{len(items)}: " + ", ".join(items[:most]) + (", ..." if len(items) > most else "")


def kind_name(kind: str) -> str:
    """What quotes of that kind are called in a sentence."""
    return "discount factors" if kind == "discount" else f"{kind} rates"


def label(day: Any) -> str:
    """A date as 2024-09-24, or a row number as it is."""
    return day.date().isoformat() if isinstance(day, pd.Timestamp) else str(day)


def find_jumps(
    quotes: pd.DataFrame, consecutive: np.ndarray
) -> tuple[tuple[Any, float, float], ...]:
    """Each day with a move far outside its tenor's usual range, and its largest such move."""
    largest, tenor_of = np.zeros(len(quotes) - 1), np.zeros(len(quotes) - 1)
    for tenor, rates in zip(quotes.columns, quotes.to_numpy().T, strict=True):
        moves = np.diff(rates)
        size = np.abs(moves)
        if (rows := np.flatnonzero(size > JUMP_SIZE + 1e-12)).size:
            limit = JUMP_SIGMAS * np.nanmedian(size) / 0.6745  # the median of |N(0, 1)|
            rows = rows[size[rows] > np.maximum(limit, np.abs(largest[rows])) + 1e-12]
            largest[rows], tenor_of[rows] = moves[rows], tenor
    rows = np.flatnonzero((largest != 0) & consecutive[1:])
    return tuple(
        zip(quotes.index[rows + 1], tenor_of[rows].tolist(), largest[rows].tolist(), strict=True)
    )
