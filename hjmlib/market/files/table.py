"""The numbers below a header, by date. Every row is read, or reported as dropped, or refused."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.market.files.cells import NUMBER, to_number, to_numbers
from hjmlib.market.files.dates import parse_dates, split_date
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.tenors import clean, find_tenors

MOST_TENORS = 2000
_DATE_HEADING = re.compile(r"date|datum|fecha|дата|^(day|time|time.period|period|obs|index)$")
_SUMMARY = re.compile(
    r"(average|mean|median|total|sum|min|max|high|low|count|std|change|chg|diff)\w*\b"
)
_CLOSED = re.compile("holiday|closed|no trad|feiertag|férié")
_CODES_FOR_MISSING = (-99.99, -999, -999.9, -999.99, -9999, 9999)


@dataclass(frozen=True)
class Table:
    """`values` as written, indexed by date or row number, and where each came from."""

    values: pd.DataFrame
    rows: np.ndarray  # in the sheet, counting from 1 as a spreadsheet does
    headings: dict[Hashable, str]
    titles: list[Any]  # the headings as they were written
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
    values, bad, percent = to_numbers(body[list(columns)], sheet.decimal)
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
    skipped = [n for n in range(header + 1, first) if any(map(clean, sheet.head[n]))]
    dropped = [(f"row {n + 1}", "text") for n in skipped]
    dated = np.flatnonzero(~undated)
    rest = body[undated].to_numpy(dtype=object, na_value="")
    written = (rest != "").any(axis=1)
    for n, cells in zip(np.flatnonzero(undated)[written], rest[written].tolist(), strict=True):
        numbers, inside = int(np.isfinite(values[n]).sum()), dated.size > 0 and n < dated[-1]
        reason = _undated_row(cells, titles, when, columns, numbers, inside, body.index[n] + 1)
        dropped += [(f"row {body.index[n] + 1}", reason)] if reason else []
    for row, column in np.argwhere(bad & ~undated[:, None]) if bad.any() else ():
        index = list(columns)[column]
        cell = str(body[index].iloc[row])
        if has_number[row] or not _CLOSED.search(clean(cell)):
            raise ValueError(
                f"row {body.index[row] + 1}, {headings[columns[index]]} holds {cell!r:.40}, "
                "which is not a number. Correct it or leave it blank."
            )
    if (
        percent.any()
        and 0 < np.nanmax(np.abs(np.where(percent, 0, values)[dated]), initial=0) < 0.25
    ):
        row, column = np.argwhere(percent)[0]
        raise ValueError(
            f"row {body.index[row] + 1}, {list(headings.values())[column]} has a percent sign, but "
            "other cells have none and look like decimals. Write them all one way."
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
    return Table(
        frame,
        rows,
        headings,
        [titles[i] for i in columns],
        bool(percent.any()),
        tuple(dropped),
        notes + date_notes,
    )


def _column_name(index: int, title: Any) -> str:
    letters = ""
    while index >= 0:
        index, letters = index // 26 - 1, chr(65 + index % 26) + letters
    return f"column {letters} ({str(title).strip()!r:.30})"


def _has_data(row: list[Any], columns: Mapping[int, Any]) -> bool:
    numeric = any(NUMBER.fullmatch(clean(row[i])) for i in columns if i < len(row))
    return numeric or any(split_date(cell) for cell in row[:3])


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
    names = [clean(title) for title in titles]
    if not any(split_date(x) for x in body[when][has_number][:1]) and {"year", "month"} <= set(
        names
    ):
        parts: list[Any] = [
            pd.to_numeric(body[names.index(n)], errors="coerce") if n in names else 1
            for n in ("year", "month", "day")
        ]
        return parse_dates(
            (parts[0] * 10_000 + parts[1] * 100 + parts[2]).map("{:.0f}".format), dayfirst
        )
    start = pd.to_numeric(body[when][has_number][:50].astype(str), errors="coerce").dropna()
    if start.empty or (start % 1).any() or any(split_date(x) for x in start.astype(int)[:1]):
        return parse_dates(body[when], dayfirst, usual)
    counts = pd.to_numeric(body[when].astype(str), errors="coerce")
    counts = counts.where((counts % 1 == 0) & (counts.abs() < 1e9))
    if clean(titles[when]) == "year" or counts.dropna().between(1900, 2100).all():
        return parse_dates(counts.map(lambda year: f"{year:.0f}-01-01"), dayfirst)
    steps = np.diff(counts[has_number].dropna())
    if counts.min() >= 10_000 or not (np.all(steps > 0) or np.all(steps < 0)):
        raise ValueError(
            f"its first column ({start.iloc[0]:.0f}, ...) is neither dates that can be read nor a "
            "count of rows. Write the dates as 2024-01-31."
        )
    return counts, ()


def _undated_row(
    cells: list[Any],
    titles: list[Any],
    when: int | None,
    columns: Mapping[int, Any],
    numbers: int,
    inside: bool,
    row: int,
) -> str | None:
    """Why a row with no date can be dropped; None if it is blank. Raise if it may hold rates.

    It has so many `numbers`, and is `inside` the table if a dated row comes after it.
    """
    texts = [clean(cell) for cell in cells]
    label = "" if when is None else texts[when]
    if not any(texts):
        return None
    if all(texts[i] == clean(titles[i]) or cells[i] == _float(titles[i]) for i in columns):
        return "repeated header"
    if _SUMMARY.match(label):
        return "summary"
    # A comma can cut a stray year out of a footnote, and "Multiplier:" labels a row of ones.
    remark = (
        label.endswith(":")
        or (not inside and ":" in label)
        or (not inside and " " in label and 2 * numbers < len(columns))
    )
    if numbers and not remark:
        raise ValueError(f"row {row} has rates, but {label!r:.40} is not a date. Correct the row.")
    if inside and not remark and len(find_tenors(cells)) >= 2:
        raise ValueError(
            f"row {row} starts another table, with other columns. Save the two as separate files, "
            "and pass both in a list."
        )
    return "text"


def _float(title: Any) -> float:
    return to_number(str(title), ",")[0]


def _check_overhang(body: pd.DataFrame, titles: list[Any], when: int | None) -> None:
    """Numbers under no heading mean that one is lost, or that cells have slipped sideways."""
    named = {i for i, title in enumerate(titles) if clean(title)}
    beyond = [i for i in body.columns[min(named | {when or 0}) + 1 :] if i not in named | {when}]
    found = np.argwhere(~np.isnan(to_numbers(body[beyond], ",")[0]))
    if found.size:
        raise ValueError(
            f"row {body.index[found[0, 0]] + 1} has a number in "
            f"{_column_name(beyond[found[0, 1]], 'no heading')}. Give it a tenor, or remove it. "
            "Or are there decimal commas in a file that is separated by commas?"
        )
