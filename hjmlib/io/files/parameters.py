"""Tables of a formula's parameters: Nelson-Siegel, Svensson, and the Moscow Exchange's."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hjmlib.checks import Array
from hjmlib.io.files.cells import cell_at, clean
from hjmlib.io.files.join import anchored
from hjmlib.io.files.meaning import NOT_NOMINAL, basis_note, compounding_named
from hjmlib.io.files.options import Absent, Options, is_in
from hjmlib.io.files.quotes import COMPOUNDING, Quotes
from hjmlib.io.files.sheets import Notes, Sheet
from hjmlib.io.files.table import Table, Words, first_record, read_table, text_of
from hjmlib.io.files.tenors import Tenor, find_tenors, unit_named
from hjmlib.io.files.units import Unit, check_thousands, find_unit, in_decimals, like_decimals
from hjmlib.market.parametric import MICEX_BUMPS, MOEX_BUMPS, Svensson, gaussian_bumps
from hjmlib.market.smoothing import forward_grid

_PARAMETER = re.compile(r"(beta|b|β|tau|t|τ|scale|lambda|λ|g)[ _]?(\d?)(?: ?\(.*\))?")
_SYMBOLS = {"beta": "b", "β": "b", "tau": "t", "τ": "t", "scale": "t", "λ": "lambda"}
_FED_FILE = re.compile(r"feds200(628|805)|official federal reserve")
_ON_A_GRID = "rates were evaluated from the formula: tenors=[...] sets the grid"


def find_parameters(sheet: Sheet, options: Options) -> tuple[int, Callable[[], Quotes]] | None:
    """The row that names a formula's parameters, and the way to evaluate the rows below it."""
    top = options.anchor[0] if options.anchor else 0
    for header, row in enumerate(sheet.head[top : top + 60], top):
        matches = {i: _PARAMETER.fullmatch(clean(cell)) for i, cell in enumerate(row)}
        names = {i: _SYMBOLS.get(m[1], m[1]) + m[2] for i, m in matches.items() if m}
        if "t1" in names.values():  # then a lone t counts the rows, and a lambda is not needed
            names = {i: name for i, name in names.items() if re.fullmatch(r"[btg]\d", name)}
        found = set(names.values())
        if not {"b1", "b2"} <= found or not found & {"t", "t1", "lambda", "lambda1"}:
            continue
        if "g1" in found:
            return header, partial(_moscow, sheet, header, names, options)
        tenors = find_tenors(row).items()
        published = {i: t for i, t in tenors if t.series and "Reserve" in t.series.layout}
        if any(_asked_for(row[i], tenor, options) for i, tenor in published.items()):
            return None
        return header, partial(_svensson, sheet, header, names, published, options)
    return None


def _asked_for(heading: str, tenor: Tenor, options: Options) -> bool:
    """Whether the reader wants the published rates beside the parameters."""
    par = options.kind == "par" and tenor.series is not None and tenor.series.kind == "par"
    return (
        par
        or is_in(tenor.words, [options.select, *options.column])
        or is_in(heading, options.column)
    )


def _svensson(
    sheet: Sheet, header: int, names: dict[int, str], published: dict[int, Tenor], options: Options
) -> Quotes:
    """Anyone's parameters. The Federal Reserve's are known by the rates `published` beside them."""
    if any(name.startswith("lambda") for name in names.values()):
        raise ValueError(
            "lambda may be a decay time or its inverse. Give the decay times in years, headed "
            "tau1 and tau2."
        )
    titles = text_of(sheet.head[:header])
    from_fed = published or _FED_FILE.search(f"{options.file.lower()} {titles}")
    columns = names | {i: i for i in published}
    table = _read(sheet, header, columns, options, usual=False if from_fed else None)
    headings = text_of([[sheet.head[header][i] for i in names]])
    table = replace(
        table, words=Words(headings, f"{titles} {table.words.titles}", table.words.metadata)
    )
    if options.unit == "bp" and len(table.rows):
        check_thousands(table, options)
    b0, b1, b2, b3, scale1, scale2 = _svensson_columns(table)
    formula, tau = Svensson(b0, b1, b2, scale1, b3, scale2), _grid(options)
    zero = formula.zero_rate(tau)
    rates = np.array([zero, formula.forward(tau)])
    if from_fed:
        real = "200805" in options.file or any(t.words[:4] != "sven" for t in published.values())
        return _federal_reserve(table, published, real, rates, options)
    unit = Unit("percent", "file")
    if len(zero):
        # Percent rates may all be near zero, but the betas that make them are not.
        sizes = pd.DataFrame(zero if like_decimals(zero) else np.hstack([b0, b1, b2, b3]))
        unit = find_unit(replace(table, values=sizes.rename(columns=lambda _: 0)), options)
    period = COMPOUNDING.get(options.compounding or compounding_named(titles) or "")
    table = replace(table, notes=table.notes + basis_note(table, options))
    return _evaluated(table, "Svensson parameters", unit, rates, options, period)


def _svensson_columns(table: Table) -> list[Array]:
    """Nelson-Siegel has no second hump. Some count the betas from 1."""
    values = table.values.rename(columns={"t": "t1"})
    first = 0 if "b0" in values else 1
    names = [*(f"b{first + n}" for n in range(4)), "t1", "t2"]
    if "t2" in values and names[3] not in values:
        raise ValueError("it has two decay times, but not four betas. Add the one that is missing.")
    parameters = values.reindex(columns=names)
    no_hump = parameters[names[3]].fillna(0) == 0  # the Federal Reserve's TAU2 is then −999.99
    if "t2" not in values and not no_hump.all():
        raise ValueError("it has four betas, but no column for the second decay time. Add tau2.")
    parameters.loc[no_hump, [names[3], "t2"]] = 0.0, 1.0
    return _columns(table, parameters)


def _federal_reserve(
    table: Table, published: dict[int, Tenor], real: bool, rates: Array, options: Options
) -> Quotes:
    """The formula is fitted to no bond outside each day's published tenors, and runs wild there."""
    sizes = np.array([tenor.size for tenor in published.values()])
    quoted = np.where(table.values[list(published)].notna(), sizes, np.nan)
    longest = np.fmax.reduce(quoted, axis=1, initial=0, keepdims=True)
    shortest = np.fmin.reduce(quoted, axis=1, initial=np.inf, keepdims=True)
    shortest[shortest >= longest] = 2 if real else 1
    longest[longest == 0] = np.inf
    tau = _grid(options)
    outside = tau > longest
    notes: Notes = (NOT_NOMINAL.format("real"),) if real else ()
    if options.tenors is None:
        outside |= tau < shortest
        notes += (
            "only each day's published range of tenors is used, and tenor 0 was set so that the "
            "forwards give the first zero rate",
        )
    elif np.any(tau < shortest):
        notes += ("tenors reaches below the shortest published tenor, where the formula is wild",)
    rates = np.where(outside, np.nan, rates)
    table = replace(table, notes=table.notes + notes)
    layout = f"Federal Reserve {'TIPS ' if real else ''}Svensson parameters"
    unit = Unit(options.unit or "percent", "file")
    quotes = _evaluated(table, layout, unit, rates, options)
    if options.tenors is not None or quotes.forwards is None:
        return quotes
    zeros, _ = _in_decimals(table, rates[0], unit, options)
    return replace(quotes, forwards=anchored(quotes.forwards.drop(columns=0), zeros))


def _moscow(sheet: Sheet, header: int, names: dict[int, str], options: Options) -> Quotes:
    """Nelson-Siegel plus Gaussian bumps, in basis points: B1...G9 today, and BETA0...G3 before."""
    current = "b0" not in names.values()
    bumps = MOEX_BUMPS if current else MICEX_BUMPS
    wanted = ["b1", "b2", "b3", "t1"] if current else ["b0", "b1", "b2", "t"]
    wanted += [f"g{i + 1}" for i in range(len(bumps[0]))]
    table = _read(sheet, header, names, options, usual=True)
    b0, b1, b2, scale, *heights = _columns(table, table.values.reindex(columns=wanted))
    formula, tau = Svensson(b0, b1, b2, scale), _grid(options)
    zero, forward = gaussian_bumps(tau, np.hstack(heights), *bumps)
    rates = np.array([zero + formula.zero_rate(tau), forward + formula.forward(tau)])
    layout = "Moscow Exchange parameters" if current else "MICEX parameters"
    unit = Unit(options.unit or "bp", "file")
    return _evaluated(table, layout, unit, rates, replace(options, kind=options.kind or "zero"))


def _grid(options: Options) -> Array:
    return forward_grid(30) if options.tenors is None else options.tenors


def _read(sheet: Sheet, header: int, names: dict, options: Options, usual: bool | None) -> Table:
    """One curve's parameters, with the decay times in years."""
    if options.column and not options.anchor:
        raise Absent(f"column={options.column[0]!r} is no heading of it.")
    if len(set(names.values())) < len(names):
        raise ValueError("two columns are the same parameter. Remove one.")
    block = sheet.head[header : first_record(sheet, header, names)]
    said = {name: [clean(cell_at(row, i)) for row in block] for i, name in names.items()}
    times = {name: cells for name, cells in said.items() if str(name)[0] == "t"}
    years = {t: max(unit_named(cell.rpartition("(")[2]) for cell in times[t]) for t in times}
    # One decay time in months, say, leaves the unit of an unmarked one in doubt.
    hinted = re.search("month|week|day", str(times)) or any(size % 1 for size in years.values())
    if not all(years.values()) and (hinted or options.tenor_unit not in (None, "years")):
        raise ValueError(
            "the unit of a decay time is unclear, and tenor_unit does not set it. Write it in each "
            "heading, as in 'tau1 (months)'. For years, leave tenor_unit out."
        )
    words = Words(metadata=text_of([said[name][1:] for name in said if str(name)[0] == "b"]))
    table = read_table(sheet, header, names, options, usual, words)
    values = table.values.assign(**{t: table.values[t] * (years[t] or 1) for t in years})
    return replace(table, values=values)


def _columns(table: Table, parameters: pd.DataFrame) -> list[Array]:
    """Each parameter as [day, 1], once every day is known to have them all."""
    scales = np.array([name.startswith("t") for name in parameters])
    bad = np.argwhere(~np.isfinite(parameters) | ((parameters <= 0) & scales))
    if bad.size:
        row, name = table.sheet.row(table.rows[bad[0, 0]]), parameters.columns[bad[0, 1]]
        heading = table.headings.get(name, name.upper())
        raise ValueError(f"{row} has no usable value for {heading}. Correct or remove it.")
    return [parameters[[name]].to_numpy() for name in parameters]


def _in_decimals(
    table: Table, rates: Array, unit: Unit, options: Options
) -> tuple[pd.DataFrame, Notes]:
    values = pd.DataFrame(rates, table.values.index, _grid(options))
    headings: dict = {tenor: f"evaluated at {tenor:.3g} years," for tenor in values}
    return in_decimals(replace(table, values=values, headings=headings), unit)


def _evaluated(
    table: Table, layout: str, unit: Unit, rates: Array, options: Options, period: float | None = 0
) -> Quotes:
    """Quotes from a formula. `rates` holds R, compounded every `period`, and then (τR)′."""
    kind = options.kind or "forward"
    if kind not in ("zero", "forward"):
        raise ValueError(f"{layout} give zero or forward rates. Leave kind out.")
    if period == 0 and options.compounding not in (None, "continuous"):
        raise ValueError("these rates are continuously compounded. Leave compounding out.")
    if not len(table.rows):
        return Quotes(layout, kind, unit.name, table.values)
    zeros, notes = _in_decimals(table, rates[0], unit, options)
    forwards, _ = _in_decimals(table, rates[1], unit, options)
    if period:
        # The continuous rate is log(1 + δR)/δ, and the forward is the slope of τ times that.
        forwards = np.log1p(period * zeros) / period + (forwards - zeros) / (1 + period * zeros)
        notes += (f"the formula gives zero rates that compound every {period:g} years",)
    notes = (*table.notes, *notes, _ON_A_GRID)
    if kind == "forward" and period:
        period = 0
    quoted = zeros if kind == "zero" else forwards
    return Quotes(
        layout, kind, unit.name, quoted, forwards, period, notes, table.dropped, table.origin
    )
