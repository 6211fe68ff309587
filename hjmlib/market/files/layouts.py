"""Find the table in a sheet: a column for each tenor, or a row for each rate."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from hjmlib.market.files.dates import split_date
from hjmlib.market.files.quotes import Options, kinds_named, names_kind
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.table import MOST_TENORS, Table, read_table
from hjmlib.market.files.tenors import Tenor, clean, find_tenors, in_years, parse_tenor

# Words that may differ between the headings of one curve
_NEUTRAL = r"\b(t|bill|note|bond|gilt|treasury|yield|rate|tenor|maturity)s?\b|\W|_"
_CURVE_HEADING = r"curve|currency|ccy|country|series|name|index|market|type"


def find_header(sheet: Sheet) -> tuple[int, dict[int, Tenor]] | None:
    """The most convincing row of tenors above the first row of data."""
    found, best = None, (False, False, 0)
    for n, row in enumerate(sheet.head):
        tenors, filled = find_tenors(row), [cell for cell in row if clean(cell)]
        bare = [tenor.size for tenor in tenors.values() if not tenor.has_unit and not tenor.words]
        labelled = len(filled) > len(tenors) or not clean(row[0] if row else "")
        round_numbers = all(abs(12 * x - round(12 * x)) < 0.07 for x in bare)
        # A row of numbers is data if a date or a count leads it, or if they are not round.
        dated = any(split_date(cell) for cell in filled[:2])
        if dated or (bare and not labelled and (found or not round_numbers)):
            if found:
                return found if best[0] or dated else None
        elif len(filled) >= 2 and len(tenors) >= max(len(filled) / 3, 1):
            units = any(tenor.has_unit for tenor in tenors.values())
            score = len(tenors) >= 2, units, len(tenors) if units or not best[0] else 0
            if (score > best and any(score[:2])) or clean(row[0]) == "years:":
                found, best = (n, tenors), score
    return found if best[0] else None


def wide_table(sheet: Sheet, options: Options) -> tuple[Table, int] | None:
    """A table with a column for each tenor, and the row of its header."""
    if (found := find_header(sheet)) is None:
        return None
    header, titles = found[0], sheet.head[found[0]]
    tenors = _one_curve(found[1], options)
    others = [i for i, title in enumerate(titles) if i not in tenors and clean(title)]
    above = [cell for row in sheet.head[max(header - 2, 0) : header] for cell in row]
    stated = re.findall(r"(?:in |\()(?:day|month|year)s?\b", " ".join(map(clean, above)))
    labels = " ".join([*(clean(titles[i]) for i in others), *stated])
    columns, seen = in_years(tenors, labels, options.tenor_unit), dict[float, int]()
    for i, tenor in columns.items():
        if (other := seen.setdefault(tenor, i)) != i:
            raise ValueError(
                f"the columns {str(titles[other])!r:.30} and {str(titles[i])!r:.30} are the same "
                "tenor. Remove one."
            )
    table = read_table(sheet, header, columns, options.dayfirst)
    unused = ", ".join(f"{str(titles[i]).strip()!r:.30}" for i in others[1:6])
    notes = (*table.notes, *[f"these columns were left out: {unused}"] * bool(unused))
    return replace(table, notes=notes), header


def _one_curve(tenors: dict[int, Tenor], options: Options) -> dict[int, Tenor]:
    """Of headings such as "USD 2Y", "EUR 2Y" and "1D change", those that belong to one curve."""
    family = {i: re.sub(_NEUTRAL, "", tenor.words) for i, tenor in tenors.items() if tenor.size}
    sizes = Counter(family.values())
    chosen = list(sizes)
    if len(chosen) > 1 and options.select:
        chosen = [name for name in sizes if options.select.lower() in name] or chosen
    if len(chosen) > 1:
        words = {name: tenors[i].words for i, name in family.items()}
        curves = [name for name in chosen if sizes[name] > 1]
        chosen = [name for name in curves if names_kind(words[name], options.kind)]
        chosen = chosen or [name for name in curves if not name] or curves
    if sizes and len(chosen) != 1:
        raise ValueError(
            f"it holds several curves ({', '.join(sorted(filter(None, sizes))[:5]):.150}). "
            "Pass kind, or select with a word from the headings that you want."
        )
    return {i: tenor for i, tenor in tenors.items() if i not in family or family[i] in chosen}


def long_table(sheet: Sheet, options: Options) -> tuple[Table, int] | None:
    """A table of dates, tenors and rates, with one rate to a row; and the row of its header."""
    for header, row in enumerate(sheet.head[:30]):
        names = [clean(cell) for cell in row]
        tenor = [i for i, n in enumerate(names) if re.match(r"(tenor|maturity|term)(?![a-z])", n)]
        if len(tenor) != 1 or find_tenors(row):
            continue
        free = {i: name for i, name in enumerate(names) if i not in tenor and "date" not in name}
        curves = [i for i, name in free.items() if re.search(_CURVE_HEADING, name)]
        rates = [i for i, n in free.items() if re.search("rate|yield|value", n) or kinds_named(n)]
        rates += [i for i, n in free.items() if i not in rates and names_kind(n, options.kind)]
        rates = [i for i in rates if i not in curves]
        if len(rates) > 1:
            rates = [i for i in rates if names_kind(names[i], options.kind)]
            if len(rates) != 1:
                raise ValueError("it has several columns of rates. Pass kind, or keep only one.")
        if rates:
            return pivot(sheet, header, tenor[0], rates[0], options, parse_tenor, curves), header
    return None


def pivot(
    sheet: Sheet,
    header: int,
    key: int,
    value: int,
    options: Options,
    parse: Callable[[Any], Tenor | None],
    curves: list[int] | None = None,
) -> Table:
    """Spread a table with one rate to a row. `parse` gives a key's `Tenor`, or None to skip it.

    The columns in `curves` say which curve a row belongs to.
    """
    keys = pd.Series()

    def keep(body: pd.DataFrame) -> pd.Series:
        nonlocal keys
        labels = body[key].astype(str)
        distinct = labels.dropna().unique()
        tenors = {i: tenor for i, label in enumerate(distinct) if (tenor := parse(label))}
        ordered = dict(sorted(tenors.items(), key=lambda item: item[1].size))
        years = in_years(ordered, clean(sheet.head[header][key]), options.tenor_unit)
        if len(set(years.values())) > MOST_TENORS:
            raise ValueError("it has more tenors than the limit of 2,000. Drop some.")
        keys = labels.map({distinct[i]: tenor for i, tenor in years.items()})
        if parse is parse_tenor and (lost := keys.isna() & body[value].map(clean).ne("")).any():
            raise ValueError(f"row {lost.idxmax() + 1} has a rate, but no tenor that can be read.")
        wanted = keys.notna()
        for column in curves or []:
            wanted &= _rows_of_one_curve(body[column].map(clean), wanted, keys, options.select)
        return wanted

    table = read_table(sheet, header, {value: "rate"}, options.dayfirst, keep=keep)
    long = table.values.assign(tenor=keys.loc[table.rows - 1].to_numpy(dtype=float), row=table.rows)
    long = long.rename_axis("day").reset_index().drop_duplicates(["day", "tenor", "rate"])
    if (twice := long[long.duplicated(["day", "tenor"])]).size:
        row = twice["row"].iloc[0]
        raise ValueError(f"row {row} gives a day and tenor twice, with different values.")
    wide = long.pivot(index="day", columns="tenor", values="rate").rename_axis(None)
    headings = {tenor: f"or that day's row for tenor {tenor:.3g}" for tenor in wide}
    rows = long.groupby("day")["row"].min().to_numpy()
    notes = (
        *table.notes,
        *[f"only the rows for {options.select}"] * bool(curves and options.select),
    )
    return replace(table, values=wide, rows=rows, headings=headings, notes=notes)


def _rows_of_one_curve(
    names: pd.Series, wanted: pd.Series, tenors: pd.Series, select: str | None
) -> Any:
    if select and (matches := names.str.contains(select.lower(), regex=False)).any():
        wanted = wanted & matches
    # A column with another name for each tenor only labels the series.
    if names[wanted].nunique() > 1 and tenors[wanted].groupby(names).nunique().max() > 1:
        listed = ", ".join(names[wanted].unique()[:5])
        raise ValueError(f"it holds several curves ({listed:.150}). Pass select with one's name.")
    return wanted
