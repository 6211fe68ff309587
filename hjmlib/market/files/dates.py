"""A column of cells as dates. The order of day and month is settled for the column as a whole."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.market.files.tenors import clean

_MONTHS = [
    "jan ene gen янв",
    "feb fév fev фев",
    "mar mär mrz мар",
    "apr avr abr апр",
    "may mai mag мая май",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aoû aou ago авг",
    "sep set сен",
    "oct okt ott out окт",
    "nov ноя",
    "dec dez déc dic дек",
]
_MONTH = {word: n for n, words in enumerate(_MONTHS, start=1) for word in words.split()}
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? "
_TIME = r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|[a-z]{3,4}|[+-]\d\d:?\d\d)?$"
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_RESOLUTION = pd.to_datetime(["2000-01-01"]).dtype  # pandas' own, which differs between versions

# (year, month, day, separator). With a separator, month and day may be the other way round.
Parts = tuple[int, int, int, str]


def split_date(cell: Any) -> Parts | None:
    """The parts of one date, or None if the cell does not look like one."""
    if isinstance(cell, datetime.date | pd.Period):
        return None if pd.isna(cell) else (cell.year, cell.month, cell.day, "")
    text = re.sub(_TIME, "", re.sub(_WEEKDAY, "", clean(cell)[:60].strip("'")))
    if m := re.fullmatch(r"(\d{4})[-/. 年]+(\d\d?)[-/. 月]+(\d\d?)[.日]?", text):
        return int(m[1]), int(m[2]), int(m[3]), ""
    if m := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        return _year(m[4]), int(m[1]), int(m[3]), m[2]
    if m := re.fullmatch(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?(?:\.0)?", text):
        return int(m[1]), int(m[2]), int(m[3] or 1), ""
    if m := re.fullmatch(
        r"(\d{4})(?:[-/m]|\.(?=0\d|1[012]))(\d\d?)|(\d\d?)[-/.]((?:19|20)\d\d)", text
    ):
        return int(m[1] or m[4]), int(m[2] or m[3]), 1, ""
    if m := re.fullmatch(r"(\d{4})[- ]?q([1-4])", text):
        return int(m[1]), 3 * int(m[2]) - 2, 1, ""
    if (m := re.fullmatch(r"(\d{5})(\.\d*)?", text)) and 18_000 < int(m[1]) < 80_000:
        day = _EXCEL_EPOCH + datetime.timedelta(int(m[1]))
        return day.year, day.month, day.day, ""
    words = [
        w for w in re.findall(r"[^\W\d_]+", text) if w not in ("st", "nd", "rd", "th", "de", "г")
    ]
    numbers = re.findall(r"\d+", text)
    month = len(words) == 1 and (_MONTH.get(words[0][:4]) or _MONTH.get(words[0][:3]))
    # 10-Jan and January 20 have no year. Jan-20 is how Excel writes a month.
    if len(numbers) == 1 and len(numbers[0]) < 4 and not re.fullmatch(r"\D+-\d\d", text):
        return None
    if month and len(numbers) in (1, 2):
        year, day_text = (numbers if len(numbers[0]) == 4 else numbers[::-1])[0], "1"
        if len(numbers) == 2:
            day_text = numbers[1] if len(numbers[0]) == 4 else numbers[0]
        return (_year(year), month, int(day_text), "") if len(year) in (2, 4) else None
    return None


def _year(text: str) -> int:
    """Two digits mean the latest such year that is no more than ten years ahead."""
    latest = datetime.date.today().year + 10
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def _widest_gap(parts: dict[Any, Parts], dayfirst: bool) -> int:
    """Roughly, the most days between one date and the next, if they are read in that order."""
    days = sorted(
        372 * y + (31 * b + a if dayfirst else 31 * a + b) for y, a, b, _ in parts.values()
    )
    return int(np.diff(days).max(initial=0))


def parse_dates(
    cells: pd.Series, dayfirst: bool | None, usual: bool | None = None
) -> tuple[pd.Series, tuple[str, ...]]:
    """Return the dates, NaT where a cell is not one, and notes on what was assumed.

    `dayfirst` is the reader's word, and `usual` the publisher's habit, for when no date tells.
    """
    if isinstance(first := cells.get(cells.index.min()), str) and len(first) == 10:
        # Most files are ISO throughout, and pandas reads that far faster than the patterns above.
        iso = pd.to_datetime(cells, format="%Y-%m-%d", errors="coerce", cache=False)
        if iso.between("1700", "2260").all():
            return iso.astype(_RESOLUTION), ()
    codes, distinct = pd.factorize(cells)
    distinct = np.asarray(distinct, dtype=object)
    days = np.full(len(distinct) + 1, "NaT", dtype="datetime64[D]")  # code −1 is a blank
    if pd.api.types.infer_dtype(distinct) == "string":
        days[:-1] = pd.to_datetime(distinct, format="%Y-%m-%d", errors="coerce", cache=False)
    parts = {i: p for i in np.flatnonzero(np.isnat(days[:-1])) if (p := split_date(distinct[i]))}

    def where(i: Any) -> str:
        return f"{str(distinct[i])!r:.40} in row {cells.index[np.argmax(codes == i)] + 1}"

    either = {i: p for i, p in parts.items() if p[3] and p[1] != p[2]}
    notes: tuple[str, ...] = ()
    if either and dayfirst is None:
        day_first = next((i for i, p in either.items() if p[1] > 12), None)
        month_first = next((i for i, p in either.items() if p[2] > 12), None)
        if day_first is not None and month_first is not None:
            raise ValueError(
                f"{where(day_first)} has the day first, but {where(month_first)} has the month "
                "first. Write all the dates one way."
            )
        dotted = all(p[3] == "." for p in either.values())
        dayfirst = True if dotted and usual is None else usual
        if day_first is not None or month_first is not None:
            dayfirst = day_first is not None
        elif dayfirst is not None and 2 * _widest_gap(parts, not dayfirst) < _widest_gap(
            parts, dayfirst
        ):
            dayfirst = None  # the other order makes a much more regular calendar
        if dayfirst is None:
            raise ValueError(
                f"{where(next(iter(either)))} may have the day or the month first, and no date "
                "settles it. Pass dayfirst=True or dayfirst=False."
            )
    years = {p[0] for p in parts.values()}
    short_years = not any(re.search(r"\d{4}", str(distinct[i])) for i in either)
    if either and short_years and len(years) == len(parts) > 2:
        raise ValueError(
            f"{where(next(iter(either)))} may have the year first. Write years in full."
        )
    if either:
        notes = (f"dates have the {'day' if dayfirst else 'month'} first",)
    for i, (year, month, day, separator) in parts.items():
        try:
            days[i] = datetime.date(
                year, *((day, month) if separator and dayfirst else (month, day))
            )
        except (ValueError, OverflowError):
            raise ValueError(
                f"{where(i)} is not a real date{''.join(f' if {n}' for n in notes)}."
            ) from None
    if (
        odd := np.flatnonzero((days < np.datetime64("1700")) | (days > np.datetime64("2260")))
    ).size:
        raise ValueError(f"{where(odd[0])} is not a likely date. Correct it.")
    return pd.Series(days[codes].astype(_RESOLUTION), cells.index), notes
