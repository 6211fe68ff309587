"""The Bank of England's workbooks: forward and spot curves, each as a short end and a long end."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import pandas as pd

from hjmlib.io.files.cells import clean
from hjmlib.io.files.header import Header, find_header
from hjmlib.io.files.join import anchored, merge
from hjmlib.io.files.meaning import basis_note
from hjmlib.io.files.options import Options
from hjmlib.io.files.quotes import Origin, Quotes, rates_named
from hjmlib.io.files.sheets import Sheet, errors_in
from hjmlib.io.files.units import Unit, in_decimals
from hjmlib.io.files.wide import wide_table

LAYOUT = "Bank of England yield curves"
DEFAULT = "glc nominal"  # the gilts, among the workbooks in the Bank's .zip


def _kind(sheet: Sheet) -> str | None:
    """The kind of a sheet that the Bank laid out. Names and numbers vary, so titles come first."""
    top = [[clean(cell) for cell in row[:4]] for row in sheet.head[:12]]
    labels = {row[0] for row in top if row}
    if not labels & {"years:", "months:"} or "maturity" not in labels:
        return None
    named = rates_named(" ".join(map(" ".join, top))) or rates_named(sheet.name.lower())
    return named[0] if len(named) == 1 and named != ["par"] else None


def bank_of_england(sheets: list[Sheet], options: Options) -> Quotes | None:
    """Join the short end's months to the long end, and anchor the forwards at tenor 0."""
    parts: dict[str, list[Quotes]] = {}
    for sheet in sheets:
        if (kind := _kind(sheet)) and (header := find_header(sheet)):
            parts.setdefault(kind, []).append(_read(sheet, header, kind, options))
    if not parts:
        return None
    kind = options.kind or ("forward" if "forward" in parts else "zero")
    if kind not in parts:
        raise ValueError(
            f"kind={kind!r}, but it holds {' and '.join(parts)} rates. Leave kind out."
        )
    # Where the short end and the long end share a tenor, the first sheet's value is used.
    curves = {
        name: reduce(pd.DataFrame.combine_first, [merge([end.rates]) for end in ends])
        for name, ends in parts.items()
    }
    forwards = curves.get("forward")
    if forwards is not None and options.compounding not in (None, "continuous"):
        raise ValueError("these rates are continuously compounded. Leave compounding out.")
    notes = [note for quotes in parts[kind] for note in quotes.notes]
    if len(parts[kind]) > 1:
        notes.append("the short-end sheet was joined to the long end")
    if forwards is not None and "zero" in curves and not forwards.empty:
        forwards = anchored(forwards, curves["zero"])
        notes.append("tenor 0 was set so that the forwards give the Bank's first spot rate")
    elif forwards is not None:
        notes.append("with no spot sheet, the first forward is held flat back to tenor 0")
    origin = Origin("; ".join(quotes.origin.cells for quotes in parts[kind]))
    quotes = replace(parts[kind][-1], rates=curves[kind], forwards=forwards, period=0)
    return replace(quotes, notes=tuple(notes), origin=origin)


def _read(sheet: Sheet, header: Header, kind: str, options: Options) -> Quotes:
    with errors_in(sheet.place()):
        table = wide_table(sheet, header, options)
        unit = Unit(options.unit or "percent", "file")
        rates, notes = in_decimals(table, unit)
    notes = (*table.notes, *notes, *basis_note(table, options))
    return Quotes(
        LAYOUT, kind, unit.name, rates, notes=notes, dropped=table.dropped, origin=table.origin
    )
