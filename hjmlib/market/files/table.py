"""The numbers below a header, by date. Every row is read, or reported as dropped, or refused."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.market.files.dates import parse_dates, split_date
from hjmlib.market.files.sheets import MISSING, Sheet
from hjmlib.market.files.tenors import clean, find_tenors

MOST_TENORS = 2000
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(%?)")
_DATE_HEADING = re.compile(r"date|datum|fecha|дата|^(day|time|time.period|period|obs|index)$")
_SUMMARY = re.compile(r"(average|mean|median|total|sum|min|max|high|low|count|std)\w*\b")
_CODES_FOR_MISSING = (-99.99, -999, -999.9, -999.99, -9999, 9999)


@dataclass(frozen=True)
class Table:
    """`values` as written, indexed by date or row number, and where each came from."""

    values: pd.DataFrame
    rows: np.ndarray  # in the sheet, counting from 1 as a spreadsheet does
    headings: dict[Hashable, str]
    percent_signs: bool
    dropped: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]

    def cell(self, row: int, column: int) -> str:
        """Name a position in `values` as the reader would look for it."""
        return f"row {self.rows[row]}, {self.headings[self.values.columns[column]]}"


def read_table(
    sheet: Sheet,
    header: int,
    columns: Mapping[int, Any],
    dayfirst: bool | None,
    usual: bool | None = None,
    keep: Any = None,
) -> Table:
    """Read the `columns` below row `header`, renamed as that mapping says.

    `keep(body)` may choose rows first. `usual` is the publisher's habit for day or month first.
    """
    if len(columns) > MOST_TENORS:
        raise ValueError(f"it has {len(columns):,} tenors, over the limit of 2,000. Drop some.")
    titles = sheet.head[header]
    headings = {name: _column_name(i, titles[i]) for i, name in columns.items()}
    # Starting at the first row with a number lets pandas parse whole columns as numbers.
    first = next(
        (n for n in range(header + 1, len(sheet.head)) if _has_data(sheet.head[n], columns)),
        min(header + 1, len(sheet.head)),
    )
    body = sheet.body(first)
    body = body.reindex(columns=range(max(len(titles), body.shape[1])))
    body = body if keep is None else body[keep(body)]
    values, bad, percent = _numbers(body[list(columns)], sheet.decimal)
    notes = sheet.notes
    if (
        np.fmin.reduce(values, None, initial=0) <= -99.99
        or np.fmax.reduce(values, None, initial=0) > 999
    ):
        coded = np.isin(values, _CODES_FOR_MISSING)
        values = np.where(coded, np.nan, values)
        notes += ("codes such as -999 were read as missing",) * bool(coded.any())
    has_number = ~np.isnan(values[:, 0])  # that settles most rows, and cheaply
    has_number[~has_number] = ~np.isnan(values[~has_number]).all(axis=1)

    when = _date_column(titles, body, columns, has_number)
    days, date_notes = _days(body, when, titles, has_number, dayfirst, usual)
    undated = days.isna().to_numpy()
    dropped = []
    rest = body[undated].to_numpy(dtype=object, na_value="")
    written = (rest != "").any(axis=1)
    for n, cells in zip(np.flatnonzero(undated)[written], rest[written].tolist(), strict=True):
        reason = _undated_row(cells, titles, when, columns, has_number[n], body.index[n] + 1)
        dropped += [(f"row {body.index[n] + 1}", reason)] if reason else []
    if (wrong := np.argwhere(bad & ~undated[:, None]) if bad.any() else bad[:0]).size:
        row, column = wrong[0]
        index = list(columns)[column]
        raise ValueError(
            f"row {body.index[row] + 1}, {headings[columns[index]]} holds "
            f"{str(body[index].iloc[row])!r:.40}, which is not a number. "
            "Correct it or leave it blank."
        )
    _check_overhang(body[~undated] if undated.any() else body, titles, when)

    holiday = (len(columns) > 1) & has_number & ~(np.abs(values[:, 0]) > 0)
    holiday[holiday] = ~(np.abs(values[holiday]) > 0).any(axis=1)
    for reason, rows in [("no rates", ~undated & ~has_number), ("all zeros", ~undated & holiday)]:
        dropped += [(f"row {row + 1}", reason) for row in body.index[rows]]
    good = ~undated & has_number & ~holiday
    index = pd.Index(days[good] if days.dtype.kind == "M" else days[good].astype(int), name=None)
    frame = pd.DataFrame(
        values if good.all() else values[good], index, list(columns.values()), copy=False
    )
    rows = body.index.to_numpy()[good] + 1
    return Table(frame, rows, headings, percent, tuple(dropped), notes + date_notes)


def _column_name(index: int, title: Any) -> str:
    letters = ""
    while index >= 0:
        index, letters = index // 26 - 1, chr(65 + index % 26) + letters
    return f"column {letters} ({str(title).strip()!r:.30})"


def _has_data(row: list[Any], columns: Mapping[int, Any]) -> bool:
    numeric = any(_NUMBER.fullmatch(clean(row[i])) for i in columns if i < len(row))
    return numeric or any(split_date(cell) for cell in row[:3])


def _numbers(cells: pd.DataFrame, decimal: str) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the numbers, which cells are neither a number nor missing, and whether any has a %."""
    bad, percent = np.zeros(cells.shape, bool, order="F"), False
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
        parsed = np.array([_number(text, decimal) for text in distinct]).reshape(-1, 3)
        values[~ready, n], bad[~ready, n] = parsed[codes, 0], parsed[codes, 1]
        percent |= bool(parsed[:, 2].any())
    return values, bad, percent


def _number(cell: str, decimal: str) -> tuple[float, bool, bool]:
    """One cell's value, whether it is bad, and whether it has a percent sign."""
    text = cell.strip()
    if not _NUMBER.fullmatch(text):
        text = clean(text).strip("'")
        if text in MISSING:
            return np.nan, False, False
        text = re.sub(
            r"^\((.*)\)$|^–(.*)$|^(.*\d)-$", r"-\1\2\3", text
        )  # other ways to write minus
    match = _NUMBER.fullmatch(text)
    if not match or (decimal == "." and re.fullmatch(r"-?[1-9]\d\d?,\d{3}", text)):
        return np.nan, True, False
    return float(match[1].replace(",", ".")), False, bool(match[2])


def _date_column(
    titles: list[Any], body: pd.DataFrame, columns: Mapping[int, Any], has_number: np.ndarray
) -> int | None:
    """The column of dates: best, one that holds dates; failing that, the first one."""
    sample = body.iloc[np.flatnonzero(has_number)[:5]]
    others = [i for i in range(len(titles)) if i not in columns]
    named = [i for i in others if _DATE_HEADING.search(clean(titles[i]))]
    dated = [i for i in (named + others)[:50] if any(split_date(cell) for cell in sample[i])]
    leading = [i for i in others if i < min(columns) and any(map(clean, sample[i]))]
    return next(iter(dated + named + leading), None)


def _days(
    body: pd.DataFrame,
    when: int | None,
    titles: list[Any],
    has_number: np.ndarray,
    dayfirst: bool | None,
    usual: bool | None,
) -> tuple[pd.Series, tuple[str, ...]]:
    """Each row's date, or its number if the table counts rows; missing if it has neither."""
    if when is None:
        counted = pd.Series(np.arange(1.0, len(body) + 1), body.index).where(has_number)
        return counted, ("there are no dates: rows were taken as daily, oldest first",)
    start = pd.to_numeric(body[when][has_number][:50].astype(str), errors="coerce").dropna()
    if start.empty or (start % 1).any() or any(split_date(x) for x in start.astype(int)[:1]):
        return parse_dates(body[when], dayfirst, usual)
    counts = pd.to_numeric(body[when].astype(str), errors="coerce")
    counts = counts.where((counts % 1 == 0) & (counts.abs() < 1e9))
    if clean(titles[when]) == "year" or counts.dropna().between(1900, 2100).all():
        return parse_dates(counts.map(lambda year: f"{year:.0f}-01-01"), dayfirst)
    return counts, ()


def _undated_row(
    cells: list[Any],
    titles: list[Any],
    when: int | None,
    columns: Mapping[int, Any],
    has_number: bool,
    row: int,
) -> str | None:
    """Why a row with no date can be dropped; None if it is blank. Raise if it may hold rates."""
    texts = [clean(cell) for cell in cells]
    label = "" if when is None else texts[when]
    if not any(texts):
        return None
    if all(texts[i] == clean(titles[i]) or cells[i] == _float(titles[i]) for i in columns):
        return "repeated header"
    if _SUMMARY.match(label):
        return "summary"
    if has_number:
        raise ValueError(f"row {row} has rates, but {label!r:.40} is not a date. Correct the row.")
    if len(find_tenors(cells)) >= 2:
        raise ValueError(
            f"row {row} starts another table, with other columns. Save the two as separate files, "
            "and pass both in a list."
        )
    return "text"


def _float(title: Any) -> float:
    return _number(str(title), ",")[0]


def _check_overhang(body: pd.DataFrame, titles: list[Any], when: int | None) -> None:
    """Numbers under no heading mean that one is lost, or that cells have slipped sideways."""
    named = {i for i, title in enumerate(titles) if clean(title)}
    beyond = [i for i in body.columns[min(named | {when or 0}) + 1 :] if i not in named | {when}]
    found = np.argwhere(~np.isnan(_numbers(body[beyond], ",")[0]))
    if found.size:
        raise ValueError(
            f"row {body.index[found[0, 0]] + 1} has a number in "
            f"{_column_name(beyond[found[0, 1]], 'no heading')}. Give it a tenor, or remove it. "
            "Or are there decimal commas in a file that is separated by commas?"
        )
