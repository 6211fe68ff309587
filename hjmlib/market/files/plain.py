"""A table from no known publisher: dates down the side and tenors across, or one rate to a row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.market.files.dates import split_date
from hjmlib.market.files.quotes import (
    COMPOUNDING,
    Options,
    Quotes,
    in_decimals,
    kinds_named,
    largest,
)
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.table import MOST_TENORS, Table, read_table
from hjmlib.market.files.tenors import Tenor, clean, find_tenors, in_years, parse_tenor

_UNIT_WORDS = {
    "percent": r"%|per ?cent|\bpct\b",
    "bp": r"basis points|(?<![a-z])bps?(?![a-z])",
    "decimal": r"\bdecimals?\b(?! (comma|place|point))",
}


def plain_table(sheet: Sheet, options: Options) -> Quotes | None:
    """Read any table of dates and tenors. Its words give the kind and unit, or they are asked."""
    found = _long_table(sheet, options) or wide_table(sheet, options)
    if found is None:
        return None
    table, header, unused = found
    words = " ".join(clean(cell) for row in sheet.head[:header] for cell in row)
    titles = sheet.head[header]
    used = [titles[i] for i in find_tenors(titles)] or titles
    words += " " + " ".join(map(clean, [sheet.name, titles[0], *used]))
    if table.values.empty:
        raise ValueError("it has a header, but no rates below it.")
    kind, kind_note = _kind(words, options)
    unit, unit_note = _unit(table, words, options)
    period = next(
        (
            p
            for name, p in reversed(COMPOUNDING.items())
            if re.search(rf"{name}(ly)?[ -]compound", words.replace("semi-", "semi"))
        ),
        None,
    )
    notes = (*table.notes, *unused, *kind_note, *unit_note)
    rates = in_decimals(table, unit)
    return Quotes("dates by tenors", kind, unit, rates, None, period, notes, table.dropped)


def find_header(sheet: Sheet) -> tuple[int, dict[int, Tenor]] | None:
    """The last row of tenors above the first row of data."""
    found = None
    for n, row in enumerate(sheet.head):
        tenors, filled = find_tenors(row), [cell for cell in row if clean(cell)]
        bare = [tenor.size for tenor in tenors.values() if not tenor.has_unit and not tenor.words]
        # A row of numbers is data if a date or a count leads it, or if they are not round.
        labelled = len(filled) > len(tenors) or not clean(row[0] if row else "")
        round_numbers = all(abs(12 * x - round(12 * x)) < 0.07 for x in bare)
        dated = any(split_date(cell) for cell in filled[:2])
        if dated or (bare and not labelled and (found or not round_numbers)):
            if found:
                break
        elif len(filled) >= 2 and len(tenors) >= max(len(filled) / 3, 1):
            units = any(tenor.has_unit for tenor in tenors.values())
            if (
                found is None
                and (len(tenors) >= 2 or units)
                or found
                and (len(tenors) > len(found[1]) and not bare or clean(row[0]) == "years:")
            ):
                found = n, tenors
    return found


def wide_table(sheet: Sheet, options: Options) -> tuple[Table, int, tuple[str, ...]] | None:
    """A table with a column for each tenor; its header's row; and a note on the other columns."""
    if (found := find_header(sheet)) is None:
        return None
    header, tenors = found
    titles = sheet.head[header]
    families = {tenor.words for tenor in tenors.values()}
    if len(families) > 1 and len({tenor.size for tenor in tenors.values()}) < len(tenors):
        tenors = {i: tenor for i, tenor in tenors.items() if _chosen(tenor.words, options)}
        if not tenors:
            raise ValueError(
                f"it holds several curves ({', '.join(sorted(families)[:5])}). "
                "Pass kind, or select with a word from the headings that you want."
            )
    others = [i for i, title in enumerate(titles) if i not in tenors and clean(title)]
    labels = " ".join(clean(titles[i]) for i in others)
    above = " ".join(clean(cell) for row in sheet.head[max(header - 2, 0) : header] for cell in row)
    stated = re.search(r"(in |\()(months|years)\b", above)
    columns = in_years(tenors, f"{labels} {stated[2] if stated else ''}", options.tenor_unit)
    _check_distinct(columns, titles)
    table = read_table(sheet, header, columns, options.dayfirst)
    unused = ", ".join(f"{str(titles[i]).strip()!r:.30}" for i in others[1:6])
    return table, header, (f"columns that are not tenors were left out: {unused}",) * bool(unused)


def _chosen(words: str, options: Options) -> bool:
    return options.select.lower() in words if options.select else options.kind in kinds_named(words)


def _check_distinct(columns: dict[int, float], titles: list[Any]) -> None:
    seen: dict[float, int] = {}
    for i, tenor in columns.items():
        if (other := seen.setdefault(tenor, i)) != i:
            raise ValueError(
                f"the columns {str(titles[other])!r:.30} and {str(titles[i])!r:.30} are the same "
                "tenor. Remove one."
            )


def _long_table(sheet: Sheet, options: Options) -> tuple[Table, int, tuple[str, ...]] | None:
    for header, row in enumerate(sheet.head[:30]):
        names = [clean(cell) for cell in row]
        tenor = [i for i, name in enumerate(names) if re.match(r"(tenor|maturity|term)\b", name)]
        if not tenor:
            continue
        value = [
            i for i, n in enumerate(names) if re.search(r"rate|yield|value", n) or kinds_named(n)
        ]
        if len(tenor) == len(value) == 1 and tenor != value and not find_tenors(row):
            return pivot(sheet, header, tenor[0], value[0], options, parse_tenor), header, ()
    return None


def pivot(sheet: Sheet, header: int, key: int, value: int, options: Options, parse: Any) -> Table:
    """Spread a table with one rate to a row. `parse` gives a key's `Tenor`, or None to skip."""
    keys = pd.Series()

    def keep(body: pd.DataFrame) -> pd.Series:
        nonlocal keys
        labels = body[key].astype(str)
        distinct = labels.dropna().unique()
        tenors = {i: tenor for i, label in enumerate(distinct) if (tenor := parse(label))}
        years = in_years(tenors, clean(sheet.head[header][key]), options.tenor_unit)
        if len(set(years.values())) > MOST_TENORS:
            raise ValueError("it has more tenors than the limit of 2,000. Drop some.")
        keys = labels.map({distinct[i]: tenor for i, tenor in years.items()})
        if parse is parse_tenor and (lost := keys.isna() & body[value].map(clean).ne("")).any():
            raise ValueError(f"row {lost.idxmax() + 1} has a rate, but no tenor that can be read.")
        return keys.notna()

    table = read_table(sheet, header, {value: "rate"}, options.dayfirst, keep=keep)
    long = table.values.assign(tenor=keys.loc[table.rows - 1].to_numpy(dtype=float), row=table.rows)
    long = long.rename_axis("day").reset_index().drop_duplicates(["day", "tenor", "rate"])
    if (twice := long[long.duplicated(["day", "tenor"])]).size:
        raise ValueError(
            f"row {twice['row'].iloc[0]} gives a day and tenor twice, with different values."
        )
    wide = long.pivot(index="day", columns="tenor", values="rate").rename_axis(None)
    headings = {tenor: f"or that day's row for tenor {tenor:.3g}" for tenor in wide}
    return replace(
        table, values=wide, rows=long.groupby("day")["row"].min().to_numpy(), headings=headings
    )


def _kind(words: str, options: Options) -> tuple[str, tuple[str, ...]]:
    if options.kind:
        return options.kind, ()
    in_name = kinds_named(options.file.lower())
    named = kinds_named(words) or in_name
    if len(named) != 1 or (in_name and named[0] not in in_name):
        raise ValueError(
            "it is not clear if these are instantaneous forwards, zero rates or par yields. "
            "Pass kind='forward', 'zero' or 'par'."
        )
    where = "titles" if kinds_named(words) else "name"
    return named[0], (f"the kind was taken from the file's {where}",)


def _unit(table: Table, words: str, options: Options) -> tuple[str, tuple[str, ...]]:
    """The unit: as given, or as written, or the only one that makes these sizes credible."""
    if options.unit or table.percent_signs:
        return options.unit or "percent", ()
    values = table.values.to_numpy()
    sample = values[:1000] if largest(values[:1000]) > 1 else values  # often enough to tell
    typical, moves = np.nanmedian(np.abs(sample[:1000])), np.abs(np.diff(sample, axis=0))
    moves = moves[np.isfinite(moves)]
    # As percent, such a curve would lie under 0.25% at every tenor and hardly ever move.
    like_decimals = largest(sample) <= 0.25 and (moves.mean() if moves.size else 0) < 0.003
    named = [unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, words)]
    credible = {"decimal": True, "percent": not like_decimals, "bp": largest(sample) > 20}
    if len(named) == 1 and credible[named[0]]:
        return named[0], ()
    if not named and (like_decimals or (np.mean(np.abs(sample) > 1) > 0.01 and typical < 25)):
        unit = "decimal" if like_decimals else "percent"
        return unit, (f"the unit was taken from the size of the rates, typically {typical:.2g}",)
    raise ValueError(
        f"a typical rate is {typical:.3g}, which may be percent, a decimal or basis points. "
        "Pass unit='percent', 'decimal' or 'bp'."
    )
