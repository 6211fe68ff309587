"""What a table from no known publisher means: its words tell, or else the reader is asked."""

import re

import numpy as np

from hjmlib.checks import LARGEST_DISCOUNT
from hjmlib.market.files.layouts import long_table, wide_table
from hjmlib.market.files.quotes import (
    COMPOUNDING,
    DISCOUNT_WORDS,
    UNITS,
    Options,
    Quotes,
    in_decimals,
    kinds_named,
    largest,
)
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.table import Table
from hjmlib.market.files.tenors import clean

GUESSED = "the unit was taken from the size of the rates"
_UNIT_WORDS = {
    "percent": r"%|per ?cent|\bpct\b",
    "bp": r"basis points|(?<![a-z])bps?(?![a-z])",
    "decimal": r"\bdecimals?\b(?! (comma|place|point))",
}


def plain_table(sheet: Sheet, options: Options) -> Quotes | None:
    """Read any table of dates and tenors."""
    if (found := long_table(sheet, options) or wide_table(sheet, options)) is None:
        return None
    table, header = found
    if table.values.empty:
        raise ValueError("it has a header, but no rates below it.")
    titles = " ".join(clean(cell) for row in sheet.head[:header] for cell in row)
    words = " ".join([titles, *map(clean, [sheet.name, sheet.head[header][0], *table.titles])])
    if options.kind == "discount":
        return _discount_factors(table, options)
    # "Zero-coupon discount factors, per cent" would otherwise pass for zero rates of about 1%.
    named = re.search(DISCOUNT_WORDS, f"{words} {options.file.lower()}")
    if named and options.kind is None and _like_discounts(table.values.to_numpy()):
        raise ValueError(
            "it seems to hold discount factors. Pass kind='discount', or the kind of its rates."
        )
    kind, kind_note = _kind(titles, words, options)
    unit, unit_note = _unit(table, words, options)
    notes = (*table.notes, *kind_note, *unit_note)
    rates = in_decimals(table, unit)
    return Quotes("dates by tenors", kind, unit, rates, None, _period(words), notes, table.dropped)


def _discount_factors(table: Table, options: Options) -> Quotes:
    """Prices of 1 or of 100, which their size tells apart."""
    per_100 = table.percent_signs or np.nanmedian(table.values) > LARGEST_DISCOUNT
    unit = options.unit or ("percent" if per_100 else "decimal")
    factors = table.values / UNITS[unit]
    wild = np.argwhere(((factors <= 0) | (factors > LARGEST_DISCOUNT)).to_numpy())
    if wild.size:
        row, column = wild[0]
        raise ValueError(
            f"{table.cell(row, column)} holds {table.values.iat[row, column]:g}, which with "
            f"unit={unit!r} is no discount factor. Correct the cell, or pass another unit or kind."
        )
    return Quotes("dates by tenors", "discount", unit, factors, None, 0, table.notes, table.dropped)


def _period(words: str) -> float | None:
    words = re.sub(r"semi\W+|half\W+year", lambda m: "semi" + "annual" * ("half" in m[0]), words)
    for name, period in COMPOUNDING.items():
        if re.search(rf"\b{name}(ly)?\W+compound|compound\w*\W+{name}", words):
            return period
    return None


def _kind(titles: str, words: str, options: Options) -> tuple[str, tuple[str, ...]]:
    if options.kind:
        return options.kind, ()
    in_name = kinds_named(options.file.lower())
    named = kinds_named(words) or in_name
    for_a_term = re.search(r"(\d|one|three|six)\W?(y|m|year|month)\w*\W+(forward|fwd)", titles)
    if len(named) != 1 or (in_name and named[0] not in in_name) or for_a_term:
        raise ValueError(
            "it is not clear if these are instantaneous forwards, zero rates or par yields. "
            "Pass kind='forward', 'zero' or 'par', or kind='discount' for discount factors."
        )
    where = "titles" if kinds_named(words) else "name"
    return named[0], (f"the kind was taken from the file's {where}",)


def _unit(table: Table, words: str, options: Options) -> tuple[str, tuple[str, ...]]:
    """The unit: as given, or as written, or the only one that makes these sizes credible."""
    values = table.values.to_numpy()
    sample = values[:1000] if largest(values[:1000]) > 1 else values  # often enough to tell
    like_decimals = _like_decimals(sample)
    if options.unit or table.percent_signs:
        unit = options.unit or "percent"
        doubt = "the rates are so small that they may be decimals already: check the unit"
        return unit, (doubt,) * (like_decimals and unit != "decimal")
    typical = np.nanmedian(np.abs(sample[:1000]))
    named = [unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, words)]
    credible = {"decimal": True, "percent": not like_decimals, "bp": largest(sample) > 20}
    if len(named) == 1 and credible[named[0]]:
        return named[0], ()
    if not named and (like_decimals or (np.mean(np.abs(sample) > 1) > 0.01 and typical < 25)):
        return "decimal" if like_decimals else "percent", (f"{GUESSED}, typically {typical:.2g}",)
    hint = " Excel stores a cell that shows 4% as the decimal 0.04." if like_decimals else ""
    if _like_discounts(sample):
        hint = " If these are discount factors, pass kind='discount'."
    raise ValueError(
        f"a typical rate is {typical:.3g}, which may be percent, a decimal or basis points. "
        "Pass unit='percent', 'decimal' or 'bp'." + hint
    )


def _like_discounts(values: np.ndarray) -> bool:
    """Whether the values are all positive, and those of some tenor are all close to 1."""
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(np.nanmin(lowest) > 0 and np.any((lowest > 0.8) & (highest < 1.05)))


def _like_decimals(values: np.ndarray) -> bool:
    """Whether, as percent, the curve would be implausibly near zero, finely quoted and still."""
    if largest(values) > 0.25 or np.nanmin(values) < -0.02:
        return False
    moves, hundredths = np.abs(np.diff(values, axis=0)), 100 * values[np.isfinite(values)]
    moves = moves[np.isfinite(moves)]
    return bool(
        (moves.mean() if moves.size else 0) < 0.003
        and not np.allclose(hundredths, hundredths.round())
    )
