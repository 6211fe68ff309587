"""The numbers below a header, by date. Every row is read, or reported as dropped, or refused."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hjmlib.io.files.cells import cell_at, clean, filled, is_number, is_text, to_number, to_numbers
from hjmlib.io.files.dates import DATE_HEADING, parse_dates, split_date
from hjmlib.io.files.labels import (
    TITLE,
    Rows,
    block_titles,
    footnotes,
    label_rows,
    rows_of_one_curve,
)
from hjmlib.io.files.options import Options
from hjmlib.io.files.quotes import Origin
from hjmlib.io.files.series import Series
from hjmlib.io.files.sheets import Notes, Sheet
from hjmlib.io.files.tenors import find_tenors

SUMMARY = re.compile(
    r"(average|mean|median|total|sum|min|max|high|low|count|std|change|chg|diff)\w*\b"
)
_METADATA = re.compile(
    r"\D*(:|\b(mult\w*|decimals|precision|scale|units?|obs\w*|code|id|date|update\w*|"
    r"tenor|maturity|term|years|months|days)\b\D*)"
)
_LATER = re.compile(r"matur|expir|pay|pillar|\bend")  # a date, but not that of the quote
_CLOSED = re.compile("holiday|closed|no trad|feiertag|férié")
_CODES_FOR_MISSING = (-99.99, -999, -999.9, -999.99, -9999, 9999)


class Words(NamedTuple):
    """What is written about a table, in lower case: on its columns, above them, and below those."""

    headings: str = ""
    titles: str = ""
    metadata: str = ""


@dataclass(frozen=True)
class Table:
    """`values` as written, indexed by date or row number, and where in `sheet` each came from."""

    values: pd.DataFrame
    sheet: Sheet
    header: int
    rows: np.ndarray
    columns: list[int]
    date_column: int | None
    headings: dict[Hashable, str]
    percent_signs: bool
    notes: Notes
    dropped: tuple[tuple[str, str], ...] = ()
    words: Words = Words()
    series: Series | None = None
    cells: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    footnotes: str = ""

    @property
    def origin(self) -> Origin:
        """Where it is, and what tells it from another sheet's curve."""
        return Origin(self.cells, self.labels, self.words[:2], self.sheet.name)

    @property
    def titles(self) -> list[Any]:
        """The cells of the header."""
        return self.sheet.head[self.header]

    def cell(self, row: int, column: int) -> str:
        """Name a position in `values` as the reader would look for it."""
        return f"{self.sheet.row(self.rows[row])}, {self.headings[self.values.columns[column]]}"

    def written(self) -> pd.DataFrame:
        """The sheet's cells as they were typed, from no later than the first row of `values`."""
        return self.sheet.body(self.rows.min(initial=len(self.sheet.head)), as_written=True)


def text_of(rows: list[list[Any]]) -> str:
    """All that some rows say, in lower case."""
    return " ".join(clean(cell) for row in rows for cell in filled(row))


def first_record(sheet: Sheet, header: int, columns: Collection[int]) -> int:
    """The first row below `header` that is data, and not more about the `columns`."""
    for n, row in enumerate(sheet.head[header + 1 :], header + 1):
        labels = [cell for i, cell in enumerate(row) if i not in columns]
        if any(clean(cell)[:1].isdigit() or split_date(cell) for cell in labels[:3]):
            return n
        described = labels and _METADATA.fullmatch(clean(labels[0]))
        if not described and any(is_number(cell_at(row, i)) for i in columns):
            return n
    return min(header + 1, len(sheet.head))


def read_table(
    sheet: Sheet,
    header: int,
    columns: Mapping[int, Any],
    options: Options,
    usual: bool | None,
    words: Words,
    rows: Rows | None = None,
    dated: bool = True,
) -> Table:
    """Read the `columns` below row `header`, renamed as that mapping says.

    `usual` is whether the publisher puts the day first. Unless `rows` are given, each row is a day,
    and those of one curve are chosen here.
    """
    titles = sheet.head[header]
    # Starting at the first row of data lets pandas parse whole columns as numbers.
    first = first_record(sheet, header, columns)
    body = sheet.body(first)
    body = body.reindex(columns=range(max(len(titles), body.shape[1])))
    body = body if rows is None else body.loc[rows.keep]
    values, bad, percent = to_numbers(body[list(columns)], options.decimal)
    notes = sheet.notes
    if (coded := np.isin(values, _CODES_FOR_MISSING)).any():
        values[coded] = np.nan
        notes += ("codes such as -999 were read as missing",)
    has_number = ~np.isnan(values).all(axis=1)

    when = _date_column(titles, body[has_number].head(), columns) if dated else None
    parse = partial(parse_dates, sheet=sheet, dayfirst=options.dayfirst, usual=usual)
    days, date_notes = _days(titles, body, when, has_number, parse)
    if rows is None:
        unlabelled = [] if when is None or options.wanted(titles[when]) else [when]
        rows = _one_curve(sheet, header, body, days, values, [*columns, *unlabelled], options)
        if not (keep := body.index.isin(rows.keep)).all():
            parts = (body, days, values, bad, percent, has_number)
            body, days, values, bad, percent, has_number = (part[keep] for part in parts)
    has_day = days.notna().to_numpy()
    table = Table(
        values=pd.DataFrame(values, days, list(columns.values()), copy=False),
        sheet=sheet,
        header=header,
        rows=body.index.to_numpy(),
        columns=list(columns),
        date_column=when,
        headings={name: sheet.column(i, titles[i]) for i, name in columns.items()},
        percent_signs=bool(percent.any()),
        notes=notes + date_notes + rows.notes,
        footnotes=rows.footnotes,
        words=_with_labels(words, rows, sheet.head[:header]),
        labels={heading: label for heading, label in rows.labels.items() if heading != TITLE},
    )
    dropped = [(n, "text") for n in range(header + 1, first) if filled(sheet.head[n])]
    dropped += _undated_rows(table, body, has_day)
    checked = has_day.copy()
    if not dated:  # each row has a tenor. Words in place of its rate are dropped, but not a typo.
        checked |= body[min(columns)].astype(str).str.contains(r"[\d#]|^inf", na=False).to_numpy()
    _check_cells(table, body, checked, bad, percent)
    _check_overhang(table, body[has_day])

    # Some publishers fill a holiday with zeros. A lone zero may be a real rate.
    holiday = has_number & ~(np.abs(values) > 0).any(axis=1) & (len(columns) > 1)
    dropped += [(n, "no rates") for n in body.index[has_day & ~has_number]]
    dropped += [(n, "all zeros") for n in body.index[has_day & holiday]]
    keep = has_day & has_number & ~holiday
    rates, read = table.values[keep], table.rows[keep]
    if days.dtype.kind != "M":  # row numbers were floats so that they could be missing
        rates = rates.set_axis(rates.index.astype(int))
    cells = ""
    if read.size:
        cells = f"{sheet.address(read[0], min(columns))}:{sheet.address(read[-1], max(columns))}"
        cells = sheet.place() + cells
        options.survey.tables.append((sheet, header, read, list(columns)))
    reasons = tuple((sheet.row(n), reason) for n, reason in dropped)
    return replace(table, values=rates, rows=read, cells=cells, dropped=reasons)


def _one_curve(
    sheet: Sheet,
    header: int,
    body: pd.DataFrame,
    days: pd.Series,
    values: np.ndarray,
    used: list[Any],
    options: Options,
) -> Rows:
    """The rows of one curve, by their labels in the columns that are not `used`."""
    quoted = days.notna().to_numpy() & ~np.isnan(values).all(axis=1)
    quotes = pd.DataFrame({"day": days, "rates": 0.0})[quoted]
    if quotes["day"].duplicated().any():
        quotes["rates"] = pd.util.hash_pandas_object(pd.DataFrame(values[quoted]), False).to_numpy()
    others = body.drop(columns=used, errors="ignore")
    others[TITLE] = block_titles(sheet, header, body, body.index[days.isna()])
    rows = rows_of_one_curve(label_rows(sheet, header, others, quotes, options), quotes, options)
    return rows._replace(footnotes=footnotes(others[TITLE], quotes))


def _with_labels(words: Words, rows: Rows, above: list[list[Any]]) -> Words:
    """A label that every row has, such as "Percent", describes the whole table."""
    titles = words.titles
    if TITLE in rows.chosen and not rows.notes:  # the title at the top is that of the first block
        titles = titles.replace(text_of([row for row in above if filled(row)][-1:]), "")
    labels = [label for heading, label in rows.labels.items() if heading != TITLE]
    titles = text_of([[titles, *rows.chosen.values()]])
    return Words(words.headings, titles, text_of([[words.metadata, *labels]]))


def _date_column(titles: list[Any], sample: pd.DataFrame, columns: Collection[int]) -> int | None:
    """The column that holds dates, or else one that is headed so, or else the first."""
    others = [i for i in range(len(titles)) if i not in columns]
    named = [i for i in others if DATE_HEADING.search(clean(titles[i]))]
    dated = [i for i in (named + others)[:50] if any(map(split_date, sample[i]))]
    dated.sort(key=lambda i: bool(_LATER.search(clean(titles[i]))))
    leading = [i for i in others if i < min(columns) and filled(sample[i])]
    return next(iter(dated + named + leading), None)


def _days(
    titles: list[Any], body: pd.DataFrame, when: int | None, has_number: np.ndarray, parse: Callable
) -> tuple[pd.Series, Notes]:
    """Each row's date, or its number if the table counts rows; missing if it has neither."""
    if when is None:
        counted = pd.Series(np.arange(1.0, len(body) + 1), body.index).where(has_number)
        return counted, ("there are no dates: rows were taken as daily, oldest first",)
    names, cells = [clean(title) for title in titles], body[when]
    if {"year", "month"} <= set(names) and not any(map(split_date, cells[has_number][:1])):
        year, month, day = (
            pd.to_numeric(body[names.index(name)], errors="coerce") if name in names else 1
            for name in ("year", "month", "day")
        )
        return parse(pd.Series(10_000 * year + 100 * month + day).map("{:.0f}".format))
    start = pd.to_numeric(cells[has_number][:50].astype(str), errors="coerce").dropna()
    if start.empty or (start % 1 != 0).any() or split_date(int(start.iloc[0])):
        return parse(cells)
    # Whole numbers that are no dates are years, or a count of the rows.
    counts = pd.to_numeric(cells.astype(str), errors="coerce")
    counts = counts.where((counts % 1 == 0) & (counts.abs() < 1e9))
    if names[when] == "year" or counts.dropna().between(1900, 2100).all():
        return parse(counts.map("{:.0f}-01-01".format))
    steps = np.diff(counts[has_number].dropna())
    if counts.min() >= 10_000 or not (np.all(steps > 0) or np.all(steps < 0)):
        raise ValueError(
            f"its first column ({start.iloc[0]:.0f}, ...) is neither dates that can be read nor a "
            "count of rows. Write the dates as 2024-01-31."
        )
    return counts, ()


def _undated_rows(table: Table, body: pd.DataFrame, has_day: np.ndarray) -> list[tuple[int, str]]:
    """Each row with no date, and why it can be dropped. Raise if one may hold rates."""
    wide = "rate" not in table.values  # each row of a long table holds a tenor, and is no header
    last_dated = table.rows[has_day].max(initial=-1)
    rest = body[~has_day].to_numpy(dtype=object, na_value="")
    written = (rest != "").any(axis=1)  # a workbook may end in a million empty rows
    undated = np.flatnonzero(~has_day)[written]
    counts = np.isfinite(table.values.to_numpy()[undated]).sum(axis=1)
    dropped = []
    for n, cells, numbers in zip(table.rows[undated], rest[written], counts, strict=True):
        label = "" if table.date_column is None else clean(cells[table.date_column])
        # A comma can cut a stray year out of a footnote, and "Multiplier:" labels a row of ones.
        prose = re.match(r"\D*:", label) or (" " in label and 2 * numbers < len(table.columns))
        remark = label.endswith(":") or (prose and n > last_dated)
        if all(_same(cells[i], table.titles[i]) for i in table.columns):
            dropped.append((n, "repeated header"))
        elif SUMMARY.match(label):
            dropped.append((n, "summary"))
        elif numbers and not remark:
            raise ValueError(
                f"{table.sheet.row(n)} has rates, but {label!r:.40} is not a date. "
                "Write it as 2024-01-31."
            )
        elif wide and n < last_dated and not remark and len(find_tenors(cells)) >= 2:
            raise ValueError(
                f"{table.sheet.row(n)} starts another table, with other columns. Save the two as "
                "separate files, and pass both in a list."
            )
        elif filled(cells):
            dropped.append((n, "text"))
    return dropped


def _same(cell: Any, title: Any) -> bool:
    """Whether a cell repeats its heading, which pandas may have parsed as a number."""
    return clean(cell) == clean(title) or cell == to_number(str(title))[0]


def _check_cells(
    table: Table, body: pd.DataFrame, has_day: np.ndarray, bad: np.ndarray, percent: np.ndarray
) -> None:
    """Refuse text in place of a rate, and percent signs on only some of the rates."""
    values = table.values.to_numpy()
    for row, column in np.argwhere(bad & has_day[:, None]):
        cell = str(body.iat[row, table.columns[column]])
        if not (_CLOSED.search(clean(cell)) and np.isnan(values[row]).all()):
            raise ValueError(
                f"{table.cell(row, column)} holds {cell!r:.40}, which is not a number. "
                "Correct it or leave it blank."
            )
    unsigned = values[has_day[:, None] & ~percent] if table.percent_signs else np.zeros(0)
    if 0 < np.fmax.reduce(abs(unsigned), initial=0) < 0.25:
        raise ValueError(
            f"{table.cell(*np.argwhere(percent)[0])} has a percent sign, but other cells have none "
            "and look like decimals. Write them all one way."
        )


def _check_overhang(table: Table, body: pd.DataFrame) -> None:
    """Numbers under no heading mean that one is lost, or that cells have slipped sideways."""
    sheet, when = table.sheet, table.date_column
    # A row below the header may name the parts of a merged heading.
    below = sheet.head[table.header + 1 : min(body.index[:1], default=0)]
    named = {i for i, title in enumerate(table.titles) if clean(title)} | set(table.columns)
    named |= {i for row in below for i, cell in enumerate(row) if is_text(cell)}
    beyond = [i for i in body.columns[min(named | {when or 0}) + 1 :] if i not in named | {when}]
    found = np.argwhere(~np.isnan(to_numbers(body[beyond])[0]))
    if found.size:
        row, column = found[0]
        raise ValueError(
            f"{sheet.row(body.index[row])} has a number in "
            f"{sheet.column(beyond[column], 'no heading')}. Give it a tenor, or remove it. "
            "Or are there decimal commas in a file that is separated by commas?"
        )
