"""Find a table with a row for each rate: its tenors, its rates and usually its dates."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hjmlib.checks import MAX_YEARS
from hjmlib.io.files import choose
from hjmlib.io.files.cells import cell_at, clean, filled, is_number, is_text, to_number
from hjmlib.io.files.dates import DATE_HEADING, split_date
from hjmlib.io.files.labels import MAX_LABELS
from hjmlib.io.files.options import Options
from hjmlib.io.files.quotes import kinds_named
from hjmlib.io.files.sheets import DATA_ROWS, Place, Sheet
from hjmlib.io.files.table import first_record
from hjmlib.io.files.tenors import TENOR_HEADING, Tenor, find_tenors, is_whole_months, parse_tenor


class Records(NamedTuple):
    """Where a long table is. Of its `numbers`, the `rates` are the likeliest to be wanted.

    `named` says that a heading, not just their look, found the rates. Columns `beside` it belong
    to another table.
    """

    sheet: Sheet
    header: int
    dates: list[int]
    tenor: int
    numbers: list[int]
    rates: list[int]
    named: bool
    beside: list[int]


def find_records(sheet: Sheet, options: Options) -> Records | None:
    """The first row of headings that has a column of tenors and a column of numbers below it.

    If `column` gives an anchor, the headings are the fullest row from it to the numbers.
    """
    anchor = options.anchor
    rows = {n: row for n, row in enumerate(sheet.head) if len(filled(row)) >= 2}
    data = {n for n, row in rows.items() if any(is_number(c) or split_date(c) for c in row)}
    headers = sorted(rows.keys() - data)
    if anchor:
        first = min((n for n in data if n > anchor[0]), default=anchor[0] + 1)
        headers = [max(range(anchor[0], first), key=lambda n: len(filled(sheet.head[n])))]
    for header in headers:
        below = [n for n in rows if n > header][:DATA_ROWS]
        named = anchor or any(TENOR_HEADING.match(clean(title)) for title in rows[header])
        sample = [rows[n] for n in below if n in data]
        likely = sample and (named or below[0] in data)
        if likely and (records := _columns(sheet, header, sample, options)):
            return records
    return None


def _columns(
    sheet: Sheet, header: int, sample: list[list[Any]], options: Options
) -> Records | None:
    """Tell the columns apart by their headings, and by a `sample` of the rows."""
    anchor = options.anchor
    names = {i: clean(title) for i, title in enumerate(sheet.head[header])}
    cells = {i: filled([cell_at(row, i) for row in sample]) for i in names}
    numeric = [i for i in names if any(map(is_number, cells[i]))]
    # A tenor above numbers heads a wide table, unless others run down the side.
    across = any(i in numeric for i in find_tenors(sheet.head[header]))
    tenors = [i for i, name in names.items() if TENOR_HEADING.match(name) and "date" not in name]
    dates = [i for i in names if i not in tenors and _holds_dates(names[i], cells[i])]
    years = [i for i in dates if names[i] == "year" and _are_small(cells[i])]
    if years == dates and not tenors:
        tenors, dates = years, []  # years 1, 2 and 3 are no dates
    free = [i for i in names if i not in tenors + dates]
    texts = [i for i in free if i not in numeric and any(map(is_text, cells[i]))]
    if (across and not anchor) or not (numeric and (tenors + texts or anchor)):
        return None
    body = sheet.body(first_record(sheet, header, numeric[-1:]))
    tenor = _tenor_column(body, [i for i in tenors if len(set(cells[i])) > across], named=True)
    if tenor is None:
        tenor = _tenor_column(body, texts, named=False)
    if tenor is None and anchor and not across:
        tenor = _bare_tenors(body, [i for i in free if i in numeric][:-1])
    if tenor is None:
        return None
    numbers = [i for i in free if i not in [*texts, tenor] and names[i]]
    # Beyond an empty column there may be another table.
    gaps = [i for i in names if not names[i] and not cells[i]]
    far = [i for i in names if any(min(i, tenor) < gap < max(i, tenor) for gap in gaps)]
    unnamed = [i for i in numeric if i > tenor and i not in far and not names[i]]
    keyed = _tenor_column(body, [i for i in texts if i in far], named=False) is not None
    beside = far if keyed or unnamed or set(far) & set(tenors) else []
    near = [i for i in numbers if i not in far]
    rates = near if set(near) & set(numeric) and not beside else numbers
    if anchor and any(options.column):
        rates = _under(sheet, anchor, numbers) or rates
    named = [i for i in rates if re.search("rate|yield|value", names[i]) or kinds_named(names[i])]
    named = [i for i in named if not choose.CURVE_HEADING.search(names[i])] or named
    if not (rates := named or [i for i in rates if i in numeric]):
        return None
    numbers = [i for i in numbers if i in numeric + rates]
    return Records(sheet, header, dates, tenor, numbers, rates, bool(named or anchor), beside)


def _under(sheet: Sheet, anchor: Place, columns: list[int]) -> list[int]:
    """The `columns` under a heading. A merged one is written once, on the left."""
    row, first = sheet.head[anchor[0]], anchor[1]
    return [i for i in columns if i >= first and not filled(row[first + 1 : i + 1])]


def _bare_tenors(body: pd.DataFrame, columns: list[int]) -> int | None:
    """The one column of whole months that rise, apart from any that counts the rows."""
    sizes = {}
    for i in columns:
        tenors = list(tenors_in(body[i]).values())
        counts = any(tenor.size > MAX_YEARS for tenor in tenors)  # then 2,520 is one too
        sizes[i] = np.array(
            [(counts and tenor.in_days) or tenor.size for tenor in tenors if not tenor.words]
        )
    found = [i for i, t in sizes.items() if len(t) > 2 and is_whole_months(t).all()]
    found = [i for i in found if min(np.diff(sizes[i])) > 0]
    found = [i for i in found if i == found[-1] or np.any(np.diff(sizes[i]) != 1)]
    return found[0] if len(found) == 1 else None


def _are_small(cells: list[Any]) -> bool:
    return all(to_number(str(cell))[0] <= MAX_YEARS for cell in cells if is_number(cell))


def _holds_dates(name: str, cells: list[Any]) -> bool:
    if name in ("year", "month", "day") or (name != "index" and DATE_HEADING.search(name)):
        return not any(tenor.has_unit for tenor in find_tenors(cells).values())
    return bool(cells) and all(map(split_date, cells[:2]))


def tenors_in(column: pd.Series) -> dict[Any, Tenor]:
    """The tenor of each label that has one."""
    labels = list(column.dropna().unique()[:MAX_LABELS])
    tenors = {i: tenor for i, label in enumerate(labels) if (tenor := parse_tenor(label))}
    if not all(tenor.words for tenor in tenors.values()):
        tenors = {i: t for i, t in tenors.items() if not t.words}  # beside 5Y, beta0 is no tenor
    return {labels[i]: tenor for i, tenor in (tenors | find_tenors(labels)).items()}


def _tenor_column(body: pd.DataFrame, columns: list[int], named: bool) -> int | None:
    """Of the `columns`, the one with the most tenors. Unless it is `named`, they need units."""
    scores = {}
    for i in body.columns.intersection(columns):
        tenors = tenors_in(body[i])
        tenors = {label: tenor for label, tenor in tenors.items() if named or tenor.has_unit}
        sizes = {tenor.size for tenor in tenors.values()}
        mostly = len(sizes) > 1 and 2 * body[i].isin(list(tenors)).sum() > body[i].count()
        published = any(tenor.series for tenor in tenors.values())
        if published or mostly or (named and tenors):
            units = any(tenor.has_unit for tenor in tenors.values())
            scores[i] = len(sizes) > 1, units, len(sizes)
    return max(scores, key=lambda i: scores[i], default=None)
