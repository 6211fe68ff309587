"""Sheets of cells, from text in any dialect, from a workbook or from a DataFrame."""

import codecs
import csv
import io
import os
import re
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from hjmlib.market.files.workbook import read_workbook

HEAD_ROWS = 300  # the header must lie within this many rows of the top
DATA_ROWS = 12  # the head ends after this many rows in a row that start with a digit
LONGEST_LINE = 2**20  # characters
MOST_COLUMNS = 16_384
MISSING = ["", "na", "n/a", "n.a.", "nan", "nd", "n.d.", "null", "none", "<na>", "nat", "#n/a"]
MISSING += ["#n/a n/a", "#na", "#nv", "#н/д", ".", "..", "...", "-", "--", "---", "–", "—"]


@dataclass(frozen=True)
class Sheet:
    """`head` is the first rows, cell by cell. `body(row)` is everything from that row down.

    Rows count from 0, and are the index of the body. Columns count from 0 too.
    """

    name: str
    head: list[list[Any]]
    body: Callable[[int], pd.DataFrame]
    notes: tuple[str, ...] = ()
    decimal: str = "."


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as a sheet. Its index is a column unless it only counts the rows."""
    if not frame.index.equals(pd.RangeIndex(len(frame))) or frame.index.name:
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in frame.columns]
    body = frame.set_axis(range(len(header)), axis=1).set_axis(range(1, len(frame) + 1))
    return Sheet(
        "", [header, *body.head(DATA_ROWS).to_numpy().tolist()], lambda row: body.loc[row:]
    )


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Every sheet of an .xlsx or .xls workbook."""
    grids = read_workbook(data)
    return [Sheet(name, _head(rows), partial(_rows, rows)) for name, rows in grids.items()]


def _head(rows: Iterable[Any]) -> list[Any]:
    head, run = [], 0
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        first = row.lstrip('" ') if isinstance(row, str) else str(row[0] if row else "")
        run = run + 1 if first[:1].isdigit() else 0
        if run > DATA_ROWS:
            break
    return head


def _rows(rows: list[list[Any]], first: int) -> pd.DataFrame:
    return pd.DataFrame(rows[first:], index=range(first, len(rows)))


def text_sheet(data: bytes) -> Sheet:
    """Delimited text as a sheet. Only the head is split in Python: pandas parses the body."""
    data, notes = _to_utf8(data)
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    lines = _head(iter(partial(text.readline, LONGEST_LINE), ""))
    if any(len(line) == LONGEST_LINE for line in lines):
        raise ValueError("a line is longer than any row of 2,000 tenors. Is this a CSV file?")
    if not (start := "".join(lines)).strip():
        raise ValueError("the file is empty.")
    if re.match(r"\s*(<[!?a-zA-Z]|[{\[]\s*[\"{])", start):
        raise ValueError(
            "this is a web page, XML or JSON, not a table: often a saved error page. "
            "Download the data again, as CSV or Excel."
        )
    delimiter = _delimiter(lines)
    if delimiter == " ":  # columns lined up with spaces
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data)
        return text_sheet(re.sub(rb" +(?!(?i:mo|yr|year|month|week|wk))", b"\t", data) + b"\n\t")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    head, offsets, ends = [], [0], [0]
    for line in lines:
        ends.append(ends[-1] + len(line.encode()))
    try:
        for row in reader:
            head.append(row)
            offsets.append(ends[reader.line_num])
    except csv.Error:
        raise ValueError(
            f"row {len(head) + 1} is not valid CSV: a quote is never closed."
        ) from None
    cells = [cell for row in head[-20:] for cell in row]
    commas, points = (
        sum(bool(re.fullmatch(rf"\s*-?\d+{mark}\d+\s*%?\s*", c)) for c in cells)
        for mark in (",", r"\.")
    )
    decimal = "," if commas > points or (delimiter == ";" and not points) else "."
    notes += ("numbers have decimal commas",) * (commas > points)

    *_, before, last = [b"", *data[-(2**16) :].splitlines(keepends=True)]
    cut_short = 0 < last.count(delimiter.encode()) < before.count(delimiter.encode())
    if cut_short and re.match(rb'"?\d', last) and not last.endswith((b"\n", b"\r")):
        data = data[: -len(last)]
        notes += ("the last line stops part-way, as if the download broke off, and was left out",)
    elif last[-1:].isdigit() and len(last) < len(before.rstrip()) - 1:
        notes += ("the last line is short and has no line break: check that the file is whole",)
    width = max(map(len, head))
    return Sheet(
        "", head, partial(_parse, data, offsets, delimiter, decimal, width), notes, decimal
    )


class _Span(io.BytesIO):
    """Part of some bytes as a file, without the copy that a slice would make."""

    def __init__(self, data: bytes, begin: int, end: int) -> None:
        super().__init__(data)
        self.seek(begin)
        self.end = end

    def read(self, size: int | None = -1) -> bytes:
        left = self.end - self.tell()
        return super().read(left if size is None or size < 0 else min(size, left))

    read1 = read


def _parse(
    data: bytes, offsets: list[int], delimiter: str, decimal: str, width: int, first: int
) -> pd.DataFrame:
    start = offsets[first]
    quoted = data.find(b'"', start) >= 0
    # Without quotes a line break always ends a row, so a large body can be parsed in parallel.
    pieces = 1 if quoted else min(os.cpu_count() or 1, 8, 1 + len(data) // 2**20)
    cuts = {
        data.find(b"\n", start + (len(data) - start) * i // pieces) + 1 for i in range(1, pieces)
    }
    edges = sorted({start, len(data)} | (cuts - {0}))

    def parse(columns: int, begin: int, end: int) -> pd.DataFrame:
        return pd.read_csv(
            _Span(data, begin, end),
            sep=delimiter,
            decimal=decimal,
            names=range(columns),
            index_col=False,
            dtype={0: object},
            na_values=[spelling(word) for word in MISSING for spelling in (str, str.upper)],
            skip_blank_lines=False,
            skipinitialspace=quoted,
        )

    def attempt(columns: int) -> pd.DataFrame:
        if columns > MOST_COLUMNS:
            raise ValueError(f"a row has {columns:,} columns. The limit is 2,000 tenors.")
        with ThreadPoolExecutor(pieces) as pool, warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop extra cells
            parts = list(pool.map(partial(parse, columns), edges, edges[1:]))
        body = pd.concat(parts or [pd.DataFrame(columns=range(columns))], ignore_index=True)
        return body.set_axis(body.index + first)

    try:
        try:
            return attempt(width)
        except (pd.errors.ParserError, pd.errors.ParserWarning):  # a row is wider than the head
            return attempt(1 + max(line.count(delimiter.encode()) for line in data.splitlines()))
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        raise ValueError(f"it is not valid CSV below row {first}: {error}") from None


def _to_utf8(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Decode by the byte-order mark if there is one, and by the look of the bytes if not."""
    start = data[:4096]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) / 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    elif data.isascii() and b"\0" not in data:
        return data, ()
    else:
        # Digits are the same in every code page, so a wrong guess can spoil only words.
        japanese, cyrillic = re.search(rb"\d\x94N", start), re.search(rb"[\xc0-\xff]{3}", start)
        encodings = [
            "utf-8-sig",
            "cp932" if japanese else "cp1251" if cyrillic else "cp1252",
            "latin-1",
        ]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.encode(), () if encoding == "utf-8-sig" else (f"text read as {encoding}",)
    raise ValueError("this is not a CSV or Excel file, or it is damaged. Save it again as CSV.")


def _delimiter(lines: list[str]) -> str:
    """The separator that most rows of numbers contain. A comma loses ties: it may be a decimal."""
    rows = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\d", line)]
    votes = {mark: sum(mark in row for row in rows) for mark in "\t;|,"}
    most = max(votes.values())
    if most == 0 and sum(bool(re.search(r"\d +-?\d", row)) for row in rows) > len(rows) / 2:
        return " "
    return next(mark for mark, count in votes.items() if count >= 0.6 * most)
