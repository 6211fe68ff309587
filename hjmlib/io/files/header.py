"""Find the row of tenors in a table that has a column for each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from hjmlib.io.files import choose
from hjmlib.io.files.cells import cell_at, clean, filled, is_number
from hjmlib.io.files.dates import DATE_HEADING, split_date
from hjmlib.io.files.sheets import Sheet
from hjmlib.io.files.tenors import TENOR_HEADING, Tenor, find_tenors, is_whole_months


class Header(NamedTuple):
    """The row that names the tenors, and the tenor of each of its columns that has one."""

    row: int
    tenors: dict[int, Tenor]


class _Score(NamedTuple):
    """How much a row looks like a header. Scores compare field by field, from the top."""

    several: bool = False  # it has two tenors or more
    units: bool = False  # most are like 6M, not like 0.5
    tenors: int = 0
    published: bool = False  # they are a publisher's codes
    plain: bool = False  # none is part of an unknown code
    over_dates: bool = False  # its first cell is like "Date"


def find_header(sheet: Sheet, find: Callable = find_tenors) -> Header | None:
    """The row of tenors with the best `_Score`, of those above the first row of rates."""
    header, best, in_rates = None, _Score(), False
    for n, row in enumerate(sheet.head):
        dated = _is_dated(row)
        tenors = {} if dated else find(row)
        if header and dated:
            return _unmerged(sheet, header)  # above dates, even one tenor is a header
        if header and _only_numbers(row, tenors):
            break  # the first rates of a table with no dates
        if in_rates := _are_rates(row, sheet.head[n - 1] if n else [], tenors, in_rates):
            continue
        score = _score(row, tenors, best)
        # The Bank of England gives its tenors twice. The row to read is "years:", not "months:".
        if score > best or (tenors and clean(row[0]) == "years:"):
            header, best = Header(n, tenors), score
    return _unmerged(sheet, header) if header and best.several else None


def _unmerged(sheet: Sheet, header: Header) -> Header:
    """A tenor may be written once, above such headings as Bid and Ask, or Date and Last."""
    row, below = [*sheet.head[header.row : header.row + 2], []][:2]
    tenors: dict[int, Tenor] = {}
    for i, cell in enumerate(below):
        if i in header.tenors or (i - 1 in tenors and not clean(cell_at(row, i))):
            tenors |= {i: header.tenors.get(i) or tenors[i - 1]} if choose.is_name(cell) else {}
    if len(tenors) < 2 * len(header.tenors):
        return header
    rates = {i: tenor for i, tenor in tenors.items() if not DATE_HEADING.search(clean(below[i]))}
    return Header(header.row, rates)


def _is_dated(row: list[Any]) -> bool:
    """Whether a date leads the row, or a label, a date and numbers do."""
    first, second, *rest = [*filled(row), "", ""]
    return bool(split_date(first) or (split_date(second) and any(map(is_number, rest))))


def _only_numbers(row: list[Any], tenors: dict[int, Tenor]) -> bool:
    """Whether a row has bare numbers and no label, so that it may hold rates or tenors."""
    bare = any(not tenor.has_unit and not tenor.words for tenor in tenors.values())
    return bare and len(filled(row)) == len(tenors) and bool(clean(row[0]))


def _are_rates(row: list[Any], above: list[Any], tenors: dict[int, Tenor], goes_on: bool) -> bool:
    """Whether bare numbers lie under a heading each, or under rates, if the table `goes_on`."""
    if _only_numbers(row, tenors):
        return len(filled(above)) == len(tenors)
    bare = [tenor.size for tenor in tenors.values() if not (tenor.has_unit or tenor.words)]
    over = [clean(cell_at(above, i)) for i in tenors]
    if len(bare) < max(len(tenors), 2) or not all(over):
        return False
    return goes_on or (len(set(over)) == len(over) and not all(map(is_whole_months, bare)))


def _score(row: list[Any], tenors: dict[int, Tenor], best: _Score) -> _Score:
    """The score of a row that lies below the `best` so far. It is the lowest if it is no header."""
    width = len(filled(row))
    published = any(tenor.series and tenor.series.layout for tenor in tenors.values())
    units = 2 * sum(tenor.has_unit for tenor in tenors.values()) > len(tenors)
    several = len(tenors) >= 2
    if width < 2 or not (several or units) or (len(tenors) < width / 3 and not published):
        return _Score()
    bare = [tenor.size for tenor in tenors.values() if not tenor.has_unit]
    if _only_numbers(row, tenors) and not all(map(is_whole_months, bare)):
        return _Score()
    over_dates = bool(DATE_HEADING.search(clean(row[0])))
    if best.several and not units and not over_dates:  # these may be the first rates
        return _Score(several)
    plain = not any(tenor.digits for tenor in tenors.values())
    return _Score(several, units, len(tenors), published, plain, over_dates)


def is_row_of_values(sheet: Sheet, header: Header) -> bool:
    """Whether bare numbers such as "LLP, 20, 10" have a label, and a heading above each."""
    label = clean(next(iter(filled(sheet.head[header.row][: min(header.tenors)])), ""))
    if not label or DATE_HEADING.search(label) or TENOR_HEADING.match(label):
        return False
    if any(tenor.has_unit or tenor.words for tenor in header.tenors.values()):
        return False
    above = [[cell_at(row, i) for i in header.tenors] for row in sheet.head[: header.row]]
    return any(len(set(row)) == len(row) and all(map(choose.is_name, row)) for row in above)
