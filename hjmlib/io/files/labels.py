"""The labels of a table's rows, and the rows of one curve. `where` names them, or else we ask."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hjmlib.io.files import choose
from hjmlib.io.files.cells import cell_at, clean, filled, written
from hjmlib.io.files.options import (
    CHOSEN,
    Absent,
    Options,
    either,
    is_in,
    name_key,
    no_such_label,
    selected,
)
from hjmlib.io.files.sheets import Notes, Sheet, letters
from hjmlib.io.files.tenors import find_tenors, parse_tenor

TITLE = "title"  # the heading by which `where` knows the text above a block of rows
SAMPLE = 50  # different cells that are enough to tell what a column holds
MAX_LABELS = 20_000  # a column with more different texts than this holds neither labels nor tenors


class Rows(NamedTuple):
    """The rows to `keep`, and the `labels` that they share, by heading. Some were `chosen`."""

    keep: pd.Index
    labels: dict[str, str]
    chosen: dict[str, str]
    notes: Notes
    footnotes: str = ""


def label_rows(
    sheet: Sheet, header: int, body: pd.DataFrame, quotes: pd.DataFrame, options: Options
) -> pd.DataFrame:
    """[row, heading] of each column that labels the rows, for the rows that `where` keeps.

    `body` holds no columns of rates. `quotes` holds the day and tenor of each row that has a rate.
    """
    labels: dict[str, pd.Series] = {}
    keep = pd.Series(True, body.index)
    for i, cells in body.items():
        heading = TITLE if i == TITLE else written(cell_at(sheet.head[header], i))
        if not heading or is_in(heading, labels):
            heading = "block" if i == TITLE else f"column {letters(i)}"
        wanted = options.wanted(heading)
        if not (wanted or _may_label(heading, cells[quotes.index])):
            continue
        cells = _unmerged(_texts(cells), quotes.index)
        labels[heading] = _without_tenors(cells, quotes) if "tenor" in quotes else cells
        values = filled(labels[heading][quotes.index].unique())
        if wanted or (len(values) > 1 and choose.is_name(values[0])):
            options.survey.labels.setdefault(heading, {}).update(dict.fromkeys(values))
        if wanted:
            keep &= _matching(heading, [cells, labels[heading]], options)
    if unknown := [key for key in options.where if not is_in(key, labels)]:
        seen = options.survey.labels.items()
        advice = [{heading: value} for heading, values in seen for value in values]
        advice_text = f"Pass {either('where', advice)}." if advice else "Leave where out."
        raise Absent(f"where={unknown[0]!r} names no column of labels. {advice_text}")
    if options.where and not keep[quotes.index].any():
        raise Absent(
            f"no row with a rate meets all of where={options.where_also({})}. Leave where out."
        )
    return pd.DataFrame(labels, body.index)[keep]


def _may_label(heading: str, cells: pd.Series) -> bool:
    """Text may name a curve, and so may a number that repeats."""
    distinct = cells.dropna().unique()
    few = len(distinct) <= min(len(cells) / 2, SAMPLE)
    named = any(map(choose.is_name, distinct[:SAMPLE]))
    named = named or bool(choose.CURVE_HEADING.search(heading.lower()))
    return (few or named) and len(distinct) <= MAX_LABELS


def _texts(cells: pd.Series) -> pd.Series:
    """The cells as text. Those that differ only in case, spacing or a footnote's mark are alike."""
    codes, distinct = pd.factorize(cells)
    spellings: dict[str, str] = {}
    texts = [written(cell).rstrip(".*") for cell in distinct]
    texts = [spellings.setdefault(name_key(text), text) for text in texts]
    texts.append("")  # a blank has the code −1
    return pd.Series(np.array(texts, object)[codes], cells.index, object)


def _unmerged(labels: pd.Series, rows: pd.Index) -> pd.Series:
    """A merged cell is written once, in the first of its rows."""
    given = labels[rows].to_numpy()
    if not given.size or not given[0] or ((given[1:] == given[:-1]) & (given[1:] != "")).any():
        return labels
    return labels.mask(labels == "").ffill().fillna("")


def _without_tenors(labels: pd.Series, quotes: pd.DataFrame) -> pd.Series:
    """Where each label has one tenor, as "USD 2Y" does, the rest of it names the curve."""
    if _spans(labels[quotes.index], quotes):
        return labels
    tenors = {label: parse_tenor(label) for label in labels[quotes.index].unique()}
    names = {label: choose.curve_name(t) for label, t in tenors.items() if t}
    return labels.map(lambda label: names.get(label, label))


def _matching(heading: str, forms: list[pd.Series], options: Options) -> pd.Series:
    """Whether each row's label, in either of its `forms`, is one that `where` gives."""
    wanted = options.wanted(heading)
    found = {text for form in forms for text in form.unique() if is_in(text, wanted)}
    if not found:
        raise no_such_label(heading, wanted[0], options)
    options.survey.matched.update(found)
    return forms[0].isin(found) | forms[1].isin(found)


def block_titles(sheet: Sheet, header: int, body: pd.DataFrame, others: pd.Index) -> pd.Series:
    """For each row, the last text above it. Only the `others`, which are no data, may hold one."""
    rows = body.loc[others].to_numpy(dtype=object, na_value="")
    said = (rows != "").any(axis=1)
    lines = dict(enumerate(sheet.head[: min(body.index[:1], default=0)]))
    lines |= zip(others[said], rows[said], strict=True)
    texts = {n: " ".join(map(written, filled(row))) for n, row in lines.items()}
    # A line that is repeated each time that the header is, is a part of it.
    counts = Counter(texts.values())
    repeats = counts[texts.get(header, "")]
    titles = {n: text for n, text in texts.items() if text and not 1 < repeats == counts[text]}
    titles = {n: text for n, text in titles.items() if n != header and not _is_header(lines[n])}
    return pd.Series({-1: ""} | titles, dtype=object).reindex(body.index, method="ffill")


def _is_header(row: list[Any]) -> bool:
    return sum(tenor.has_unit for tenor in find_tenors(list(row)).values()) > 1


def footnotes(titles: pd.Series, quotes: pd.DataFrame) -> str:
    """Of the `block_titles`, those below the last rate."""
    last = max(quotes.index[-1:], default=0)
    return clean(" ".join(titles[titles.index >= last].unique()[1:]))


def rows_of_one_curve(
    labels: pd.DataFrame, quotes: pd.DataFrame, options: Options, rivals: Collection[str] = ()
) -> Rows:
    """Choose by `select` and `kind`, or ask. The labels under `rivals` are known to be curves."""
    quotes = quotes[quotes.index.isin(labels.index)]
    # An overnight rate that has no curve of its own belongs to any.
    overnight = quotes.index[quotes["tenor"] == 0] if "tenor" in quotes else quotes.index[:0]
    rows = labels.loc[quotes.index.difference(overnight)]
    free = [heading for heading in rows if not options.wanted(heading)]
    free = [heading for heading in free if rows[heading].nunique() > 1]
    clashes = _clashes(quotes.drop(overnight)) if free else quotes
    naming = [h for h in free if h in rivals or _are_rivals(rows, [], h, quotes, clashes)]
    asked = [h for h in free if not options.spent and _is_asked(rows[h], quotes, options.select)]
    naming = [heading for heading in free if heading in naming + asked]
    notes: Notes = ()
    if naming:
        names = labels[naming[0]].str.cat(labels[naming[1:]], sep=" ").str.strip()
        curves = list(names[rows.index].unique())
        picked = selected(curves, options.select)
        notes = (f"{CHOSEN}{options.select}",) if picked else ()
        picked = choose.of_kind(picked or curves, options)
        rows = rows[names[rows.index].isin(picked)]
        _ask(rows[naming], quotes, clashes, options, [*rivals, *asked])
        shared = labels.index.isin(overnight) & ~names.isin(curves)
        labels = labels[names.isin(picked) | shared]
    same = {h: column.iloc[0] for h, column in rows.items() if column.nunique() == 1}
    same = {heading: label for heading, label in same.items() if choose.is_name(label)}
    chosen = {h: label for h, label in same.items() if h in naming or options.wanted(h)}
    return Rows(labels.index, same, chosen, notes)


def _ask(
    rows: pd.DataFrame, quotes: pd.DataFrame, clashes: pd.DataFrame, options: Options, rivals: list
) -> None:
    """Refuse rows that hold several curves, and name those by as few headings as will do."""
    needed: list[str] = []
    for heading in sorted(rows, key=lambda heading: rows[heading].nunique()):
        before = len(rows[needed].drop_duplicates()) if needed else 1
        splits = len(rows[[*needed, heading]].drop_duplicates()) > before
        if splits and (heading in rivals or _are_rivals(rows, needed, heading, quotes, clashes)):
            needed.append(heading)
    if not needed:
        return
    for heading in needed:
        options.survey.labels.setdefault(heading, {}).update(dict.fromkeys(rows[heading].unique()))
    curves = rows[needed].drop_duplicates().to_dict("records")
    advice = either("where", map(options.where_also, curves))
    if not len(clashes):
        everything = {heading: list(rows[heading].unique()) for heading in needed}
        advice += f". If they are parts of one curve, pass where={options.where_also(everything)}"
    raise ValueError(f"its rows hold several curves. Pass {advice}.")


def _clashes(quotes: pd.DataFrame) -> pd.DataFrame:
    """The day and tenor of each row that shares them with one that has other rates."""
    slot = quotes.columns.difference(["rates"])
    distinct = quotes.drop_duplicates()
    clashing = pd.MultiIndex.from_frame(distinct[slot][distinct.duplicated(slot)])
    return quotes[pd.MultiIndex.from_frame(quotes[slot]).isin(clashing)]


def _are_rivals(
    rows: pd.DataFrame, known: list[str], heading: str, quotes: pd.DataFrame, clashes: pd.DataFrame
) -> bool:
    """Whether the labels under `heading` name curves that those under `known` leave mixed."""
    labels = rows[heading]
    distinct = list(labels.unique())
    usual = bool(choose.CURVE_HEADING.search(heading.lower()))
    if "tenor" in quotes:
        named = (usual and _spans(labels, quotes)) or choose.are_curves(distinct)
    else:  # a label for each day, or one on a few days, is a remark on that day
        names = [label for label in distinct if choose.is_name(label)]
        repeated = 1 < len(names) <= max(2, len(labels) / 2)
        named = repeated and bool(choose.RIVAL_HEADING.fullmatch(heading.lower()))
        named = named or ((usual or "" not in distinct) and choose.are_curves(distinct))
    if named:
        return True
    if clashes.empty:
        return False
    mixed = _clashes(clashes.join(rows[known].add_prefix("label "), how="inner"))
    slots = mixed.drop(columns="rates")
    labelled = slots.assign(label=labels[slots.index])
    return len(labelled.drop_duplicates()) > len(slots.drop_duplicates())


def _spans(labels: pd.Series, quotes: pd.DataFrame) -> bool:
    """Whether some label has several tenors. If none has, they label single series."""
    return "tenor" not in quotes or quotes["tenor"].groupby(labels).nunique().max() > 1


def _is_asked(labels: pd.Series, quotes: pd.DataFrame, select: str | None) -> bool:
    """Whether `select` names some of these labels."""
    if not select:
        return False
    headed = bool(choose.CURVE_HEADING.search(str(labels.name).lower()))
    names = [label for label in labels.unique() if choose.is_name(label) or headed]
    return bool(selected(names, select)) and (headed or _spans(labels, quotes))
