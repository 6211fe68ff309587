"""Find the dates and the tenors in a sheet, whichever way round they are."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from hjmlib.market.files.cells import cell_at, clean, is_number, is_text
from hjmlib.market.files.dates import DATE_HEADING, split_date
from hjmlib.market.files.long import find_records, long_table
from hjmlib.market.files.meaning import interpret
from hjmlib.market.files.parameters import find_parameters
from hjmlib.market.files.quotes import Options, Quotes
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.tenors import find_codes, find_tenors
from hjmlib.market.files.turn import turned
from hjmlib.market.files.wide import Header, find_header, wide_table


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
    header = find_header(sheet)
    wide = _wide(sheet, header, options)
    if wide and wide.rank == Rank.DATED and not any(map(split_date, sheet.head[wide.row])):
        return wide
    records = find_records(sheet)
    if not (records and records.dates) and (across := turned(sheet)):
        if parameters := find_parameters(across, options):
            return Layout(across, parameters[0], Rank.LIKELY, parameters[1])
        header = find_header(across) or find_header(across, find_codes)
        if layout := _wide(across, header, options):
            return layout._replace(rank=Rank.LIKELY)
    if records:
        rank = Rank.DATED if records.named else Rank.LIKELY
        read = partial(long_table, records, options)
        rank = rank if records.dates else Rank.UNDATED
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
