"""A corner of a sheet as HTML, with the cells that were read marked."""

from __future__ import annotations

import html
from collections.abc import Collection

import numpy as np

from hjmlib.io.files.cells import written
from hjmlib.io.files.options import Survey
from hjmlib.io.files.region import Grid
from hjmlib.io.files.sheets import letters

ROWS, COLUMNS = 8, 10
_CELL = "border: 1px solid #bbb; padding: 0 6px; white-space: nowrap; line-height: 1.5"
_READ = "font-weight: bold; background: #cfe6f5; color: black"


def preview(survey: Survey, cells: str) -> str:
    """The table that was read last, whose range is `cells`, or else the sheet that failed."""
    if (sheet := survey.sheet) is None:
        return ""
    rows: Collection[int] = ()
    columns: Collection[int] = ()
    caption = f"The top of {sheet.place().removesuffix(', ') or 'the file'}"
    shown_rows, shown_columns = {*range(ROWS + 4)}, {*range(COLUMNS)}
    if cells and survey.tables:
        table, header, rows, columns = survey.tables[-1]
        sheet = sheet if sheet.name == table.name else table
        header = table.in_file(header, 0)[0]
        rows, columns = (set(part) for part in table.in_file(rows, np.array(columns)))
        caption = f"The rates were read from {cells}. The table shows the first few, in bold"
        shown_rows = {header, *_around(rows, ROWS)}
        shown_columns = {0, 1, *_around(columns, COLUMNS)}
    grid = Grid(sheet).cells
    grid = grid.loc[grid.index.isin(shown_rows), grid.columns.isin(shown_columns)]
    lines = ["".join(_tag("th", name) for name in ["", *map(letters, grid.columns)])]
    for n, row in grid.iterrows():
        tags = [_tag("td", _shown(cell), n in rows and i in columns) for i, cell in row.items()]
        lines.append(_tag("th", str(n + 1)) + "".join(tags))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return (
        f'<div class="hjm-cells" style="display: grid">{html.escape(caption)}.'
        '<div style="overflow-x: auto">'
        f'<table style="border-collapse: collapse; font-size: 90%">{body}</table></div></div>'
    )


def _around(read: Collection[int], count: int) -> range:
    """The first rows or columns that were read, and two before them."""
    return range(min(read) - 2, min(read) + count - 2)


def _shown(cell: object) -> str:
    text = f"{cell:.10g}" if isinstance(cell, float) else written(cell).removesuffix(" 00:00:00")
    return text if len(text) <= 24 else f"{text[:23]}…"


def _tag(name: str, text: str, read: bool = False) -> str:
    return f'<{name} style="{_CELL}; {_READ * read}">{html.escape(text)}</{name}>'
