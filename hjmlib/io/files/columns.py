"""The table that `column` names, and the other tables in a sheet that it could name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from math import inf

from hjmlib.io.files.cells import written
from hjmlib.io.files.layouts import Layout, Rank, find_layout
from hjmlib.io.files.options import Absent, Options, Survey, either, name_key
from hjmlib.io.files.region import Grid
from hjmlib.io.files.sheets import Place, Sheet

MAX_TRIES = 100  # headings of one sheet under which a table is looked for


def find_table(sheet: Sheet, options: Options) -> Layout | None:
    """The table under the heading `column`. With no such cell, the likeliest table."""
    if not options.column:
        return find_layout(sheet, options)
    grid, name = Grid(sheet), options.column[0]
    if places := grid.named(name):
        tables = dict(_tables(grid, places, options, one_block=False))
    else:
        tables = dict(_tables(grid, grid.at(name), options, one_block=True))
    if len(tables) > 1:
        choices = [sheet.address(*place) for place in tables]
        options.survey.columns += zip(choices, tables, strict=True)
        raise ValueError(
            f"column={name!r} heads several tables. "
            f"Give the heading's cell: pass {either('column', choices)}."
        )
    layout = next(iter(tables.values()), None) or find_layout(sheet, options)
    return layout._replace(rank=Rank.DATED) if layout else None


def _tables(
    grid: Grid, places: Iterable[Place], options: Options, one_block: bool
) -> Iterator[tuple[Place, Layout]]:
    """Each different table that is headed at one of the `places`."""
    seen: list[tuple[range, range]] = []
    fresh = ((n, i) for n, i in places if not any(n in r and i in c for r, c in seen))
    for place in islice(fresh, MAX_TRIES):
        sheet, rows, columns = grid.table_at(place, one_block or grid.is_title(place))
        layout = find_layout(sheet, replace(options, anchor=place))
        if layout and layout.rank < Rank.EMPTY:
            seen.append((rows, columns))
            yield place, layout


def other_columns(sheet: Sheet, options: Options, error: str = "", above: float = inf) -> list[str]:
    """The values for `column` that read a table, or ask a question other than that of `error`.

    Only tables that start `above` that row count.
    """
    if options.column and options.column[0] not in error:
        return []
    grid, survey = Grid(sheet), Survey()
    trial = replace(options, column=("",), survey=survey)  # this names a table, but no column of it
    found: list[tuple[str, Place]] = []
    counts: Counter[str] = Counter()
    places = [place for place in grid.headings if place[0] < above and not grid.is_title(place)]
    for place, layout in _tables(grid, places, trial, one_block=bool(error)):
        survey.columns.clear()
        try:
            layout.read()
            works = True
        except ValueError as other:
            asks = "pass " in str(other).lower() and not isinstance(other, Absent)
            works = asks and (str(other) != error or bool(found))
        columns = survey.columns or [(written(grid.cells.at[place]), place)]
        counts.update(name_key(name) for name, _ in columns)
        found += columns if works else []
    # A name that several tables share gives way to its cell.
    names = [name if counts[name_key(name)] == 1 else sheet.address(*at) for name, at in found]
    return [name for name in names if repr(name) not in error]
