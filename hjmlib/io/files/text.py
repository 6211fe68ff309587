"""Delimited text, in any dialect and encoding, as a sheet."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
from functools import partial
from itertools import accumulate
from typing import Any

import pandas as pd

from hjmlib.io.files.cells import MISSING
from hjmlib.io.files.sheets import Notes, Sheet, head_of

MAX_LINE_LENGTH = 2**20  # characters
MAX_COLUMNS = 16_384
_NOT_CSV = (pd.errors.ParserError, pd.errors.ParserWarning)


def text_sheet(data: bytes, decimal: str | None) -> Sheet:
    """Delimited text as a sheet. Only the head is split in Python: pandas parses the body."""
    data, notes = _to_utf8(data)
    lines = _first_lines(data)
    delimiter = _delimiter(lines)
    if delimiter == " ":  # columns lined up with spaces: make those tabs, except the one in "1 Yr"
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data)
        data = re.sub(rb" +(?!(?i:mo|yr|year|month|week|wk))", b"\t", data)
        return text_sheet(data + b"\n\t", decimal)
    head, starts = _split(lines, delimiter)
    mark, mark_notes = _decimal_mark(head, delimiter, decimal)
    data, end_notes = _whole_lines(data, delimiter)

    def body(first: int, as_written: bool = False) -> pd.DataFrame:
        dtype = object if as_written else {0: object}  # 2024.10 in the first column is October
        try:
            cells = _parse(data, starts[first], max(map(len, head)), delimiter, mark, dtype)
        except _NOT_CSV as error:
            raise ValueError(f"it is not valid CSV below row {first}: {error}") from None
        return cells.set_axis(cells.index + first)

    return Sheet("", head, body, notes + mark_notes + end_notes, delimiter)


def _first_lines(data: bytes) -> list[str]:
    """The lines of the head, unless they show that this is no table."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    lines = head_of(iter(partial(text.readline, MAX_LINE_LENGTH), ""))
    if any(len(line) == MAX_LINE_LENGTH for line in lines):
        raise ValueError("a line is longer than any row of 2,000 tenors. Is this a CSV file?")
    if not (start := "".join(lines)).strip():
        raise ValueError("the file is empty.")
    if re.match(r"\s*(<[!?a-zA-Z]|[{\[]\s*[\"{])", start):
        raise ValueError(
            "this is a web page, XML or JSON, not a table: often a saved error page. "
            "Download the data again, as CSV or Excel."
        )
    return lines


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows of cells, and the byte at which each starts. A quoted cell may span lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line_ends = list(accumulate(len(line.encode()) for line in lines))
    rows, starts = [], [0]
    try:
        for row in reader:
            rows.append(row)
            starts.append(line_ends[reader.line_num - 1])
    except csv.Error:
        raise ValueError(
            f"row {len(rows) + 1} is not valid CSV: a quote is never closed."
        ) from None
    return rows, starts


def _decimal_mark(head: list[list[str]], delimiter: str, given: str | None) -> tuple[str, Notes]:
    """The mark that was `given`, or else the one that most numbers have."""
    cells = [cell for row in head[-20:] for cell in row]
    marks = [m[1] for cell in cells if (m := re.fullmatch(r"\s*-?\d+([,.])\d+\s*%?\s*", cell))]
    commas, points = marks.count(","), marks.count(".")
    mark = given or ("," if commas > points or (delimiter == ";" and not points) else ".")
    return mark, ("numbers have decimal commas",) if mark == "," and commas else ()


def _whole_lines(data: bytes, delimiter: str) -> tuple[bytes, Notes]:
    """The text without a last line that stops part-way, where 4.25 may have become 4."""
    *_, before, last = [b"", *data[-(2**16) :].splitlines(keepends=True)]
    cut_short = 0 < last.count(delimiter.encode()) < before.count(delimiter.encode())
    if cut_short and re.match(rb'"?\d', last) and not last.endswith((b"\n", b"\r")):
        note = "the last line stops part-way, as if the download broke off, and was left out"
        return data.removesuffix(last), (note,)
    if last[-1:].isdigit() and len(last) < len(before.rstrip()) - 1:
        return data, ("the last line is short and has no line break: check that the file is whole",)
    return data, ()


def _parse(data: bytes, start: int, width: int, sep: str, decimal: str, dtype: Any) -> pd.DataFrame:
    """The rows from byte `start` on, in `width` columns, or in more if some row needs them."""
    if width > MAX_COLUMNS:
        raise ValueError(f"a row has {width:,} columns. The limit is 16,384.")
    file = io.BytesIO(data)
    file.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop extra cells
            return pd.read_csv(
                file,
                sep=sep,
                decimal=decimal,
                dtype=dtype,
                names=range(width),
                index_col=False,
                na_values=MISSING + [word.upper() for word in MISSING],
                skip_blank_lines=False,
                skipinitialspace=data.find(b'"', start) >= 0,
            )
    except _NOT_CSV:
        widest = 1 + max(line.count(sep.encode()) for line in data.splitlines())
        if widest <= width:
            raise
        return _parse(data, start, widest, sep, decimal, dtype)


def _to_utf8(data: bytes) -> tuple[bytes, Notes]:
    """Decode by the byte-order mark if there is one, and by the look of the bytes if not."""
    start = data[:4096]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) / 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        # Digits are the same in every code page, so a wrong guess can spoil only words.
        japanese, cyrillic = re.search(rb"\d\x94N", start), re.search(rb"[\xc0-\xff]{3}", start)
        code_page = "cp932" if japanese else "cp1251" if cyrillic else "cp1252"
        encodings = ["utf-8", code_page, "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text:
            continue
        if encoding == "utf-8":
            return data.removeprefix(codecs.BOM_UTF8), ()
        return text.encode(), (f"text read as {encoding}",)
    raise ValueError("this is not a CSV or Excel file, or it is damaged. Save it again as CSV.")


def _delimiter(lines: list[str]) -> str:
    """The separator that most rows of numbers contain. A comma loses ties: it may be a decimal."""
    rows = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\d", line)] or lines
    votes = {mark: sum(mark in row for row in rows) for mark in "\t;|,"}
    most = max(votes.values())
    if most == 0 and sum(bool(re.search(r"\d +-?\d", row)) for row in rows) > len(rows) / 2:
        return " "
    return next(mark for mark, count in votes.items() if count >= 0.6 * most)
