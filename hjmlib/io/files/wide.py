"""Read one curve from a table with a column for each tenor."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from hjmlib.io.files import choose
from hjmlib.io.files.cells import cell_at, clean, filled, written
from hjmlib.io.files.dates import split_date
from hjmlib.io.files.header import Header
from hjmlib.io.files.options import CHOSEN, Absent, Options, either, is_in, no_such_label, selected
from hjmlib.io.files.series import TREASURY, Series
from hjmlib.io.files.sheets import Notes, Sheet
from hjmlib.io.files.table import Table, Words, first_record, read_table, text_of
from hjmlib.io.files.tenors import Tenor, in_years, unit_named
from hjmlib.io.files.units import check_one_unit

# Words for a part of one curve
_SEGMENT = re.compile(
    r"short|long|medium|term|month|year|bill|note|bond|money|swap|depo|cash|future|fra|bor\b|%"
)


def wide_table(sheet: Sheet, header: Header, options: Options) -> Table:
    """Read the columns of one curve."""
    titles = sheet.head[header.row]
    titles.extend([""] * (max(header.tenors) + 1 - len(titles)))  # it may end in a merged cell
    first = first_record(sheet, header.row, header.tenors)
    header = _with_units(sheet, header, first)
    header, options = _where_above(sheet, header, first, options)
    groups = _groups(sheet, header, first, options)
    tenors, notes = _columns_of_one_curve(sheet, header, first, groups, options)
    options = replace(options, spent=options.spent or CHOSEN in str(notes))
    others = [i for i, title in enumerate(titles) if i not in tenors and clean(title)]

    # The other headings, or a title such as "Maturity in months", may give bare tenors a unit.
    nearest = text_of(sheet.head[max(header.row - 2, 0) : header.row])
    stated = re.findall(
        r"(?:in |\()(?:[a-z]+ days|days?|months?|years?)\b|^(?:day|month)s$", nearest
    )
    columns = in_years(tenors, text_of([[titles[i] for i in others], stated]), options.tenor_unit)
    _check_distinct(columns, titles)

    above = [sheet.head[n] for n in range(header.row) if n not in groups]
    below = [sheet.head[n] for n in range(header.row + 1, first) if n not in groups]
    words = Words(
        headings=text_of([[titles[i], *(group[i] for group in groups.values())] for i in tenors]),
        titles=text_of([*above, [sheet.name, titles[0]]]),
        metadata=text_of([[cell_at(row, i) for i in tenors] for row in below]),
    )
    series = next((tenor.series for tenor in tenors.values() if tenor.series), None)
    series = series or _treasury([clean(titles[i]) for i in tenors], words, options)
    usual = series.dayfirst if series else None
    table = read_table(sheet, header.row, columns, options, usual, words)
    _check_dates(table, header)
    if unused := [f"{str(titles[i]).strip()!r:.30}" for i in others if i != table.date_column]:
        more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
        notes += (f"these columns were left out: {', '.join(unused[:5])}{more}",)
    return replace(table, series=series, notes=table.notes + notes)


def _where_above(
    sheet: Sheet, header: Header, first: int, options: Options
) -> tuple[Header, Options]:
    """Apply `where` to the header's rows, such as Currency. What is left of it is for the rest."""
    for row in sheet.head[max(header.row - 3, 0) : first]:
        heading = next(iter(filled(row[: min(header.tenors)])), "")
        if row is not sheet.head[header.row] and (wanted := options.wanted(heading)):
            names = _spread(row, header)
            tenors = {i: tenor for i, tenor in header.tenors.items() if is_in(names[i], wanted)}
            options.survey.matched.update(names[i] for i in tenors)
            if not tenors:
                options.survey.labels[written(heading)] = dict.fromkeys(names.values())
                raise no_such_label(written(heading), wanted[0], options)
            where = {key: values for key, values in options.where.items() if values is not wanted}
            header, options = Header(header.row, tenors), replace(options, where=where)
    return header, options


def _columns_of_one_curve(
    sheet: Sheet, header: Header, first: int, groups: dict[int, dict], options: Options
) -> tuple[dict[int, Tenor], Notes]:
    """A column's curve is named by its `groups`, and by the words around its tenor."""
    names = {
        i: " ".join([*(group[i] for group in groups.values()), choose.curve_name(tenor)]).strip()
        for i, tenor in header.tenors.items()
    }
    block = sheet.head[max(header.row - 1, 0) : first]
    described = {i: text_of([[cell_at(row, i) for row in block]]) for i in names}
    if len(set(names.values())) == len(names) and not (options.select or any(options.column)):
        check_one_unit(described.values())  # or each unit would pass for a curve of one tenor
    # A curve with no name goes by its first heading.
    firsts = {name: i for i, name in reversed(names.items()) if header.tenors[i].size}
    titles = sheet.head[header.row]
    curves = {name: name or written(titles[firsts[name]]) for name in sorted(firsts)}
    options.survey.columns += [(curves[name], (header.row, firsts[name])) for name in curves]
    notes: Notes = ()
    if not (chosen := _named(names, header.row, options)):
        chosen, notes = choose.likely_curves(names, header.tenors, options, strays=not groups)
        if len(chosen) > 1:
            advice = either("column", [curves[name] for name in curves if name in chosen])
            sizes = [header.tenors[i].size for i, name in names.items() if name in chosen]
            if len(set(sizes)) == len(sizes):
                parts = [curves[name] for name in chosen]
                advice += f". If they are parts of one curve, pass column={parts}"
            raise ValueError(
                f"it holds several curves ({', '.join(sorted(chosen)):.150}). Pass {advice}."
            )
    # An overnight rate that has no curve of its own belongs to any.
    columns = [i for i, name in names.items() if name in chosen or name not in curves]
    check_one_unit(described[i] for i in columns)
    return {i: header.tenors[i] for i in columns}, notes


def _named(names: dict[int, str], row: int, options: Options) -> list[str]:
    """The curve that `column` gives, by its name or by one of its headings."""
    found = list(filter(options.is_column, names.values()))
    found = found or [name for i, name in names.items() if (row, i) == options.anchor]
    if options.column and not (found or options.anchor):
        raise Absent(f"column={options.column[0]!r} is no heading of it.")
    return found[:1]


def _spread(row: list[Any], header: Header) -> dict[int, str]:
    """What another row says of each tenor. A merged cell is written once, on the left."""
    names, name = {}, ""
    for i in range(min(header.tenors), max(header.tenors) + 1):
        name = clean(cell_at(row, i)) or name
        if i in header.tenors:
            names[i] = name
    return names


def _with_units(sheet: Sheet, header: Header, first: int) -> Header:
    """Bare numbers take their units from a row of words such as Months and Years."""
    for n in range(max(header.row - 3, 0), first):
        units = {i: unit_named(name) for i, name in _spread(sheet.head[n], header).items() if name}
        label = clean(cell_at(sheet.head[n], 0))
        if not units or not all(units.values()) or re.search("freq|period", label):
            continue
        bare = {i: tenor for i, tenor in header.tenors.items() if not tenor.has_unit}
        years = {i: t.size * units.get(i, max(units.values())) for i, t in bare.items()}
        sizes = list(years.values())
        if len(set(sizes)) == len(sizes) and sizes not in (sorted(sizes), sorted(sizes)[::-1]):
            raise ValueError(
                f"{sheet.row(n)} does not show which tenors are in which unit. "
                "Write them as 6M, 1Y and so on."
            )
        tenors = {i: Tenor(years[i], True, tenor.words) for i, tenor in bare.items()}
        return Header(header.row, header.tenors | tenors)
    return header


def _groups(sheet: Sheet, header: Header, first: int, options: Options) -> dict[int, dict]:
    """The other rows of the header that sort its columns into curves: {row: {column: name}}."""
    sizes = [tenor.size for tenor in header.tenors.values()]
    one_name = len({choose.curve_name(tenor) for tenor in header.tenors.values()}) == 1
    # Tenors that start again, as in 1, 2, 1, 2, must be those of several curves.
    restarts = one_name and sizes not in (sorted(set(sizes)), sorted(set(sizes), reverse=True))
    groups = {}
    for n in range(max(header.row - 3, 0), first):
        row, names = sheet.head[n], _spread(sheet.head[n], header)
        distinct = set(names.values())
        if n == header.row or all(map(unit_named, distinct)):
            continue
        if not 1 < len(distinct) < len(names) or not all(map(choose.is_name, distinct)):
            continue
        label = clean(row[0]).rstrip(":")
        labelled = choose.CURVE_HEADING.fullmatch(label) and label != "type"
        spanning = n == header.row - 1 and not label and 2 * len(distinct) <= len(names)
        spanning = spanning and not any(map(_SEGMENT.search, distinct))
        asked = selected(distinct, options.select) or any(map(options.is_column, distinct))
        if restarts or labelled or spanning or asked or choose.are_curves(distinct):
            groups[n] = names
    return groups


def _check_distinct(columns: dict[int, float], titles: list[Any]) -> None:
    seen: dict[float, int] = {}
    for i, tenor in columns.items():
        if (other := seen.setdefault(tenor, i)) != i:
            raise ValueError(
                f"the columns {str(titles[other])!r:.30} and {str(titles[i])!r:.30} are the same "
                "tenor. Remove one."
            )


def _check_dates(table: Table, header: Header) -> None:
    """Some exports give each series its own column of dates, and those may fall out of step."""
    gaps = [i for i in range(min(header.tenors), max(table.columns)) if i not in header.tenors]
    between = [i for i in gaps if i + 1 in table.columns]
    if not between or table.date_column is None or not len(table.rows):
        return
    body = table.written().loc[table.rows]
    for i in between:
        cells = body[i][body[i].map(clean) != ""]
        if cells.empty or not split_date(cells.iloc[0]):
            continue
        for n, cell in cells.items():
            if split_date(cell) != split_date(body.at[n, table.date_column]):
                raise ValueError(
                    f"{table.sheet.row(n)} has different dates for different tenors. Save each "
                    "series with its own dates, and pass the files in a list."
                )


def _treasury(headings: list[str], words: Words, options: Options) -> Series | None:
    """The Treasury's par yields, if the headings are in its style and nothing says otherwise."""
    matches = [re.search(TREASURY.pattern, heading) for heading in headings]
    styled = all(matches) and {match[1] for match in matches if match} >= {"mo", "yr"}
    other = re.search("forward|fwd|zero|spot", " ".join([options.file.lower(), *words]))
    if len(headings) >= 4 and styled and not other:
        return TREASURY
    return None
