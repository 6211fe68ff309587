"""Read one curve from a table with a row for each rate, as a column for each tenor."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.io.files import choose
from hjmlib.io.files.cells import cell_at, clean, filled, is_number, to_numbers, written
from hjmlib.io.files.labels import (
    SAMPLE,
    TITLE,
    Rows,
    block_titles,
    footnotes,
    label_rows,
    rows_of_one_curve,
)
from hjmlib.io.files.options import DOUBT, Absent, Options, either, is_in, selected
from hjmlib.io.files.quotes import kinds_named, rates_named
from hjmlib.io.files.records import Records, tenors_in
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.table import SUMMARY, Table, Words, first_record, read_table, text_of
from hjmlib.io.files.tenors import UNITS, Tenor, in_years
from hjmlib.io.files.units import units_named

_ONE_CURVE = "this is one curve with no date, and is given the row number 1"


def long_table(records: Records, options: Options) -> Table:
    """Spread the rows of one curve into a column for each tenor."""
    sheet, header, key = records.sheet, records.header, records.tenor
    titles = sheet.head[header]
    value, options = _rate_column(records, options)
    first = first_record(sheet, header, [value])
    body = sheet.body(first).reindex(columns=range(len(titles)))
    units = [i for i, title in enumerate(titles) if i != key and "unit" in clean(title)]
    for i in units:
        body[key] = _with_units(body[key], body[i])
    tenors = tenors_in(body[key])
    rows, left_out = _rows_of_one_curve(records, body, value, tenors, options)
    curve = body.loc[rows.keep]
    stated = [{tuple(units_named(clean(cell))) for cell in curve[i].unique()} for i in units]
    if any(len(named - {()}) > 1 for named in stated):
        raise ValueError("its rows are in different units. Convert them to one.")
    tenors = {label: tenors[label] for label in curve[key].unique()}
    tenors = dict(sorted(tenors.items(), key=lambda item: item[1].size))
    block = sheet.head[options.anchor[0] if options.anchor else header : first]
    heading = {i: text_of([[cell_at(row, i) for row in block]]) for i in (key, value)}
    years = in_years(tenors, heading[key], options.tenor_unit)

    series = next((tenor.series for tenor in tenors.values() if tenor.series), None)
    words = Words(
        headings=text_of([[heading[value], *{tenor.words for tenor in tenors.values()}]]),
        titles=text_of([*sheet.head[:header], [sheet.name, heading[value]]]),
    )
    usual, dated = series.dayfirst if series else None, bool(records.dates)
    table = read_table(sheet, header, {value: "rate"}, options, usual, words, rows, dated)
    table = _spread(table, curve[key].loc[table.rows].map(years))
    notes = table.notes + _doubts(records, curve, value, options)
    return replace(table, series=series, notes=notes, dropped=table.dropped + left_out)


def _rate_column(records: Records, options: Options) -> tuple[int, Options]:
    """The column that `column`, `select` or `kind` names. `select` may be spent on it."""
    sheet, header = records.sheet, records.header
    names = {i: written(sheet.head[header][i]) for i in records.numbers}
    twice = [i for i, name in names.items() if list(names.values()).count(name) > 1]
    choices = {i: sheet.address(header, i) if i in twice else name for i, name in names.items()}
    options.survey.columns += [(choices[i], (header, i)) for i in names]
    if options.column and not options.anchor:
        raise Absent(f"column={options.column[0]!r} is no heading of it.")
    rates = records.rates
    exact = [i for i in names if is_in(names[i], [options.select]) and not options.column]
    picked = selected([names[i] for i in rates], options.select)
    if chosen := exact or [i for i in rates if names[i] in picked]:
        rates, options = chosen, replace(options, spent=options.spent or len(names) > 1)
    rates = [i for i in rates if names[i] in choose.of_kind([names[i] for i in rates], options)]
    stated = rates_named(clean(names[rates[0]]))
    if options.kind and stated and options.kind not in stated and not (chosen or options.column):
        rates = list(names)  # the kind that is wanted may be under a heading that we do not know
    if len(rates) > 1:
        advice = either("column", [choices[i] for i in rates])
        raise ValueError(f"it has several columns of rates. Pass {advice}.")
    if rates[0] in records.beside:
        raise ValueError("it holds tables side by side.")
    return rates[0], options


def _doubts(records: Records, rows: pd.DataFrame, value: int, options: Options) -> Notes:
    """Name the columns that look as much like rates as the one that only its heading chose."""
    titles = records.sheet.head[records.header]
    if options.column or options.spent or options.kind in kinds_named(clean(titles[value])):
        return ()
    columns = [i for i in records.numbers if i != value]
    rates, *others = abs(np.nan_to_num(to_numbers(rows[[value, *columns]].head(SAMPLE))[0])).T
    alike = [x.sum() / 2 < rates.sum() < 2 * x.sum() and any(x % 1) for x in others]
    if names := [written(titles[i]) for i in compress(columns, alike)]:
        read = written(titles[value])
        return (f"{DOUBT}column: {read!r} was read. Pass {either('column', [read, *names])}",)
    return ()


def _with_units(tenors: pd.Series, units: pd.Series) -> pd.Series:
    """6 and 2, beside a column that holds M and Y, are 6M and 2Y."""
    known = units.isin([unit for unit in units.unique() if clean(unit) in UNITS])
    bare = tenors.isin([tenor for tenor in tenors.unique() if is_number(tenor)])
    return tenors.astype(object).mask(known & bare, tenors.astype(str) + units.astype(str))


def _rows_of_one_curve(
    records: Records, body: pd.DataFrame, value: int, tenors: dict[Any, Tenor], options: Options
) -> tuple[Rows, tuple[tuple[str, str], ...]]:
    """The rows of one curve that have a tenor, and each other row that has a rate."""
    sheet, header, key = records.sheet, records.header, records.tenor
    rates = pd.Series(to_numbers(body[[value]])[0][:, 0], body.index)
    sizes = body[key].map({label: tenor.size for label, tenor in tenors.items()}).astype(float)
    quotes = body[records.dates].astype(str).rename(columns=str).assign(tenor=sizes, rates=rates)
    quotes = quotes[sizes.notna() & rates.notna()]
    published = any(tenor.series and tenor.series.layout for tenor in tenors.values())
    columns = [i for i in body if i not in records.rates + records.dates]
    columns = [key] if published else columns  # a publisher's codes say it all
    columns += [i for i in body if i not in columns and options.wanted(sheet.head[header][i])]
    titles = block_titles(sheet, header, body, body.index[sizes.isna() & rates.isna()])
    labels = label_rows(sheet, header, body[columns].assign(**{TITLE: titles}), quotes, options)

    codes = body[key][labels.index]
    names = {code: choose.curve_name(tenors[code]) for code in codes.unique() if code in tenors}
    notes: Notes = ()
    if published:
        chosen, notes = choose.likely_curves(names, {code: tenors[code] for code in names}, options)
        unwanted = [code for code in names if tenors[code].size and names[code] not in chosen]
        labels = labels[~codes.isin(unwanted)]
    # "Deposit 1Y" and "Swap 2Y" are one curve, but "Deposit 1Y" and "Swap 1Y" are two.
    named = {(name, tenors[code].size) for code, name in names.items()}
    overlap = len(named) > len({size for _, size in named})
    rivals = [written(sheet.head[header][key])] if overlap else []
    rows = rows_of_one_curve(labels, quotes, options, rivals)

    has_tenor = sizes[rows.keep].notna()
    others = body.loc[rows.keep[~has_tenor]]
    _check_headings(records, others, value, quotes)
    strays = others[rates[others.index].notna()]
    left_out = _left_out(records, strays, labels, published, options)
    lost = strays[key][strays.index > quotes.index.min()].map(clean)
    if options.anchor and (among := [label for label in lost if not SUMMARY.match(label)]):
        notes += (f"{DOUBT}rows: these have no tenor that can be read: {', '.join(among):.100}",)
    rows = rows._replace(keep=rows.keep[has_tenor], footnotes=footnotes(titles, quotes))
    return rows._replace(notes=notes + rows.notes), left_out


def _check_headings(records: Records, rows: pd.DataFrame, value: int, quotes: pd.DataFrame) -> None:
    """A row with no tenor may head another table, whose rates are of another curve."""
    heading = records.sheet.head[records.header][value]
    for n, cell in rows[value][rows.index < quotes.index.max()].dropna().drop_duplicates().items():
        units = {*units_named(clean(cell)), *units_named(clean(heading))}
        if choose.is_name(cell) and (choose.are_curves([heading, cell]) or len(units) > 1):
            raise ValueError(f"{records.sheet.row(n)} starts another table.")


def _left_out(
    records: Records, rows: pd.DataFrame, labels: pd.DataFrame, published: bool, options: Options
) -> tuple[tuple[str, str], ...]:
    """A rate with no tenor is an error, unless it is a summary or plainly something else."""
    left_out = []
    for n, first, label in zip(rows.index, rows[0], rows[records.tenor], strict=True):
        reason = "another series" if published else "no tenor"
        if SUMMARY.match(clean(first)) or SUMMARY.match(clean(label)):
            reason = "summary"
        elif not published and not (options.anchor and clean(label)[:1].isalpha()):
            rest = labels.drop(rows.index)
            apart = [h for h in rest if not rest[h].isin(labels[h][rows.index]).any()]
            apart = [{h: filled(rest[h].unique())} for h in apart if all(rest[h])]
            advice = f", or pass where={options.where_also(apart[0])}" if apart else ""
            raise ValueError(
                f"{records.sheet.row(n)} has a rate, but no tenor that can be read. "
                f"Write it as 6M or 2Y{advice}."
            )
        left_out.append((records.sheet.row(n), reason))
    return tuple(left_out)


def _are_maturities(days: pd.Series, tenors: pd.Series) -> bool:
    """Whether each tenor has a date of its own, and those lie as far apart as the tenors do."""
    if len(days) < 2 or not (days.is_unique and tenors.is_unique):
        return False
    if days.dtype.kind != "M":  # they only count the rows
        return True
    return (days.max() - days.min()).days > 180 * (tenors.max() - tenors.min())


def _spread(table: Table, tenors: pd.Series) -> Table:
    """One column of rates, whose rows have these `tenors`, as a column for each tenor."""
    long = table.values.assign(tenor=tenors.to_numpy(dtype=float), row=table.rows)
    long = long.rename_axis("day").reset_index()
    notes = table.notes
    if table.date_column is None or _are_maturities(long["day"], long["tenor"]):
        long["day"] = 1
        notes = (*(note for note in notes if "dates" not in note), _ONE_CURVE)
    long = long.drop_duplicates(["day", "tenor", "rate"])
    if (twice := long[long.duplicated(["day", "tenor"])]).size:
        row = table.sheet.row(twice["row"].iloc[0])
        raise ValueError(f"{row} gives a day and tenor twice, with different values. Remove one.")
    wide = long.pivot(index="day", columns="tenor", values="rate").rename_axis(None)
    return replace(
        table,
        values=wide,
        rows=long.groupby("day")["row"].min().to_numpy(),
        headings={tenor: f"or that day's row for tenor {tenor:.3g}" for tenor in wide},
        notes=notes,
    )
