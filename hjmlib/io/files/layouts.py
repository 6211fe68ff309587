"""Find the dates and the tenors in a sheet, whichever way round they are."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

from hjmlib.io.files.cells import cell_at, clean, filled, is_number, is_text
from hjmlib.io.files.dates import DATE_HEADING, split_date
from hjmlib.io.files.header import Header, find_header, is_row_of_values
from hjmlib.io.files.long import long_table
from hjmlib.io.files.meaning import interpret
from hjmlib.io.files.options import Options
from hjmlib.io.files.parameters import find_parameters
from hjmlib.io.files.quotes import Quotes
from hjmlib.io.files.records import find_records
from hjmlib.io.files.sheets import Sheet, grid_sheet
from hjmlib.io.files.table import text_of
from hjmlib.io.files.tenors import find_codes, find_tenors, parse_tenor
from hjmlib.io.files.wide import wide_table

MAX_LABEL_COLUMNS = 4  # columns to the left of dates that run across the top
SAMPLE_COLUMNS = 30  # columns in which those are looked for


class Rank(IntEnum):
    """How surely a sheet holds the history. Of a workbook's sheets, only the surest are read."""

    DATED = 0
    LIKELY = 1  # dates across the top, unknown codes for headings, or rates with no heading
    UNDATED = 2
    EMPTY = 3


class Layout(NamedTuple):
    """A table that was found, with its header in `row` of `sheet`, and the way to read it."""

    sheet: Sheet
    row: int
    rank: Rank
    read: Callable[[], Quotes]


def find_layout(sheet: Sheet, options: Options) -> Layout | None:
    """The table in a sheet, if it has one. Nothing is refused until it is read."""
    if parameters := find_parameters(sheet, options):
        return Layout(sheet, parameters[0], Rank.DATED, parameters[1])
    wide = _wide(sheet, find_header(sheet), options)
    # A header of Excel's serial dates looks like one of tenors.
    if wide and wide.rank == Rank.DATED and not any(map(split_date, sheet.head[wide.row])):
        return wide
    records = find_records(sheet, options)
    anchored = records and options.anchor and options.anchor[1] in records.rates
    if not (records and records.dates or anchored) and (across := _turned(sheet)):
        if parameters := find_parameters(across, options):
            return Layout(across, parameters[0], Rank.LIKELY, parameters[1])
        if layout := _wide(across, find_header(across) or find_header(across, find_codes), options):
            return layout._replace(rank=Rank.LIKELY)
    if records:
        rank = Rank.DATED if records.named else Rank.LIKELY
        rank = rank if records.dates else Rank.UNDATED
        read = partial(long_table, records, options)
        return Layout(sheet, records.header, rank, lambda: interpret(read(), options))
    if wide and wide.rank < Rank.EMPTY:
        return wide
    coded = _wide(sheet, find_header(sheet, find_codes), options)
    return coded._replace(rank=Rank.LIKELY) if coded and coded.rank == Rank.DATED else wide


def _wide(sheet: Sheet, header: Header | None, options: Options) -> Layout | None:
    if header is None:
        return None
    below = find_tenors([cell_at(row, 0) for row in sheet.head[header.row + 1 :][:1]])
    if 0 in header.tenors and below and below[0].has_unit:
        return None  # the tenors run down the side
    rank = _rank(sheet, header)
    if rank != Rank.DATED and is_row_of_values(sheet, header):
        return None
    read = partial(wide_table, sheet, header, options)
    return Layout(sheet, header.row, rank, lambda: interpret(read(), options))


def _rank(sheet: Sheet, header: Header) -> Rank:
    titles, *rows = sheet.head[header.row :]
    labels = [i for i in range(len(titles)) if i not in header.tenors][:10]
    dated = [row for row in rows if any(split_date(cell_at(row, i)) for i in labels)]
    cells = [cell_at(row, i) for row in dated or rows for i in header.tenors]
    if not any(map(is_number, cells)):
        return Rank.DATED if dated and not any(map(is_text, cells)) else Rank.EMPTY
    names = [clean(titles[i]) for i in labels]
    if dated or any(DATE_HEADING.search(name) or name == "year" for name in names):
        return Rank.DATED
    return Rank.UNDATED


def _turned(sheet: Sheet) -> Sheet | None:
    """The sheet with its table turned, if it has a row of dates above a column of tenors."""
    head = [row[:SAMPLE_COLUMNS] for row in sheet.head]
    for top, row in enumerate(head):
        dates = [i for i, cell in enumerate(row) if _is_date(cell)]
        if not dates or not 0 < dates[0] <= MAX_LABEL_COLUMNS:
            continue
        if find_tenors(row[: dates[0]]):
            continue  # a row of rates, one of which looks like a month, as 4.2016 does
        if 2 * len(dates) >= len(filled(row[dates[0] :])) and _over_tenors(head[top + 1 :], dates):
            return _turn(sheet, top)
    return None


def _is_date(cell: Any) -> bool:
    return bool(split_date(cell) or re.fullmatch(r"(19|20)\d\d(\.0)?", clean(cell)))


def _over_tenors(rows: list[list[Any]], dates: list[int]) -> bool:
    """Whether the first row with numbers under the `dates` is led by a tenor, and no date."""
    for row in rows:
        labels, cells = row[: dates[0]], row[dates[0] :]
        if any(map(_is_date, labels)) or any(t.has_unit for t in find_tenors(cells).values()):
            return False
        if any(is_number(cell_at(row, i)) for i in dates):
            covered = 2 * len(dates) > sum(map(is_number, cells))
            return covered and any(parse_tenor(c) or re.search(r"\d", clean(c)) for c in labels)
    return False


def _turn(sheet: Sheet, top: int) -> Sheet:
    """The titles above row `top` stay above it, each in one cell."""
    below = sheet.body(top + 1, as_written=True).to_numpy(dtype=object, na_value="")
    dates = sheet.head[top]
    columns = [[cell_at(dates, i), *cells] for i, cells in enumerate(below.T.tolist())]
    titles = [[text_of([row]), *[""] * len(below)] for row in sheet.head[:top]]
    grid = grid_sheet(sheet.name, titles + columns)
    notes = (*sheet.notes, "the dates run across the top, and the tenors down the side")
    return replace(sheet, head=grid.head, body=grid.body, notes=notes, turned_at=top)
