"""`read_curves`: from files as they were downloaded to a `History` (notebook 09)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.market.files.bank_of_england import DEFAULT, bank_of_england
from hjmlib.market.files.join import merge
from hjmlib.market.files.plain import GUESSED
from hjmlib.market.files.publishers import PUBLISHERS
from hjmlib.market.files.quotes import COMPOUNDING, UNITS, Options, Quotes, names_kind
from hjmlib.market.files.sources import Source, open_source
from hjmlib.market.files.tenors import snap
from hjmlib.market.history import KINDS, History, make_history
from hjmlib.market.report import Report
from hjmlib.market.smoothing import SMOOTHING


def read_curves(
    source: Any,
    kind: str | None = None,
    unit: str | None = None,
    *,
    dayfirst: bool | None = None,
    compounding: str | None = None,
    tenor_unit: str | None = None,
    tenors: ArrayLike | None = None,
    select: str | None = None,
    smoothing: float = SMOOTHING,
) -> History:
    """Read a path, a file object or a DataFrame, or a list of them to be joined.

    Every option is found from the file where it can be. Where two readings are plausible you get a
    ValueError that names the option to pass. `history.report` says what was assumed.

    - `kind`: "forward" (instantaneous), "zero", "par" or "discount" (factors, never guessed).
    - `unit`: "percent", "decimal" or "bp". Discount factors per 100 are in percent.
    - `dayfirst`: whether 01/02/2024 is in February.
    - `compounding`: "continuous", "annual", "semiannual", "quarterly" or "monthly". By default
      zero and forward rates are continuous, and par bonds pay semiannually.
    - `tenor_unit`: "years", "months" or "days", for headings that are bare numbers.
    - `tenors`: the grid on which to evaluate a file of parameters, or the columns to keep.
    - `select`: part of the name of the file in a .zip, the sheet or the series to read.
    - `smoothing`: the penalty on bending, where forwards are fitted to the quotes.
    """
    checks.choice("kind", kind, (*KINDS, None))
    checks.choice("unit", unit, (*UNITS, None))
    checks.choice("dayfirst", dayfirst, (True, False, None))
    checks.choice("compounding", compounding, (*COMPOUNDING, None))
    checks.choice("tenor_unit", tenor_unit, ("years", "months", "days", None))
    if kind == "discount" and compounding not in (None, "continuous"):
        raise ValueError("Discount factors have no compounding. Leave compounding out.")
    grid = None if tenors is None else np.array([snap(t) for t in checks.grid("tenors", tenors)])
    options = Options(kind, unit, dayfirst, tenor_unit, grid, select)

    given = source if isinstance(source, list | tuple) else [source]
    files, notes = _choose([file for item in given for file in open_source(item)], select)
    parts: list[Quotes] = []
    for file in files:
        try:
            found, skipped = _read_file(file, replace(options, file=file.name))
        except ValueError as error:
            raise ValueError(f"{file.name}: {error}") from None
        parts, notes = parts + found, notes + skipped
    names = ", ".join(file.name for file in files[:3]) + (", ..." if len(files) > 3 else "")
    try:
        return _history(parts, Report(source=names, notes=notes), compounding, grid, smoothing)
    except ValueError as error:
        raise ValueError(f"{names or 'source'}: {error}") from None


def _choose(files: list[Source], select: str | None) -> tuple[list[Source], tuple[str, ...]]:
    """Of the files in an archive, those that `select` names, or else the Bank's nominal gilts."""
    wanted = (select or DEFAULT).lower()
    chosen = [file for file in files if not file.archived or wanted in file.name.lower()]
    if len(chosen) == len(files) or not any(file.archived for file in chosen):
        return files, ()
    others = ", ".join(file.name for file in files if file not in chosen)
    return chosen, (f"the archive also holds {others:.200}: select chooses among them",)


def _read_file(file: Source, options: Options) -> tuple[list[Quotes], tuple[str, ...]]:
    """The quotes in each of a file's sheets, and notes on what was passed over."""
    sheets = everything = file.sheets()
    if quotes := bank_of_england(sheets, options):
        _check_selected(file, options, [])
        return [quotes], ()
    if options.select:
        sheets = [
            sheet for sheet in sheets if options.select.lower() in sheet.name.lower()
        ] or sheets
    if options.kind == "discount":
        sheets = [sheet for sheet in sheets if names_kind(sheet.name.lower(), "discount")] or sheets
    found, used = [], []
    for sheet in sheets:
        try:
            quotes = next(filter(None, (read(sheet, options) for read in PUBLISHERS)), None)
        except ValueError as error:
            raise ValueError(f"sheet {sheet.name!r}, {error}" if sheet.name else error) from None
        if quotes:
            found.append(quotes)
            used.append(sheet.name)
    _check_selected(
        file, options, [f"{s.name} {s.head}" for s in sheets] + [str(q.notes) for q in found]
    )
    if not found and not file.archived:
        raise ValueError(
            "found no row of tenors. A table needs dates down the first column, and headings such "
            "as 0.5, 1, 2 or 6M, 1Y, 2Y across the top."
        )
    others = ", ".join(sheet.name or file.name for sheet in everything if sheet.name not in used)
    joined = (f"these sheets were joined: {', '.join(used):.200}",) * (len(used) > 1)
    return found, joined + (f"not read: {others:.200}",) * bool(others)


def _check_selected(file: Source, options: Options, contents: list[str]) -> None:
    """A `select` that chose nothing would otherwise give another curve than the one asked for."""
    if options.select and options.select.lower() not in " ".join([file.name, *contents]).lower():
        raise ValueError(f"select={options.select!r} matches no file, sheet or series in it.")


def _history(
    parts: list[Quotes], report: Report, compounding: str | None, tenors: Any, smoothing: float
) -> History:
    parts = [part for part in parts if not part.rates.empty]
    if not parts:
        raise ValueError("there are no rates to read.")
    if len(kinds := {(part.kind, part.period) for part in parts}) > 1:
        raise ValueError(
            f"the tables hold different kinds of rate ({', '.join(sorted(k for k, _ in kinds))}), "
            "which cannot be joined. Pass select, or one kind of file."
        )
    if len({part.unit for part in parts}) > 1 and any(GUESSED in str(part.notes) for part in parts):
        raise ValueError("the tables seem to be in different units. Pass unit, or convert one.")
    kind, stated = kinds.pop()
    period = stated if compounding is None else COMPOUNDING[compounding]
    supplied = [
        part.rates if part.forwards is None and kind == "forward" else part.forwards
        for part in parts
    ]
    quotes, forwards = merge([part.rates for part in parts]), None
    if any(part.forwards is not None for part in parts) and all(f is not None for f in supplied):
        forwards = merge(supplied).reindex(quotes.index)
        if period:
            raise ValueError("these rates are continuously compounded. Leave compounding out.")
    if tenors is not None:
        if absent := [tenor for tenor in tenors if tenor not in quotes]:
            raise ValueError(f"tenors asks for {absent[0]:g}, which the file does not have.")
        quotes = quotes[tenors].dropna(how="all")
        forwards = (
            None
            if forwards is None
            else forwards.loc[quotes.index].filter([0.0, *tenors[tenors > 0]])
        )
    notes = [note for part in parts for note in part.notes] + list(report.notes)
    if period is None:
        notes.append("the file does not state its compounding: pass compounding to change it")
    if len(parts) == 1 and (repeats := len(parts[0].rates) - parts[0].rates.index.nunique()):
        notes.append(f"{repeats} rows repeat a day with the same values, and were counted once")
    report = replace(
        report,
        layout=", ".join(dict.fromkeys(part.layout for part in parts)),
        unit=", ".join(dict.fromkeys(part.unit for part in parts)),
        notes=tuple(dict.fromkeys(notes)),
        dropped=tuple(row for part in parts for row in part.dropped),
    )
    if kind == "par":
        coupons = 0.5 if period is None else period or 1 / 48
        return make_history(quotes, kind, smoothing=smoothing, period=coupons, report=report)
    return make_history(
        quotes,
        kind,
        smoothing=smoothing,
        compounding=period or None,
        forwards=forwards,
        report=report,
    )
