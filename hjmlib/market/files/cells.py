"""Cells as numbers, however they were typed."""

import re

import numpy as np
import pandas as pd

from hjmlib.market.files.sheets import MISSING
from hjmlib.market.files.tenors import clean

NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(%?)")
_OTHER_MINUS = r"^\((.*)\)$|^–(.*)$|^(.*\d)-$"  # (0.5), –0.5 and 0.5-


def to_numbers(cells: pd.DataFrame, decimal: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the numbers, which cells are neither a number nor missing, and which have a % sign."""
    bad, percent = (np.zeros(cells.shape, bool, order="F") for _ in range(2))
    if all(dtype.kind in "fiu" for dtype in cells.dtypes):
        return cells.to_numpy(dtype=float, na_value=np.nan), bad, percent
    values = np.empty(cells.shape, order="F")
    for n, (_, column) in enumerate(cells.items()):
        if column.dtype.kind in "fiu":
            values[:, n] = column.to_numpy(dtype=float, na_value=np.nan)
            continue
        raw = column.to_numpy(dtype=object)
        ready = np.array([type(cell) is float for cell in raw], bool)
        values[ready, n] = raw[ready]
        codes, distinct = pd.factorize(raw[~ready].astype(str))
        parsed = np.array([to_number(text, decimal) for text in distinct]).reshape(-1, 3)
        values[~ready, n], bad[~ready, n] = parsed[codes, 0], parsed[codes, 1]
        percent[~ready, n] = parsed[codes, 2]
    return values, bad, percent


def to_number(cell: str, decimal: str) -> tuple[float, bool, bool]:
    """One cell's value, whether it is bad, and whether it has a percent sign."""
    text = cell.strip()
    if not NUMBER.fullmatch(text):
        text = clean(text).strip("'")
        if text in MISSING:
            return np.nan, False, False
        text = re.sub(_OTHER_MINUS, r"-\1\2\3", text)
    match = NUMBER.fullmatch(text)
    if not match or (decimal == "." and re.fullmatch(r"-?[1-9]\d\d?,\d{3}", text)):
        return np.nan, True, False
    return float(match[1].replace(",", ".")), False, bool(match[2])
