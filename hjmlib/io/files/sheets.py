"""A sheet of cells, and how one is made from a workbook or a DataFrame."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import pandas as pd

from hjmlib.io.files.blanks import NO_VALUE, blanks_as_text, xls_errors
from hjmlib.io.files.workbook import read_workbook

HEAD_ROWS = 300  # the header must lie within this many rows of the top
DATA_ROWS = 12  # the head ends after this many rows in a row that start with a digit

Notes = tuple[str, ...]  # for the report
Place = tuple[int, int]  # a cell's row and column


@dataclass(frozen=True, eq=False)
class Sheet:
    """`head` is the first rows, cell by cell. `body(row)` is everything from that row down.

    Rows count from 0, and are the index of the body. Columns count from 0 too. A text file's
    numbers stay text in `body(row, as_written=True)`. If the table was turned to make its dates
    run down, `turned_at` is the row where it starts.
    """

    name: str
    head: list[list[Any]]
    body: Callable[..., pd.DataFrame]
    notes: Notes = ()
    delimiter: str = ""
    hidden: bool = False
    turned_at: int | None = None

    def place(self) -> str:
        """How a message about this sheet starts. A text file's one sheet has no name."""
        return f"sheet {self.name!r}, " if self.name else ""

    def row(self, n: int) -> str:
        """A row, as the reader would look for it in the file."""
        if self.turned_at is None:
            return f"row {n + 1}"
        return f"column {letters(n - self.turned_at)}"

    def column(self, i: int, title: Any) -> str:
        """A column, as the reader would look for it in the file."""
        place = f"column {letters(i)}"
        if self.turned_at is not None:
            place = f"row {self.turned_at + i + 1}"
        return f"{place} ({str(title).strip()!r:.30})"

    def in_file(self, n: Any, i: Any) -> tuple[Any, Any]:
        """The row and column in the file, which differ if the table was turned."""
        return (n, i) if self.turned_at is None else (self.turned_at + i, n - self.turned_at)

    def address(self, n: int, i: int) -> str:
        """A cell's name in a spreadsheet, such as B12."""
        row, column = self.in_file(n, i)
        return f"{letters(column)}{row + 1}"


@contextmanager
def errors_in(place: str, hint: str = "") -> Iterator[None]:
    """Start the message of any ValueError with `place`, and end it with `hint`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}{error}{hint}") from None


def letters(column: int) -> str:
    """Columns 0, 1 and 26 are A, B and AA."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def head_of(rows: Iterable[Any]) -> list[Any]:
    """The first rows, or lines of text: enough to hold the titles, the header and some data."""
    head, run = [], 0
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        first = row.lstrip('" ') if isinstance(row, str) else str(row[0] if row else "")
        run = run + 1 if first[:1].isdigit() else 0
        if run > DATA_ROWS:
            break
    return head


def grid_sheet(name: str, rows: list[list[Any]]) -> Sheet:
    """Rows of cells as a sheet."""

    def body(first: int, as_written: bool = False) -> pd.DataFrame:
        return pd.DataFrame(rows[first:], index=range(first, len(rows)))

    return Sheet(name, head_of(rows), body)


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as a sheet. Its index is a column unless it only counts the rows."""
    if not frame.index.equals(pd.RangeIndex(len(frame))) or frame.index.name:
        frame = frame.reset_index(allow_duplicates=True)
    header = [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
    cells = frame.set_axis(range(frame.shape[1]), axis=1)
    cells = cells.set_axis(range(len(header), len(header) + len(frame)))

    def body(first: int, as_written: bool = False) -> pd.DataFrame:
        return cells.loc[first:]

    return Sheet("", header + cells.head(DATA_ROWS).to_numpy(dtype=object).tolist(), body)


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Every sheet of a workbook. A cell with an error holds its text, as it would in a CSV."""
    zipped = data.startswith(b"PK")
    grids = read_workbook(blanks_as_text(data) if zipped else data)
    for sheet, n, i, text in () if zipped else xls_errors(data):
        with suppress(IndexError):  # it counts only where calamine saw a blank
            row = grids[sheet][2][n]
            row[i] = text if row[i] == "" else row[i]
    sheets = []
    for name, hidden, rows in grids:
        notes = _clear_formulas(name, rows)
        sheets.append(replace(grid_sheet(name, rows), notes=notes, hidden=hidden))
    return sheets


def _clear_formulas(name: str, rows: list[list[Any]]) -> Notes:
    """Blank the formulas that have no value, and return a note on them."""
    formulas = []
    for n, row in enumerate(rows):
        if NO_VALUE in row:
            formulas += [f"{letters(i)}{n + 1}" for i, cell in enumerate(row) if cell == NO_VALUE]
            row[:] = ["" if cell == NO_VALUE else cell for cell in row]
    if not formulas:
        return ()
    return (
        f"sheet {name!r} has formulas with no stored value, which are read as blank "
        f"({len(formulas):,}, from {', '.join(formulas[:3])}): "
        "open the workbook and save it to fill them",
    )
