"""Cells as text and as numbers, however they were typed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

MISSING = ["", "na", "n/a", "n.a.", "nan", "nd", "n.d.", "null", "none", "<na>", "nat", "#n/a"]
MISSING += ["#n/a n/a", "#na", "#nv", "#н/д", ".", "..", "...", "-", "--", "---", "–", "—"]

_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(%?)")
_GROUPED = re.compile(r"[-+]?[1-9]\d?([,. '’])\d{3}(?!\1)([.,]\d+)? ?%?")  # 1,000 or 1 000,5
_OTHER_MINUS = r"^\((.*)\)$|^–(.*)$|^(.*\d)-$"  # (0.5), –0.5 and 0.5-
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\ufeff]")


def clean(cell: Any) -> str:
    """A cell as lower-case text, without invisible characters or odd spaces."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", str(cell)))
    return " ".join(text.lower().split()).replace("−", "-")


def written(cell: Any) -> str:
    """A cell as a message or a menu shows it."""
    return " ".join(str(cell).split()).removesuffix(".0") if clean(cell) else ""


def filled(row: Iterable[Any]) -> list[Any]:
    """The cells of `row` that are not blank."""
    return [cell for cell in row if clean(cell)]


def cell_at(row: list[Any], column: int) -> Any:
    """A row's cell. Rows of text files may stop short."""
    return row[column] if column < len(row) else ""


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number."""
    return not math.isnan(to_number(str(cell))[0])


def is_text(cell: Any) -> bool:
    """Whether a cell is neither a number nor missing."""
    return to_number(str(cell))[1]


def without_thousands(text: str) -> str:
    """A count such as 2,520, 2.520 or 2 520 as 2520. Days are not counted in thousandths."""
    return re.sub(r"^([1-9]\d?)[,. '](\d{3})(?!\d)", r"\1\2", text)


def to_numbers(
    cells: pd.DataFrame, decimal: str | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the numbers, which cells are neither a number nor missing, and which have a % sign."""
    values = np.empty(cells.shape, order="F")
    bad, percent = np.zeros_like(values, bool), np.zeros_like(values, bool)
    for n, (_, column) in enumerate(cells.items()):
        if column.dtype.kind in "fiu":
            values[:, n] = column.to_numpy(dtype=float, na_value=np.nan)
            continue
        raw = column.to_numpy(dtype=object)
        ready = np.array([type(cell) is float for cell in raw], bool)  # no decimal mark applies
        values[ready, n] = raw[ready]
        codes, distinct = pd.factorize(raw[~ready].astype(str))
        parsed = np.array([to_number(text, decimal) for text in distinct]).reshape(-1, 3)
        values[~ready, n], bad[~ready, n], percent[~ready, n] = parsed[codes].T
    return values, bad, percent


def to_number(cell: str, decimal: str | None = None) -> tuple[float, bool, bool]:
    """One cell's value, whether it is bad, and whether it has a percent sign.

    A lone point or comma is the decimal mark, unless `decimal` says that the other one is.
    """
    text = clean(cell).strip("'")
    if text in MISSING:
        return np.nan, False, False
    text = re.sub(_OTHER_MINUS, r"-\1\2\3", text)
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[2] or grouped[1] not in (decimal or ".,")):
        text = text.replace(grouped[1], "", 1)
    match = _NUMBER.fullmatch(text)
    if not match:
        return np.nan, True, False
    return float(match[1].replace(",", ".")), False, bool(match[2])
