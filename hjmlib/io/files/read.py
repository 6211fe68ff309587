"""`read_curves`: from files as they were downloaded to a `History` (notebook 09).

`book.read_file` does the work for each file, and `_history` joins what it finds.
"""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.io.files.bank_of_england import DEFAULT
from hjmlib.io.files.book import read_file
from hjmlib.io.files.join import merge
from hjmlib.io.files.quotes import COMPOUNDING, UNITS, Options, Quotes
from hjmlib.io.files.sheets import Notes, errors_in
from hjmlib.io.files.sources import Source, open_source
from hjmlib.io.files.tenors import TENOR_UNITS, snap
from hjmlib.io.files.units import GUESSED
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
    decimal: str | None = None,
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
    tenor_unit : "years", "months", "days" or "hundredths"
        The unit of headings that are bare numbers or codes. Hundredths are of a year.
    tenors : [tenor]
        In years: the grid on which to evaluate a file of parameters, or the columns to keep.
    select : str
        Part of the name of the file in a .zip, the sheet or the series to read.
    smoothing : float
        The weight of the roughness penalty, where forwards are fitted to the quotes.
    decimal : "." or ","
        The decimal mark. The other one then marks thousands.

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
    options = Options(kind, unit, dayfirst, compounding, tenor_unit, grid, select, decimal)

    given = source if isinstance(source, list | tuple) else [source]
    files, notes = _choose([file for item in given for file in open_source(item)], select)
    parts: list[Quotes] = []
    for file in files:
        with errors_in(f"{file.name}: "):
            found, skipped = read_file(file, replace(options, file=file.name))
        parts, notes = parts + found, notes + skipped + file.notes
    names = ", ".join(file.name for file in files[:3]) + (", ..." if len(files) > 3 else "")
    # The size of each rate has been judged by now, but not that of a discount factor.
    limit = nullcontext() if kind == "discount" and unit is None else checks.high_rates()
    with errors_in(f"{names or 'source'}: "), limit:
        return _history(parts, Report(source=names, notes=notes), options, smoothing)


def _choose(files: list[Source], select: str | None) -> tuple[list[Source], Notes]:
    """Of the files in an archive, those that `select` names, or else the Bank's nominal gilts."""
    wanted = (select or DEFAULT).lower()
    chosen = [file for file in files if not file.archived or wanted in file.name.lower()]
    if len(chosen) == len(files) or not any(file.archived for file in chosen):
        return files, ()
    others = ", ".join(file.name for file in files if file not in chosen)
    return chosen, (f"the archive also holds {others:.200}: select chooses among them",)


def _history(parts: list[Quotes], report: Report, options: Options, smoothing: float) -> History:
    """The tables joined, with a report of all that was assumed in reading them."""
    parts = [part for part in parts if not part.rates.empty]
    _check_alike(parts, options)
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
        notes=tuple(dict.fromkeys(notes)),
        dropped=tuple(row for part in parts for row in part.dropped),
    )
    make = partial(make_history, quotes, kind, smoothing=smoothing, report=report)
    if kind == "par":  # 48 coupons a year stand for continuous ones
        return make(period=0.5 if period is None else period or 1 / 48)
    return make(compounding=period or None, forwards=forwards)


def _check_alike(parts: list[Quotes], options: Options) -> None:
    """Refuse to join tables that differ in kind, in a unit that was guessed, or in compounding."""
    if not parts:
        raise ValueError("there are no rates to read.")
    if len(kinds := sorted({part.kind for part in parts})) > 1:
        raise ValueError(
            f"the tables hold different kinds of rate ({', '.join(kinds)}), "
            "which cannot be joined. Pass select, or one kind of file."
        )
    if len({part.unit for part in parts}) > 1 and any(GUESSED in str(part.notes) for part in parts):
        raise ValueError("the tables seem to be in different units. Pass unit, or convert one.")
    usual = 0.5 if kinds == ["par"] else 0  # for a table that does not state its compounding
    periods = {usual if part.period is None else part.period for part in parts}
    if len(periods) > 1 and options.compounding is None:
        raise ValueError("the tables differ in compounding. Pass compounding, or convert one.")
