"""`read_curves`: from files as they were downloaded to a `History` (notebook 09).

`book.read_file` does the work for each file, and `_history` joins what it finds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.io.files.bank_of_england import DEFAULT
from hjmlib.io.files.book import read_file
from hjmlib.io.files.join import check_alike, merge
from hjmlib.io.files.options import DOUBT, Options, Survey, either, is_in, no_such_label
from hjmlib.io.files.quotes import COMPOUNDING, UNITS, Quotes
from hjmlib.io.files.sheets import Notes, errors_in
from hjmlib.io.files.sources import Source, open_source
from hjmlib.io.files.tenors import TENOR_UNITS, snap
from hjmlib.market.history import KINDS, History, make_history
from hjmlib.market.report import Report
from hjmlib.market.smoothing import SMOOTHING

_SURVEY: ContextVar[Survey] = ContextVar("survey")


@contextmanager
def surveying(survey: Survey) -> Iterator[None]:
    """Inside this, `read_curves` notes in `survey` what it comes across."""
    token = _SURVEY.set(survey)
    try:
        yield
    finally:
        _SURVEY.reset(token)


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
    decimal: str | None = None,
    sheet: str | list[str] | None = None,
    column: str | list[str] | None = None,
    where: Mapping[str, Any] | None = None,
) -> History:
    """Read a history of curves from files as they were downloaded.

    Every option is found from the file where it can be. Where two readings are plausible you get a
    ValueError that names the option to pass. Quotes become forwards as in `smooth_curve`.

    Taught in notebook 09.

    Parameters
    ----------
    source : path, file object or DataFrame, or a list of them
        Several are joined into one history.
    kind : "forward", "zero", "par" or "discount"
        What the numbers are. Forwards are instantaneous. Discount factors are never guessed.
    unit : "percent", "decimal" or "bp"
        Discount factors per 100 are in percent. Rates above 100% are read only if you or the file
        state the unit.
    dayfirst : bool
        Whether 01/02/2024 is in February.
    compounding : "continuous", "annual", "semiannual", "quarterly" or "monthly"
        By default zero and forward rates are continuous, and par bonds pay semiannually.
    tenor_unit : "years", "months", "days", "business days" or "hundredths"
        The unit of tenors that are bare numbers or codes. A year has 252 business days.
    tenors : [tenor]
        In years: the grid on which to evaluate a file of parameters, or the columns to keep.
    select : str
        Part of the name of a file in a .zip, or failing that of a sheet, a column or a label.
    smoothing : float
        The weight of the roughness penalty, where forwards are fitted to the quotes.
    decimal : "." or ","
        The decimal mark. The other one then marks thousands.
    sheet : str, or a list to join
        The sheet of a workbook. Here and below, a name matches exactly but for case and spacing.
    column : str, or a list to join
        The heading of the rates, or its cell, such as "B12". Only the table under it is read. If
        the tenors run across, give the curve's name or any one of its headings.
    where : {heading: label, or a list to join}
        The rows to read, such as {"currency": "EUR"}. The text above a block of rows is "title".

    Returns
    -------
    History
        Its `quotes` and `forwards` are [day, tenor], as decimals. `report` says what was assumed.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("date,1Y,10Y\\n2024-01-15,4.5,4.0\\n2024-01-16,4.6,4.1")
    >>> print(hjm.read_curves(file, kind="zero").quotes.iloc[-1].to_numpy())
    [0.046 0.041]
    """
    checks.choice("kind", kind, (*KINDS, None))
    checks.choice("unit", unit, (*UNITS, None))
    dayfirst = None if dayfirst is None else checks.flag("dayfirst", dayfirst)
    checks.choice("compounding", compounding, (*COMPOUNDING, None))
    checks.choice("tenor_unit", tenor_unit, (*TENOR_UNITS, None))
    checks.choice("decimal", decimal, (".", ",", None))
    checks.instance("select", select, str | None, "text, such as 'OIS' or '2024'")
    if kind == "discount" and compounding not in (None, "continuous"):
        raise ValueError("Discount factors have no compounding. Leave compounding out.")
    grid = None if tenors is None else np.array([snap(t) for t in checks.grid("tenors", tenors)])
    checks.instance("where", where, Mapping | None, "a dict, such as {'currency': 'EUR'}")
    options = Options(kind, unit, dayfirst, compounding, tenor_unit, grid, select, decimal)
    options = replace(
        options,
        sheet=_names("sheet", sheet),
        column=_names("column", column),
        where={str(key): _names("where", values, object) for key, values in (where or {}).items()},
        survey=_SURVEY.get(Survey()),
    )

    given = source if isinstance(source, list | tuple) else [source]
    files, notes = _choose([file for item in given for file in open_source(item)], options)
    options = replace(options, spent=bool(select and notes))
    parts: list[Quotes] = []
    for file in files:
        with errors_in(f"{file.name}: ", hint=_other_files(files)):
            found, skipped = read_file(file, replace(options, file=file.name))
        parts, notes = parts + found, notes + skipped + file.notes
    names = ", ".join(file.name for file in files[:3]) + (", ..." if len(files) > 3 else "")
    # The size of each rate has been judged by now, but not that of a discount factor.
    limit = nullcontext() if kind == "discount" and unit is None else checks.high_rates()
    with errors_in(f"{names or 'source'}: "), limit:
        _check_found(parts, options)
        with errors_in("", hint=_other_files(files)):
            parts = check_alike(parts, options)
        history = _history(parts, Report(source=names, notes=notes), options, smoothing)
    for note in history.report.notes:
        if note.startswith(DOUBT):
            checks.warn(f"{names}: {note}.")
    return history


def _names(option: str, given: Any, kinds: Any = str) -> tuple[Any, ...]:
    """One name or a list of them, as a tuple."""
    if given is None and kinds is str:
        return ()
    names = tuple(given) if isinstance(given, list | tuple | set) else (given,)
    if not names or not all(isinstance(name, kinds) and np.ndim(name) == 0 for name in names):
        raise ValueError(f"{option} must give a name, or a list of names. It gave {given!r:.40}.")
    return names


def _choose(files: list[Source], options: Options) -> tuple[list[Source], Notes]:
    """Of the files in an archive, those that `select` names, or else the Bank's nominal gilts."""
    names = [file.name for file in files if file.archived]
    options.survey.files += names
    wanted = (options.select or DEFAULT).lower()
    chosen = [name for name in names if name.lower() == wanted]
    chosen = chosen or [name for name in names if wanted in name.lower()] or names
    if not (others := ", ".join(name for name in names if name not in chosen)):
        return files, ()
    files = [file for file in files if not file.archived or file.name in chosen]
    return files, (f"the archive also holds {others:.200}: select chooses among them",)


def _other_files(files: list[Source]) -> str:
    names = [file.name for file in files if file.archived]
    return f" To read one file, pass {either('select', names)}." if len(names) > 1 else ""


def _check_found(parts: list[Quotes], options: Options) -> None:
    """Each sheet that was named must have been read, and each label must have been seen."""
    survey = options.survey
    read = [part.origin.sheet for part in parts]
    read = read if any(read) else survey.sheets  # a publisher's sheets are read as one
    if absent := [name for name in options.sheet if not is_in(name, read)]:
        advice = f"Pass {either('sheet', survey.sheets)}." if survey.sheets else "Leave sheet out."
        raise ValueError(f"sheet={absent[0]!r} is no sheet of rates. {advice}")
    for heading, wanted in options.where.items():
        if parts and (typos := [label for label in wanted if not is_in(label, survey.matched)]):
            raise no_such_label(heading, typos[0], options)


def _cells(parts: list[Quotes], options: Options) -> str:
    """Where the rates were, as in "sheet 'OIS', E2:E9 (ask, EUR)"."""
    cells = "; ".join(part.origin.cells for part in parts[:3]) + "; ..." * (len(parts) > 3)
    names = [*options.column, *(label for labels in options.where.values() for label in labels)]
    return f"{cells} ({', '.join(map(str, names))})" if names else cells


def _history(parts: list[Quotes], report: Report, options: Options, smoothing: float) -> History:
    """The tables joined, with a report of all that was assumed in reading them."""
    kind, quotes = parts[0].kind, merge([part.rates for part in parts])
    period = next((part.period for part in parts if part.period is not None), None)
    given = [part.forwards for part in parts if part.forwards is not None]
    forwards = None
    if given and (len(given) == len(parts) or kind == "forward"):
        given = [part.rates if part.forwards is None else part.forwards for part in parts]
        forwards = merge(given).reindex(quotes.index)
    elif options.compounding:  # whoever gives forwards has allowed for it already
        period = COMPOUNDING[options.compounding]
    if (tenors := options.tenors) is not None:
        if absent := [tenor for tenor in tenors if tenor not in quotes]:
            raise ValueError(f"tenors asks for {absent[0]:g}, which the file does not have.")
        quotes = quotes[tenors].dropna(how="all")
        if forwards is not None:
            forwards = forwards.loc[quotes.index].filter([0.0, *tenors[tenors > 0]])
    notes = [note for part in parts for note in part.notes] + list(report.notes)
    if period is None:
        notes.append("the file does not state its compounding: pass compounding to change it")
    if len(parts) == 1 and (repeats := len(parts[0].rates) - parts[0].rates.index.nunique()):
        notes.append(f"{repeats} rows repeat a day with the same values, and were counted once")
    report = replace(
        report,
        layout=", ".join(dict.fromkeys(part.layout for part in parts)),
        unit=", ".join(dict.fromkeys(part.unit for part in parts)),
        cells=_cells(parts, options),
        notes=tuple(dict.fromkeys(notes)),
        dropped=tuple(row for part in parts for row in part.dropped),
    )
    make = partial(make_history, quotes, kind, smoothing=smoothing, report=report)
    if kind == "par":  # 48 coupons a year stand for continuous ones
        return make(period=0.5 if period is None else period or 1 / 48)
    return make(compounding=period or None, forwards=forwards)
