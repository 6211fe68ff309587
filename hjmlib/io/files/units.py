"""A table's unit, from its words or the sizes of its numbers, and its rates as decimals."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hjmlib import checks
from hjmlib.checks import MAX_DISCOUNT, Array
from hjmlib.io.files.options import DOUBT, Options, either
from hjmlib.io.files.quotes import UNITS
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.table import Table

GUESSED = "the unit was taken from the size of the rates"
SAMPLE_ROWS = 1000  # rows: enough to tell what is typical
MAX_RATE = 10.0  # the largest rate of all, as inside `high_rates`
MAX_TYPICAL_RATE = 3.0  # a whole table above 300% is likelier to be in another unit than was said
OUTLIER_RATIO = 50  # a rate this many times its day's lowest has lost its decimal point
_UNIT_WORDS = {
    "percent": r"%|per ?cent|\bpct\b",
    "bp": r"basis points|(?<![a-z])bps?(?![a-z])",
    "decimal": r"\bdecimals?\b(?! (comma|place|point))",
}


class Unit(NamedTuple):
    """A unit, and who says so: the "reader", the "file", or only the "sizes" of the rates."""

    name: str
    source: str


def units_named(text: str) -> list[str]:
    """The units that some lower-case text mentions."""
    return [unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, text)]


def check_one_unit(columns: Iterable[str]) -> None:
    """Refuse columns whose words state different units, which no `unit` can put right."""
    stated = {units[0] for units in map(units_named, columns) if len(units) == 1}
    if len(stated) > 1:
        raise ValueError(
            f"its columns are in different units ({', '.join(sorted(stated))}). "
            "Convert them to one."
        )


def find_unit(table: Table, options: Options) -> Unit:
    """The unit: as given, or as written, or the only one that makes these sizes credible."""
    if table.percent_signs:
        if options.unit not in (None, "percent"):
            raise ValueError(
                f"unit={options.unit!r}, but the cells have percent signs. Leave unit out."
            )
        return Unit("percent", "file")
    if options.unit:
        return Unit(options.unit, "reader")
    values = table.values.to_numpy()
    decimals = like_decimals(values)
    headings, titles, metadata = map(units_named, table.words)
    if table.series and not decimals and metadata != ["bp"]:
        return Unit("percent", "file")
    credible = {"decimal": True, "percent": not decimals, "bp": largest(values) > 20}
    named = headings or titles or [unit for unit in metadata if credible[unit]] or metadata
    if metadata == ["bp"] and named != metadata:
        named = named + metadata  # small basis points must never pass for percent
    if len(named) == 1 and credible[named[0]]:
        return Unit(named[0], "file")
    if not named and decimals:
        return Unit("decimal", "sizes")
    if not named and _like_percent(table.values):
        return Unit("percent", "sizes")
    said = f"it mentions {' and '.join(named)}, but " if named else ""
    raise ValueError(said + _question(table, decimals))


def _like_percent(table: pd.DataFrame) -> bool:
    """Whether enough values pass 1, and too few are large, for any unit but percent."""
    values = table.to_numpy()
    sample = values[:SAMPLE_ROWS] if largest(values[:SAMPLE_ROWS]) > 1 else values
    if np.mean(np.abs(sample) > 1) <= 0.01 or typical(sample) >= 25:
        return False
    # Negative rates put discount factors just above 1.
    return not (like_discounts(table, highest=0.03) and _has_places(sample, 3))


def _question(table: Table, decimals: bool) -> str:
    """What to ask the reader when the unit is in doubt."""
    values = table.values.to_numpy()
    size = f"a typical rate is {typical(values):.3g}"
    possible = _possible_units(values)
    if not possible:
        return f"{size}, and the largest is {largest(values):g}, which fit no unit. Correct them."
    remedy = either("unit", possible)
    if like_discounts(table.values):
        return (
            f"{size}, so these look like discount factors: if so, pass kind='discount'. "
            f"If they are rates, pass {remedy}."
        )
    hint = " Excel stores a cell that shows 4% as the decimal 0.04." if decimals else ""
    return f"{size}, which may be percent, a decimal or basis points. Pass {remedy}.{hint}"


def _possible_units(values: Array) -> list[str]:
    return [u for u, size in UNITS.items() if not _outliers(values / size, Unit(u, "reader")).any()]


def _outliers(rates: Array, unit: Unit) -> Array:
    """Which rates are too large to believe. Only a stated unit lets any pass 100%."""
    outliers = (rates < -1) | (rates > MAX_RATE)
    if checks.max_rate() > 1:  # the reader has said that rates are high
        return outliers
    doubted = unit.source == "reader" or unit.name == "decimal"
    if unit.source == "sizes" or (doubted and typical(rates) > MAX_TYPICAL_RATE):
        return outliers | (rates > 1)
    lowest = np.fmin.reduce(np.abs(rates), axis=1, keepdims=True)
    return outliers | ((rates > 1) & (rates > OUTLIER_RATIO * lowest))


def in_decimals(table: Table, unit: Unit) -> tuple[pd.DataFrame, Notes]:
    """The table as decimals, and notes on its unit."""
    values = table.values.to_numpy()
    rates = table.values / UNITS[unit.name]
    highest = largest(values) / UNITS[unit.name]
    if highest > 1 and (outliers := _outliers(rates.to_numpy(), unit)).any():
        row, column = np.argwhere(outliers)[0]
        raise ValueError(
            f"{table.cell(row, column)} holds {values[row, column]:g}, which in {unit.name} is a "
            f"rate of {rates.iat[row, column]:.0%}. {_remedy(values, unit)}"
        )
    notes = []
    if unit.source == "sizes":
        notes.append(f"{GUESSED}, typically {typical(values):.2g}")
    elif unit.name != "decimal" and like_decimals(values):
        notes.append("the rates are so small that they may be decimals already: check the unit")
    if 0.5 < highest <= 1 and (far := _far_above(rates.to_numpy())).any():
        cell = table.cell(*np.argwhere(far)[0])
        notes.append(f"{DOUBT}rate in {cell}: it is over 50%, and may be a price")
    if highest > 1:
        notes.append(f"the rates reach {highest:.0%}: check the unit")
    return rates, tuple(notes)


def _far_above(rates: Array) -> Array:
    """Which rates are over 50%, and ten times their day's lowest, as a future's price would be."""
    return (rates > 0.5) & (rates > 10 * np.fmin.reduce(np.abs(rates), axis=1, keepdims=True))


def _remedy(values: Array, unit: Unit) -> str:
    """What to do about a rate that is too large to believe."""
    others = [name for name in _possible_units(values) if typical(values) / UNITS[name] > 0.001]
    remedy = f"Correct the cell, or pass {either('unit', others)}." if others else "Correct it."
    rates = values / UNITS[unit.name]
    if unit.name not in others and np.nanmin(rates) >= -1 and largest(rates) <= MAX_RATE:
        remedy += " If it is right, read the file inside `with hjm.high_rates():`."
    return remedy


def discount_factors(table: Table, options: Options) -> tuple[pd.DataFrame, str]:
    """The table as prices of 1, and its unit. Prices of 100 are known by their size."""
    hundreds = table.percent_signs or _per_100(table.values.to_numpy())
    unit = options.unit or ("percent" if hundreds else "decimal")
    factors = table.values / UNITS[unit]
    outliers = np.argwhere(((factors <= 0) | (factors > MAX_DISCOUNT)).to_numpy())
    if outliers.size:
        row, column = outliers[0]
        remedy = "Correct the cell, or pass another kind if these are rates."
        if like_discounts(table.values):
            remedy = "Leave unit out."
        raise ValueError(
            f"{table.cell(row, column)} holds {table.values.iat[row, column]:g}, which with "
            f"unit={unit!r} is no discount factor. {remedy}"
        )
    return factors, unit


def check_thousands(table: Table, options: Options) -> None:
    """1,000 bp may be one or a thousand, unless another cell shows the decimal mark."""
    if options.decimal:
        return
    cells = table.written().reindex(columns=table.columns).to_numpy(dtype=object).ravel()
    text = "\n".join(cell.strip() for cell in cells if isinstance(cell, str))
    doubtful = re.compile(r"(?m)^[-+−(]?[1-9]\d?([.,])\d{3}\)?$")
    marks = set(re.findall(r"(?m)\d([.,])\d+\)?$", doubtful.sub("", text)))
    if not marks and table.sheet.delimiter != ";":
        marks = {"."}
    for match in doubtful.finditer(text):
        if match[1] not in marks:
            other = "." if match[1] == "," else ","
            raise ValueError(
                f"the {match[1]!r} in {match[0]} may mark thousands or decimals. "
                f"Pass decimal={other!r} if it marks thousands, or decimal={match[1]!r} if not."
            )


def largest(values: Array) -> float:
    """The largest size among `values`, ignoring NaN, without a copy of them."""
    return max(np.fmax.reduce(values, None, initial=0), -np.fmin.reduce(values, None, initial=0))


def typical(values: Array) -> float:
    """The median size."""
    return float(np.nanmedian(np.abs(values[:SAMPLE_ROWS])))


def like_decimals(values: Array) -> bool:
    """Whether, as percent, the curve would be implausibly near zero, finely quoted and still."""
    if not values.size or largest(values) > 0.25 or np.nanmin(values) < -0.02:
        return False
    moves = np.abs(np.diff(values, axis=0))
    moves = moves[np.isfinite(moves)]
    still = not moves.size or moves.mean() < 0.003
    return bool(still and _has_places(values, 2))


def _has_places(values: Array, places: int) -> bool:
    """Whether some value has more decimal places than that."""
    scaled = 10**places * values[np.isfinite(values)]
    return not np.allclose(scaled, scaled.round())


def _per_100(values: Array) -> bool:
    """Whether discount factors are the prices of 100, and not of 1."""
    return bool(np.nanmedian(values) > MAX_DISCOUNT)


def like_discounts(values: pd.DataFrame, highest: float = 0.5) -> bool:
    """Whether, as discount factors, each day's values give a believable curve below `highest`."""
    sample = values.to_numpy()[:: 1 + len(values) // 50]
    tenors = values.columns.to_numpy(dtype=float)
    if sample.shape[1] < 2 or not np.nanmin(sample) > 0:
        return False
    factors = sample / (100 if _per_100(sample) else 1)
    rates = -np.log(factors) / np.maximum(tenors, 1e-9)
    rates = rates[:, tenors > 0] if largest(rates[:, tenors == 0]) == 0 else rates
    if not rates.size or largest(rates) > highest or np.fmin.reduce(rates, None) < -0.03:
        return False
    # Rates that are read as factors give a curve that falls as 1/T.
    spread = np.fmax.reduce(rates, axis=1) - np.fmin.reduce(rates, axis=1)
    return bool(np.nanmedian(spread) < 0.05 + typical(rates) / 2)
