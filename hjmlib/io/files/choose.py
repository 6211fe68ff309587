"""Of the curves in one table, the one to read. Rival curves are never mixed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from hjmlib.io.files.cells import cell_at, clean, filled, is_text
from hjmlib.io.files.dates import split_date
from hjmlib.io.files.quotes import Options, either, kinds_named
from hjmlib.io.files.series import SERIES, Series
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.table import Table, text_of
from hjmlib.io.files.tenors import Tenor

CURVE_HEADING = re.compile(r"curve|currency|ccy|country|series|name|index|market|type")
# Words that may differ between the headings of one curve
_NEUTRAL = re.compile(r"(t|bill|note|bond|gilt|treasury|yield|rate|tenor|maturity)s?")
_CURRENCY = re.compile(
    r"\b(usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|rub|try|zar|brl|mxn|cny|hkd|"
    r"sgd|inr|krw|us|uk|de|fr|it|es|jp|ch|ca|au)\b"
)


def curve_name(tenor: Tenor) -> str:
    """The words of a heading that tell its curve from another: "usd" for "USD 2Y yield"."""
    if tenor.series:
        return tenor.words
    return " ".join(w for w in re.findall(r"[^\W_]+", tenor.words) if not _NEUTRAL.fullmatch(w))


def is_name(cell: Any) -> bool:
    """Whether a cell could name a curve: it is no number, and no date."""
    return is_text(cell) and not split_date(cell)


def selected(names: Collection[str], select: str | None) -> list[str]:
    """The name that is `select`, or else those that contain it. Punctuation does not count."""
    wanted = _letters(select or "")
    if not wanted:
        return []
    exact = [name for name in names if name == clean(select)]
    alike = [name for name in names if _letters(name) == wanted]
    return exact or alike or [name for name in names if wanted in _letters(name)]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def are_curves(names: Collection[str], select: str | None) -> bool:
    """Whether these name different curves, and not the parts of one, as "deposits" and "swaps"."""
    currencies = {tuple(_CURRENCY.findall(name)) for name in names} - {()}
    kinds = {tuple(kinds_named(name)) for name in names} - {()}
    return len(currencies) > 1 or len(kinds) > 1 or bool(selected(names, select))


def one_curve(
    names: Mapping[Any, str], tenors: Mapping[Any, Tenor], options: Options, strays: bool
) -> tuple[list[Any], Notes]:
    """The keys of the `tenors` on one curve, and notes on the choice. `names` gives their curves.

    With `strays`, a name with one tenor, such as "1Y average", is no rival to a curve, and a curve
    with no name is the main one.
    """
    counts = Counter(name for key, name in names.items() if tenors[key].size)
    series = {names[key]: tenor.series for key, tenor in tenors.items() if tenor.series}
    chosen = selected(counts, options.select)
    notes: Notes = (f"only the rates for {options.select}",) if chosen else ()
    chosen = chosen or list(counts)
    if len(chosen) > 1:
        firm = [name for name in chosen if name in series and series[name].firm]
        if strays:
            chosen = [name for name in chosen if counts[name] > 1 or name in firm] or chosen
        known = [name for name in chosen if name in series and series[name].layout]
        if firm or known == chosen:
            chosen = [min(known, key=lambda name: _preference(name, series[name], options.kind))]
            notes += (f"of several curves, {chosen[0].upper()} was read: kind and select choose",)
        chosen = [name for name in chosen if options.kind in kinds_named(name)] or chosen
        if strays and "" in chosen and counts[""] > 1:
            chosen = [""]
    if len(chosen) > 1:
        rivals = sorted(filter(None, chosen))[:5]
        raise ValueError(
            f"it holds several curves ({', '.join(rivals):.150}). Pass {either('select', rivals)}."
        )
    # An overnight rate that has no curve of its own belongs to any.
    return [key for key, name in names.items() if name in chosen or name not in counts], notes


def _preference(name: str, series: Series, kind: str | None) -> tuple[str, bool, int]:
    """The order in which a publisher's curves are wanted."""
    issuer = name.removesuffix(series.code)  # the ECB's AAA curve, G_N_A, sorts first
    return issuer, series.kind != kind, SERIES.index(series)


def one_curve_of_rows(table: Table, options: Options) -> Table:
    """The rows that `select` names, where a column or the titles of stacked blocks name curves."""
    select = options.select
    spent = selected([options.file, table.sheet.name, table.words.headings], select)
    names = pd.Series("", table.rows)
    for labels, headed in _labels(table):
        distinct = labels.unique()
        rivals = headed and are_curves(distinct, None)
        tells_apart = _clashes(table, labels) < _clashes(table, "")
        if rivals or tells_apart or (not spent and selected(distinct, select)):
            names = (names + " " + labels).str.strip()
    curves = sorted(names.unique())
    if not any(curves):
        return table
    chosen = selected(curves, select) or curves
    if len(chosen) > 1:
        remedy = f"Pass {either('select', [name for name in chosen if name][:5])}."
        if spent:  # it has chosen the file, the sheet or the columns, and cannot choose again
            remedy = "Save each in a file of its own."
        raise ValueError(f"its rows hold several curves ({', '.join(chosen):.150}). {remedy}")
    table = table.only((names == chosen[0]).to_numpy())
    # The titles at the top may be those of another block, in another unit or of another kind.
    words = table.words._replace(titles=f"{table.words.titles} {chosen[0]}")
    return replace(table, words=words, notes=(*table.notes, f"only the rates for {select}"))


def _clashes(table: Table, labels: pd.Series | str) -> int:
    """How many rows give a day and label again, with other values."""
    rows = table.values.set_axis(range(len(table.columns)), axis=1).reset_index(names="day")
    rows = rows.set_axis(table.rows).assign(label=labels)
    rows = rows[rows.duplicated("day", keep=False)].drop_duplicates()
    return int(rows.duplicated(["day", "label"]).sum())


def _labels(table: Table) -> Iterator[tuple[pd.Series, bool]]:
    """Each way of naming the table's rows, and whether it is where curves are usually named."""
    if not len(table.rows):
        return
    for i, title in enumerate(table.titles):
        if i in table.columns or i == table.date_column:
            continue
        if any(is_name(cell_at(row, i)) for row in table.sheet.head[table.rows[0] :]):
            labels = table.written()[i].loc[table.rows].astype(object).map(clean)
            headed = bool(CURVE_HEADING.search(clean(title)))
            if headed or labels.ne("").all():  # a merged cell is written once, at the top
                yield labels.mask(labels == "").ffill().fillna(""), headed
    if any(reason == "repeated header" for _, reason in table.dropped):
        yield _block_titles(table), True


def _block_titles(table: Table) -> pd.Series:
    """For each row, the last text that stood above a header."""
    i, head = table.columns[0], table.sheet.head
    others = table.written().drop(index=table.rows)
    title = text_of([row for row in head[: table.header] if filled(row)][-1:])
    blocks = {table.header: title}
    for n, row in zip(others.index, others.to_numpy(dtype=object).tolist(), strict=True):
        if clean(row[i]) == clean(table.titles[i]):
            blocks[n] = title
        else:
            title = text_of([row]) or title
    return pd.Series(blocks).reindex(table.rows, method="ffill")
