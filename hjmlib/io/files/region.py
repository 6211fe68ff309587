"""The table under a heading, cut out of whatever surrounds it in its sheet."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache, cached_property
from itertools import groupby
from typing import Any

import pandas as pd

from hjmlib.io.files.cells import cell_at, clean, filled, is_number, is_text, to_number
from hjmlib.io.files.choose import curve_name
from hjmlib.io.files.dates import split_date
from hjmlib.io.files.options import is_in
from hjmlib.io.files.sheets import DATA_ROWS, HEAD_ROWS, Place, Sheet, head_of, letters
from hjmlib.io.files.tenors import TENOR_HEADING, find_tenors, is_whole_months, parse_tenor

MAX_TEXTS = 2000  # different texts in one column that are tried as headings
MAX_REPEATS = 12  # cells with one text, in one column, that are tried


class Grid:
    """All the cells of a sheet, as [row, column]."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet

    @cached_property
    def cells(self) -> pd.DataFrame:
        return self._cells(as_written=False)

    def _cells(self, as_written: bool) -> pd.DataFrame:
        width = max(map(len, self.sheet.head), default=0)
        head = [[cell_at(row, i) for i in range(width)] for row in self.sheet.head]
        head = pd.DataFrame(head, dtype=object)
        rest = self.sheet.body(len(head), as_written=as_written).astype(object)
        cells = pd.concat([head, rest]) if len(rest) else head
        return cells.where(cells.notna(), "")

    @cached_property
    def headings(self) -> dict[Place, Any]:
        """The cells that may be headings, from the top: they have a number or a tenor below."""
        found, header_columns = {}, cache(self._header_columns)
        for i, column in self.cells.items():
            texts = [c for c in column.unique() if isinstance(c, str) and re.search(r"[^\W\d]", c)]
            cells = column[column.isin(texts[:MAX_TEXTS])].groupby(column).head(MAX_REPEATS)
            first = column.head(HEAD_ROWS).map(_is_key)
            starts = column[first.index[first & ~first.shift(fill_value=False)]]  # such as 2024
            for n, cell in pd.concat([cells, starts]).items():
                if any(map(_is_key, column.iloc[n + 1 : n + 6])) and i in header_columns(n):
                    found[n, i] = cell
        return dict(sorted(found.items()))

    def _header_columns(self, n: int) -> set[int]:
        """Where row `n` could be a header: it is no row of rates there, and no table's last."""
        row, *below = self.cells.iloc[n : n + 3].to_numpy().tolist()
        last = len(below) == 2 and not filled(below[0]) and not any(map(is_number, below[1]))
        columns: set[int] = set()
        for is_filled, group in groupby(enumerate(row), lambda item: bool(clean(item[1]))):
            run = dict(group)
            if is_filled and _may_be_headings(list(run.values())) and not (last and len(run) > 1):
                columns.update(run)
        return columns

    def named(self, name: str) -> list[Place]:
        """The headings that are `name`, alone or beside a tenor."""
        tenors = {place: parse_tenor(cell) for place, cell in self.headings.items()}
        words = {place: curve_name(tenor) for place, tenor in tenors.items() if tenor}
        return [p for p, cell in self.headings.items() if is_in(name, [cell, words.get(p, cell)])]

    def at(self, address: str) -> list[Place]:
        """The cell at an address such as B12, if something is written there."""
        match = re.fullmatch(r"([A-Z]+)([1-9]\d*)", address.strip().upper())
        if not match or (n := int(match[2]) - 1) >= len(self.cells) - 1:
            return []
        return [(n, i) for i in self.cells if letters(i) == match[1] and clean(self.cells.at[n, i])]

    def is_title(self, place: Place) -> bool:
        """Whether a cell is alone in its row, with no number right below it."""
        n, i = place
        return not is_number(self.cells.at[n + 1, i]) and len(filled(self.cells.loc[n])) == 1

    def table_at(self, anchor: Place, one_block: bool = False) -> tuple[Sheet, range, range]:
        """The sheet with only the table that `anchor` heads, and that table's rows and columns.

        The table goes on below a repeat of its header, unless just `one_block` is wanted.
        """
        top, columns = anchor[0], self._columns(anchor)
        end = _end(self.cells.loc[top:, columns], one_block)
        used = [i for i in columns if filled(self.cells.loc[top : top + DATA_ROWS, i])]
        above = self.cells.loc[: top - 1, used].tail(HEAD_ROWS).map(is_number).any(axis=1)
        rows = range(max(above.index[above], default=-1) + 1, end)  # titles, but no other table

        def body(first: int, as_written: bool = False) -> pd.DataFrame:
            cells = self._cells(as_written) if as_written else self.cells
            cells = cells.loc[max(first, rows.start) : end - 1, columns]
            return cells.reindex(columns=range(columns.stop), fill_value="")

        head = [[]] * rows.start + body(0).loc[: top - 1].to_numpy().tolist()
        head += head_of(body(top).head(HEAD_ROWS).to_numpy().tolist())
        notes = self.sheet.notes
        if self.cells.loc[end:, columns].ne("").any(axis=None):
            notes += (f"the table ends above row {end + 1}, and the rest was not read",)
        return replace(self.sheet, head=head, body=body, notes=notes), range(top, end), columns

    def _columns(self, anchor: Place) -> range:
        """The table's columns. An empty one may be a mere spacer, or may part two tables."""
        top, i = anchor
        sample = self.cells.loc[top : top + DATA_ROWS].to_numpy().T.tolist()
        gaps = [j for j, cells in enumerate(sample) if not filled(cells[:3])]
        start = 0
        for gap, after in zip(gaps, [*gaps[1:], len(sample)], strict=False):
            if _are_apart(sample[start:gap], sample[gap + 1 : after]):
                if gap > i:
                    return range(start, gap)
                start = gap + 1
        return range(start, len(sample))


def _is_key(cell: Any) -> bool:
    """Whether a cell is a number, a date or a tenor, any of which may lead a row of rates."""
    if clean(cell)[:1].isdigit() or is_number(cell) or split_date(cell):
        return True
    tenor = parse_tenor(cell)
    return bool(tenor and tenor.has_unit)


def _may_be_headings(cells: list[Any]) -> bool:
    """Whether any numbers among some cells are tenors, or years."""
    numbers = [to_number(str(cell))[0] for cell in cells if is_number(cell)]
    tenors = sum(map(_is_key, cells)) == len(numbers) > 1 and numbers[0] < numbers[1]
    return not numbers or (tenors and all(map(is_whole_months, numbers)))


def _are_apart(left: list[list[Any]], right: list[list[Any]]) -> bool:
    """Whether two blocks of columns are each a table, or else fill different rows."""
    heights = [[bool(filled(row)) for row in zip(*block, strict=True)] for block in (left, right)]
    # One tenor at the top is a heading. Several run down the side of another table.
    tenors = [n for n, t in find_tenors(right[0][:4] if right else []).items() if t.has_unit]
    more_tenors = tenors in ([0], [1])
    uneven = all(map(any, heights)) and heights[0] != heights[1] and not more_tenors
    return uneven or (_is_table(left) and _is_table(right))


def _is_table(columns: list[list[Any]]) -> bool:
    """Whether they hold both numbers and labels for them."""
    numeric = [cells for cells in columns if any(map(is_number, cells[1:]))]
    tenors = any(TENOR_HEADING.match(clean(cell)) for cells in columns for cell in cells[:3])
    labels = any(len(filled(cells)) > 1 and cells not in numeric for cells in columns)
    return bool(numeric) and (tenors or labels)


def _end(cells: pd.DataFrame, one_block: bool) -> int:
    """The row after a table whose header starts in the first row of `cells`.

    It ends at the next header, or at the first blank row after its last date or tenor.
    """
    sample = cells.iloc[1 : 2 * DATA_ROWS]
    sample = sample[sample.map(is_number).any(axis=1).cummax()]  # from the first number...
    sample = sample[sample.ne("").any(axis=1).cummin()]  # ...to the first blank row
    key = next((i for i in sample if any(map(_is_key, sample[i]))), cells.columns[0])
    rates = [i for i in sample if i != key and any(map(is_number, sample[i]))]
    keyed = cells[key].iloc[1:].map(_is_key)
    if is_number(cells.at[keyed.idxmax(), key]):  # then "Rate 3M" is a heading
        keyed &= cells[key].iloc[1:].map(lambda cell: not clean(cell)[:1].isalpha())
    header = cells.loc[: keyed.idxmax() - 1].map(clean)
    end = cells.index[-1] + 1
    others = cells.loc[keyed.index[keyed.cummax() & ~keyed]]
    others = others[others.ne("").any(axis=1)]
    blank = cells.eq("").all(axis=1)
    # Whether there has been a blank row since the last row of rates
    after_gap = blank.iloc[1:].groupby(keyed.cumsum()).cummax()
    for n, row in others.map(clean).iterrows():
        apart = after_gap[n] and len(filled(row)) > 1
        heads = (apart or any(map(is_text, row[rates]))) and not any(map(is_number, row))
        heads = heads or row[key] in filled(header[key])
        if heads and (one_block or not header.eq(row).all(axis=1).any()):
            end = n
            break
    last = keyed.loc[: end - 1][::-1].idxmax()
    blank = blank.loc[last : end - 1]
    return blank.idxmax() if blank.any() else end
