"""Cells as dates. The order of day and month is settled for a column as a whole."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hjmlib.io.files.cells import clean
from hjmlib.io.files.sheets import Notes, Sheet

DATE_HEADING = re.compile(r"date|datum|fecha|дата|^(day|time|time.period|period|obs|index)$")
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
_ERAS = {"m明": 1867, "t大": 1911, "s昭": 1925, "h平": 1988, "r令": 2018}  # Japan's, before year 1
_ERA = {initial: year for initials, year in _ERAS.items() for initial in initials}
_YEAR_AND_PART = r"(\d{4})(?:[-/:]m?| ?m|[年년] ?|\.(?=0\d|1[012]))(\d\d?)[月월]?"
_FILLERS = ("st", "nd", "rd", "th", "de", "г")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_RESOLUTION = pd.to_datetime(["2000-01-01"]).dtype  # pandas' own, which differs between versions


class Parts(NamedTuple):
    """A date as written. With a `separator`, the month and the day may be the other way round."""

    year: int
    month: int
    day: int = 1
    separator: str = ""


def split_date(cell: Any) -> Parts | None:
    """The parts of one date, or None if the cell does not look like one."""
    if isinstance(cell, datetime.date | pd.Period):
        return None if pd.isna(cell) else Parts(cell.year, cell.month, cell.day)
    text = re.sub(_TIME, "", re.sub(_WEEKDAY, "", clean(cell)[:60].strip("'")))
    text = _without_era(text)
    if m := re.fullmatch(r"(\d{4})[-/.:_ 年년]+(\d\d?)[-/.:_ 月월]+(\d\d?)[.日일]?", text):
        return Parts(int(m[1]), int(m[2]), int(m[3]))
    if m := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):  # 01/31/24
        return Parts(_year(m[4]), int(m[1]), int(m[3]), separator=m[2])
    if m := re.fullmatch(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?(?:\.0)?", text):  # 20240131
        return Parts(int(m[1]), int(m[2]), int(m[3] or 1))
    if m := re.fullmatch(_YEAR_AND_PART, text):  # 1972:01
        return Parts(int(m[1]), int(m[2]))
    if m := re.fullmatch(r"(\d\d?)[-/.:]((?:19|20)\d\d)", text):  # 01/1972
        return Parts(int(m[2]), int(m[1]))
    if m := re.fullmatch(r"(\d{4})[-/.: ]?q([1-4])|q([1-4])[-/.: ]?(\d{4})", text):  # 1972Q4
        return Parts(int(m[1] or m[4]), 3 * int(m[2] or m[3]) - 2)
    if m := re.fullmatch(r"([12]\d{3})-?w(0[1-9]|[1-4]\d|5[0-3])", text):  # 2021-W01
        first_monday = datetime.date.fromisocalendar(int(m[1]), 1, 1)
        return split_date(first_monday + datetime.timedelta(weeks=int(m[2]) - 1))
    if (m := re.fullmatch(r"(\d{5})(\.\d*)?", text)) and 18_000 < int(m[1]) < 80_000:
        return split_date(_EXCEL_EPOCH + datetime.timedelta(days=int(m[1])))
    return _with_month_name(text)


def _with_month_name(text: str) -> Parts | None:
    """Such as 31 Jan 24, 2024 January 31 or janvier 2024."""
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]
    numbers = re.findall(r"\d+", text)
    month = len(words) == 1 and (_MONTH.get(words[0][:4]) or _MONTH.get(words[0][:3]))
    if not month or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    # 10-Jan and January 20 have no year. Jan-20 is how Excel writes a month.
    if len(year) == 4 or (len(year) == 2 and (day or re.fullmatch(r"\D+-\d\d", text))):
        return Parts(_year(year), month, int(day[0]) if day else 1)
    return None


def _without_era(text: str) -> str:
    """R5.6.30 and 令和5年6月30日 fall in the fifth year of Reiwa, which is 2023."""
    m = re.fullmatch(r"(\D)[治正和成]?[. ]?(\d\d?|元)([-/.年] ?\d\d?(?:[-/.]\d\d?|月.*))", text)
    if not m or m[1] not in _ERA:
        return text
    return f"{_ERA[m[1]] + int(m[2].replace('元', '1'))}{m[3]}"


def _year(text: str) -> int:
    """Two digits mean the latest such year that is no more than ten years ahead."""
    latest = datetime.date.today().year + 10
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def parse_dates(
    cells: pd.Series, sheet: Sheet, dayfirst: bool | None, usual: bool | None
) -> tuple[pd.Series, Notes]:
    """The dates in a column, NaT where a cell is not one, and notes on what was assumed.

    `dayfirst` is the user's choice. If it is None and the dates are ambiguous, use the publisher's
    `usual` order.
    """
    codes, distinct = pd.factorize(cells)
    distinct = np.asarray(distinct, dtype=object)
    days = np.full(len(distinct) + 1, "NaT", dtype="datetime64[D]")  # code −1 is a blank
    if pd.api.types.infer_dtype(distinct) == "string":  # pandas reads ISO dates far faster
        days[:-1] = pd.to_datetime(distinct, format="%Y-%m-%d", errors="coerce", cache=False)
    parts = {i: p for i in np.flatnonzero(np.isnat(days[:-1])) if (p := split_date(distinct[i]))}

    def where(i: Any) -> str:
        return f"{str(distinct[i])!r:.40} in {sheet.row(cells.index[np.argmax(codes == i)])}"

    notes: Notes = ()
    if _are_quarters(parts, distinct):
        parts = {i: Parts(p.year, 3 * p.month - 2) for i, p in parts.items()}
        notes = ("the number after each year runs from 1 to 4, and was read as a quarter",)
    if doubtful := [i for i, p in parts.items() if p.separator and p.month != p.day]:
        if dayfirst is None:
            dayfirst = _day_is_first(parts, doubtful, usual, where)
        short_years = not any(re.search(r"\d{4}", str(distinct[i])) for i in doubtful)
        if short_years and len({p.year for p in parts.values()}) == len(parts) > 2:
            raise ValueError(f"{where(doubtful[0])} may have the year first. Write years in full.")
        notes = (f"dates have the {'day' if dayfirst else 'month'} first",)
    for i, (year, month, day, separator) in parts.items():
        if separator and dayfirst:
            month, day = day, month
        try:
            days[i] = datetime.date(year, month, day)
        except (ValueError, OverflowError):
            assumed = f" if {notes[0]}" if notes else ""
            raise ValueError(f"{where(i)} is not a real date{assumed}.") from None
    unlikely = (days < np.datetime64("1700")) | (days > np.datetime64("2260"))
    if unlikely.any():
        raise ValueError(f"{where(unlikely.argmax())} is not a likely date. Correct it.")
    return pd.Series(days[codes].astype(_RESOLUTION), cells.index), notes


def _are_quarters(parts: dict[Any, Parts], cells: np.ndarray) -> bool:
    """Whether the dates run 1972:3, 1972:4, 1973:1, and never reach a fifth month."""
    if not all(re.fullmatch(r"\d{4}[-/:]0?[1-4]", clean(cells[i])) for i in parts):
        return False
    return any(p.month == 4 and Parts(p.year + 1, 1) in parts.values() for p in parts.values())


def _day_is_first(
    parts: dict[Any, Parts], doubtful: list[Any], usual: bool | None, where: Callable
) -> bool:
    """Settle the order of day and month in the `doubtful` dates, or ask."""
    day_first = [i for i in doubtful if parts[i].month > 12]
    month_first = [i for i in doubtful if parts[i].day > 12]
    if day_first and month_first:
        raise ValueError(
            f"{where(day_first[0])} has the day first, but {where(month_first[0])} has the month "
            "first. Write all the dates one way."
        )
    if day_first or month_first:
        return bool(day_first)
    if usual is None and all(parts[i].separator == "." for i in doubtful):
        usual = True
    # The usual order is not used if the other one gives a much more regular calendar.
    if usual is None or 2 * _widest_gap(parts, not usual) < _widest_gap(parts, usual):
        raise ValueError(
            f"{where(doubtful[0])} may have the day or the month first, and no date "
            "settles it. Pass dayfirst=True or dayfirst=False."
        )
    return usual


def _widest_gap(parts: dict[Any, Parts], dayfirst: bool) -> int:
    """Roughly, the most days between one date and the next, if they are read in that order."""
    days = [372 * y + (31 * b + a if dayfirst else 31 * a + b) for y, a, b, _ in parts.values()]
    return int(np.diff(sorted(days)).max(initial=0))
