"""A table with a row for each rate: a column of tenors, one of rates, and usually one of dates."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from hjmlib.io.files.cells import cell_at, clean, filled, is_number, is_text, to_numbers
from hjmlib.io.files.choose import CURVE_HEADING, are_curves, curve_name, one_curve, selected
from hjmlib.io.files.dates import DATE_HEADING, split_date
from hjmlib.io.files.quotes import Options, either, kinds_named
from hjmlib.io.files.sheets import DATA_ROWS, Notes, Sheet
from hjmlib.io.files.table import SUMMARY, Table, Words, first_record, read_table, text_of
from hjmlib.io.files.tenors import UNITS, Tenor, find_tenors, in_years, parse_tenor
from hjmlib.io.files.units import units_named

MAX_DISTINCT_LABELS = 20_000  # a column with more different texts than this does not hold tenors
_TENOR_HEADING = re.compile(
    r"(tenor|maturity|maturities|term|laufzeit|[ée]ch[ée]ance|maturité|plazo|срок)(?![a-z])"
    r"|(t|tau|ttm|horizon|variable|years|months|days|(time|years|months|days).to.maturity)$"
)
_ONE_CURVE = "this is one curve with no date, and is given the row number 1"


class Records(NamedTuple):
    """Where a long table is. `named` says that a heading, not just their look, found the rates."""

    sheet: Sheet
    header: int
    dates: list[int]
    tenor: int
    rates: list[int]
    named: bool


def find_records(sheet: Sheet) -> Records | None:
    """The first row of headings that has a column of tenors and a column of numbers below it."""
    rows = {n: row for n, row in enumerate(sheet.head) if len(filled(row)) >= 2}
    data = {n for n, row in rows.items() if any(is_number(c) or split_date(c) for c in row)}
    for header in sorted(rows.keys() - data):
        below = [n for n in rows if n > header][:DATA_ROWS]
        named = any(_TENOR_HEADING.match(clean(title)) for title in rows[header])
        sample = [rows[n] for n in below if n in data]
        if sample and (named or below[0] in data) and (records := _columns(sheet, header, sample)):
            return records
    return None


def _columns(sheet: Sheet, header: int, sample: list[list[Any]]) -> Records | None:
    """Tell the columns apart by their headings, and by a `sample` of the rows."""
    names = {i: clean(title) for i, title in enumerate(sheet.head[header])}
    cells = {i: filled([cell_at(row, i) for row in sample]) for i in names}
    numeric = [i for i in names if any(map(is_number, cells[i]))]
    if any(i in numeric for i in find_tenors(sheet.head[header])):
        return None  # a tenor above numbers heads a wide table
    tenors = [i for i, name in names.items() if _TENOR_HEADING.match(name) and "date" not in name]
    dates = [i for i in names if i not in tenors and _holds_dates(names[i], cells[i])]
    free = [i for i in names if i not in tenors + dates]
    texts = [i for i in free if i not in numeric and any(map(is_text, cells[i]))]
    numbers = [i for i in free if i not in texts and names[i]]
    rates = [i for i in numbers if re.search("rate|yield|value", names[i]) or kinds_named(names[i])]
    rates = [i for i in rates if not CURVE_HEADING.search(names[i])] or rates
    named = bool(rates)
    rates = rates or [i for i in numbers if i in numeric]
    if not rates or not tenors + texts:
        return None
    body = sheet.body(first_record(sheet, header, rates[:1]))
    tenor = _tenor_column(body, tenors, named=True)
    if tenor is None:
        tenor = _tenor_column(body, texts, named=False)
    return None if tenor is None else Records(sheet, header, dates, tenor, rates, named)


def _holds_dates(name: str, cells: list[Any]) -> bool:
    if name in ("year", "month", "day") or (name != "index" and DATE_HEADING.search(name)):
        return not any(tenor.has_unit for tenor in find_tenors(cells).values())
    return bool(cells) and all(map(split_date, cells[:2]))


def _tenors_in(column: pd.Series) -> dict[Any, Tenor]:
    """The tenor of each label that has one."""
    labels = list(column.dropna().unique()[:MAX_DISTINCT_LABELS])
    tenors = dict(enumerate(map(parse_tenor, labels))) | find_tenors(labels)
    return {labels[i]: tenor for i, tenor in tenors.items() if tenor}


def _tenor_column(body: pd.DataFrame, columns: list[int], named: bool) -> int | None:
    """Of the `columns`, the one with the most tenors. Unless it is `named`, they need units."""
    scores = {}
    for i in body.columns.intersection(columns):
        tenors = _tenors_in(body[i])
        tenors = {label: tenor for label, tenor in tenors.items() if named or tenor.has_unit}
        sizes = {tenor.size for tenor in tenors.values()}
        mostly = len(sizes) > 1 and 2 * body[i].isin(list(tenors)).sum() > body[i].count()
        published = any(tenor.series for tenor in tenors.values())
        if published or mostly or (named and tenors):
            units = any(tenor.has_unit for tenor in tenors.values())
            scores[i] = len(sizes) > 1, units, len(sizes)
    return max(scores, key=lambda i: scores[i], default=None)


def long_table(records: Records, options: Options) -> Table:
    """Spread the rows of one curve into a column for each tenor."""
    sheet, header, key = records.sheet, records.header, records.tenor
    titles = sheet.head[header]
    value = _rate_column(records, options)
    body = sheet.body(first_record(sheet, header, [value])).reindex(columns=range(len(titles)))
    units = [i for i, title in enumerate(titles) if i != key and "unit" in clean(title)]
    for i in units:
        body[key] = _with_units(body[key], body[i])
    tenors = _tenors_in(body[key])
    has_tenor = body[key].isin(list(tenors))
    curve, notes = _rows_of_one_curve(records, body[has_tenor], value, tenors, options)
    notes += _left_out(records, body[~has_tenor], value, tenors)
    stated = [{tuple(units_named(clean(cell))) for cell in curve[i].unique()} for i in units]
    if any(len(named - {()}) > 1 for named in stated):
        raise ValueError("its rows are in different units. Convert them to one.")
    tenors = {label: tenors[label] for label in curve[key].unique()}
    tenors = dict(sorted(tenors.items(), key=lambda item: item[1].size))
    years = in_years(tenors, clean(titles[key]), options.tenor_unit)

    series = next((tenor.series for tenor in tenors.values() if tenor.series), None)
    usual = series.dayfirst if series else None
    dated = bool(records.dates)
    table = read_table(sheet, header, {value: "rate"}, options, usual, curve.index, dated)
    table = _spread(table, curve[key].loc[table.rows].map(years))
    # A column that says the same in every row, such as "Percent", describes the whole table.
    constant = curve.loc[:, curve.head(1000).nunique() == 1].head(1).to_numpy().tolist()
    words = Words(
        headings=text_of([[titles[value], *{tenor.words for tenor in tenors.values()}]]),
        titles=text_of([*sheet.head[:header], [sheet.name]]),
        metadata=text_of(constant),
    )
    return replace(table, words=words, series=series, notes=table.notes + notes)


def _rate_column(records: Records, options: Options) -> int:
    """Of the columns of rates, the one that `select` or `kind` names."""
    columns = {clean(records.sheet.head[records.header][i]): i for i in records.rates}
    if len(columns) < len(records.rates):
        raise ValueError("two columns of rates have the same heading. Remove one.")
    names = selected(columns, options.select) or list(columns)
    names = [name for name in names if options.kind in kinds_named(name)] or names
    if len(names) > 1:
        raise ValueError(f"it has several columns of rates. Pass {either('select', names[:5])}.")
    return columns[names[0]]


def _with_units(tenors: pd.Series, units: pd.Series) -> pd.Series:
    """6 and 2, beside a column that holds M and Y, are 6M and 2Y."""
    known = units.isin([unit for unit in units.unique() if clean(unit) in UNITS])
    bare = tenors.isin([tenor for tenor in tenors.unique() if is_number(tenor)])
    return tenors.astype(object).mask(known & bare, tenors.astype(str) + units.astype(str))


def _left_out(records: Records, rows: pd.DataFrame, value: int, tenors: dict[Any, Tenor]) -> Notes:
    """Rates with no tenor are an error, unless they are a publisher's other series."""
    rows = rows[pd.notna(to_numbers(rows[[value]])[0][:, 0])]
    if rows.empty:
        return ()
    labels = rows[[0, records.tenor]].map(lambda cell: bool(SUMMARY.match(clean(cell))))
    if labels.any(axis=1).all():
        return (f"{records.sheet.row(rows.index[0])} is a summary, and was left out",)
    if any(tenor.series for tenor in tenors.values()):
        others = ", ".join(map(str, rows[records.tenor].unique()[:5]))
        return (f"rows of other series were left out, such as {others:.200}",)
    row = records.sheet.row(rows.index[0])
    raise ValueError(f"{row} has a rate, but no tenor that can be read. Write it as 6M or 2Y.")


def _rows_of_one_curve(
    records: Records, rows: pd.DataFrame, value: int, tenors: dict[Any, Tenor], options: Options
) -> tuple[pd.DataFrame, Notes]:
    """A row's curve is named by the words around its tenor, and by the columns that name curves."""
    labels = rows[records.tenor]
    names = {label: curve_name(tenor) for label, tenor in tenors.items()}
    columns = []
    if not any(tenor.series and tenor.series.layout for tenor in tenors.values()):
        sizes = labels.map({label: tenor.size for label, tenor in tenors.items()})
        columns = _naming_columns(records, rows, value, sizes, options.select)
        overlap = len({(names[k], t.size) for k, t in tenors.items()}) > sizes.nunique()
        if not overlap and not are_curves(set(names.values()), options.select):
            names = dict.fromkeys(names, "")  # "deposit 1Y" and "swap 2Y" are one curve
    curves = labels.map(names).astype(object)
    for i in columns:
        cells = rows[i].astype(object).where(rows[i].notna(), "")
        curves += " " + cells.map({cell: _name_in(cell) for cell in cells.unique()})
    pairs = pd.MultiIndex.from_arrays([curves.str.strip(), labels])
    names = {pair: pair[0] for pair in pairs.unique()}
    tenor_of = {pair: tenors[pair[1]] for pair in names}
    chosen, notes = one_curve(names, tenor_of, options, strays=False)
    return rows[pairs.isin(chosen)], notes


def _name_in(cell: Any) -> str:
    """A cell's text, less the tenor if it labels one series of a curve, as "USD 2Y" does."""
    tenor = parse_tenor(cell)
    return tenor.words if tenor and tenor.has_unit and tenor.words else clean(cell).strip(".*")


def _naming_columns(
    records: Records, rows: pd.DataFrame, value: int, sizes: pd.Series, select: str | None
) -> list[int]:
    """The columns that say which curve a row is on."""
    titles = records.sheet.head[records.header]
    slots = pd.concat([rows[records.dates], sizes], axis=1).astype(str)
    distinct = ~pd.concat([slots, rows[value]], axis=1).duplicated()
    clashing = slots[distinct][slots[distinct].duplicated(keep=False)]  # a day and tenor, two rates
    naming = []
    for i in rows.columns.difference([*records.dates, records.tenor, *records.rates]):
        cells = rows[i].astype(str)
        headed = CURVE_HEADING.search(clean(titles[i]))
        if not headed and not any(map(is_text, cells.unique()[:50])):
            continue
        # A column with another name for each tenor only labels the series.
        spans = sizes.groupby(cells).nunique().max() > 1
        slots_by_name = clashing.assign(name=cells.loc[clashing.index]).drop_duplicates()
        tells_apart = len(slots_by_name) > len(clashing.drop_duplicates())
        asked = select and selected(
            [clean(cell) for cell in cells.unique()[:MAX_DISTINCT_LABELS]], select
        )
        if (headed and spans) or tells_apart or (asked and (headed or spans)):
            naming.append(i)
    return naming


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
