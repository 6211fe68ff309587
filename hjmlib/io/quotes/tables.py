"""Tables of option quotes as people type them: 5Y and 6M, 85bp and 0.85%, ATM, titles and notes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hjmlib import checks
from hjmlib.io.files.cells import MISSING, cell_at, clean, filled, is_number
from hjmlib.io.files.quotes import UNITS
from hjmlib.io.files.sheets import Sheet, errors_in
from hjmlib.io.files.sources import open_source
from hjmlib.io.files.table import text_of
from hjmlib.io.files.tenors import parse_tenor
from hjmlib.io.quotes.grids import VOL_UNIT, base_of_spreads, parse_header, strikes_of
from hjmlib.io.quotes.headings import LENGTHS, Heading, convention_named
from hjmlib.io.quotes.rows import WORDS, Cell, Row, Terms, quote_terms
from hjmlib.io.quotes.titles import doubt_in, from_titles
from hjmlib.market.curve import Curve

_COLUMNS = (
    "It needs instrument, start, end (or tenor, the length) and vol, and may have only period, "
    "strike, convention, shift, overnight and notes besides. A grid is headed as Expiry,2Y,5Y or "
    "Expiry,Tenor,-50bp,ATM,+50bp or Cap maturity,1%,2%."
)
_NO_CORNER = re.compile(r"(index|unnamed: 0)?(,+\d+ ?[my]\w*)+,*")  # as pandas names a blank, too
_CORNER = "a heading is blank. Write Expiry in the corner, or Tenor / Expiry if tenors run down."


def read_quote_table(curve: Curve, source: Any, unit: str | None) -> list[Terms]:
    """The instrument, volatility, convention and shift of each quote in a DataFrame or a file."""
    checks.choice("unit", unit, (*UNITS, None))
    # A DataFrame's rows are counted from its first, and a file's from its top.
    offset = 0 if isinstance(source, pd.DataFrame) else 1
    with errors_in("quotes: "):
        rows = list(_rows(*_find_header(source), unit, offset))
    terms = []
    for place, row in rows:
        with errors_in(f"quotes, {place}: "):
            terms.append(quote_terms(curve, row, unit))
    return terms


def _find_header(source: Any) -> tuple[Sheet, int]:
    """The one sheet that has a row of known headings, and that row."""
    files = open_source(source)
    sheets = [sheet for file in files for sheet in file.sheets() if not sheet.hidden]
    found = []
    for sheet in sheets:
        rows = zip(sheet.head[:30], [*sheet.head[1:], []], strict=False)
        scores = [_score(parse_header(row[:100], below)) for row, below in rows]
        if max(scores, default=0) >= 3 or (scores and len(sheets) == 1):
            found.append((sheet, scores.index(max(scores))))
    if len(found) != 1:
        raise ValueError(
            f"it has {len(found)} sheets of quotes. Pass one, as pd.read_excel(path, name)."
        )
    for note in (*files[0].notes, *found[0][0].notes):
        if re.search("not read|left out|formulas", note):
            checks.warn(f"quotes: {note}.")
    return found[0]


def _score(headings: list[Heading]) -> int:
    """How many fields a row names."""
    fields = {field for h in headings for field in (h.field, h.across)} - {None, "note"}
    return len(fields) + ("pair" in fields)


def _rows(sheet: Sheet, header: int, unit: str | None, offset: int) -> Iterator[tuple[str, Row]]:
    """Each quote's row and column in the sheet, and its cells. A list has one column of vol."""
    body = sheet.body(header + 1, as_written=True)
    texts = [[_text(cell) for cell in row] for row in body.to_numpy(dtype=object).tolist()]
    names = [cell_at(sheet.head[header], i) for i in range(body.shape[1])]
    headings = _headings(names, texts, sheet.head[: header + 5])
    rows = {n: row for n, row in enumerate(texts, header + 1) if row != [*map(_text, names)]}
    records = {n: row for n, row in rows.items() if not _is_remark(row, headings)}
    labels = {i: clean(names[i]) for i, heading in enumerate(headings) if heading.field == "vol"}
    first = min(labels)
    sides = [i for i, heading in enumerate(headings) if heading.field in {"start", *LENGTHS}]
    corner = [names[i] for i in sides if headings[first].across or headings[i].field == "pair"]
    titles = text_of([*sheet.head[:header], corner]).replace("_", " ")
    vol, shared = from_titles(titles, headings, labels[first])
    remarks = {n: text_of([row]) for n, row in rows.items() if n not in records and any(row)}
    top, last = min(records, default=0), max(records, default=0)
    asides = [(n, text) for n, text in remarks.items() if re.search("vol|shift", text)]
    asides += [(n, text) for n, row in rows.items() for text in row if text in ("%", "bp", "bps")]
    reading = vol._replace(unit=vol.unit or unit)
    if doubt := doubt_in(" ".join(text for _, text in asides), headings, reading, shared):
        if unit or any(n <= last for n, _ in asides):
            raise ValueError(doubt)
        checks.warn(f"quotes: {doubt}")  # a footnote may speak of other tables
    money = None
    if vol.across == "strike":
        swaptions = any(heading.field in ("start", "pair") for heading in headings)
        labels = strikes_of(labels, titles, swaptions)
        money = base_of_spreads(labels, [*records.values()], titles)
    seen: dict[frozenset[tuple[str, Cell]], str] = {}
    cube = vol.across == "strike" and len(sides) == 2 and "exp" in text_of([corner])
    for n, cells in records.items():
        if cube and n - 1 in records:  # a merged cell is written once, in the first of its rows
            cells[sides[0]] = cells[sides[0]] or records[n - 1][sides[0]]
        row = shared | _in_list(headings, cells)
        if not vol.across:
            yield f"row {n + offset}", row | {"vol": Cell(cells[first], vol)}
            continue
        for i in (i for i in labels if cells[i]):
            column = f", {sheet.column(i, names[i])}" if all(cells[j] for j in sides) else ""
            quote = row | {vol.across: Cell(VOL_UNIT.sub("", labels[i]), Heading(vol.across))}
            if seen.setdefault(frozenset(quote.items()), cells[i]) != cells[i]:
                raise ValueError(
                    f"in row {n + offset}, the cell {cells[i]}{column}, repeats an option. "
                    "Pass each option once, and each grid on its own."
                )
            if money is not None and i != money:
                quote["atm vol"] = Cell(cells[money], vol)
            own = vol._replace(unit=headings[i].unit or vol.unit)
            yield f"row {n + offset}{column}", quote | {"vol": Cell(cells[i], own)}
    above = [text_of([row]) for row in sheet.head[:header]]
    others = [text for n, text in remarks.items() if top < n < last and text not in above]
    if vol.across and others:
        joined = f"quotes: the rows under {others[0]!r:.40} were joined to those above."
        checks.warn(f"{joined} If they are another market's, pass each grid on its own.")


def _text(cell: Any) -> str:
    text = clean(cell).strip("'")
    return "" if text in MISSING else text


def _is_remark(cells: list[str], headings: list[Heading]) -> bool:
    """Whether a row is blank, a total, a footnote or the title of a section."""
    fields = [(text, h.field) for text, h in zip(cells, headings, strict=True) if text]
    terms = [text for text, field in fields if field not in (None, "note")]
    if (len(terms) <= 1 or any(h.across for h in headings)) and not any(map(_is_amount, terms)):
        return True
    if re.fullmatch("totals?|average|mean", fields[0][0]):
        return True
    footnote = re.match(r"#|\*|(source|notes?)\b", fields[0][0]) and fields[0][1] != "note"
    return bool(footnote) and not any(field == "vol" and _is_amount(t) for t, field in fields)


def _is_amount(text: str) -> bool:
    tenor = parse_tenor(text)
    return is_number(re.sub(" ?bps?$", "", text)) or bool(tenor and not tenor.words)


def _headings(names: list[Any], rows: list[list[str]], head: list[list[Any]]) -> list[Heading]:
    """A column that is not known is passed over, unless its cells could change a quote."""
    headings = parse_header(names, rows[0] if rows else [])
    fields = [h.field for h in headings if h.field not in (None, "note") and not h.across]
    fields += {field for h in headings if h.across for field in ("vol", h.across)}
    listed = f"it has the columns {', '.join(map(str, filled(names))):.200}."
    advice = _CORNER if any(_NO_CORNER.fullmatch(",".join(map(clean, r))) for r in head) else ""
    if twice := [field for field in fields if fields.count(field) > 1 and field != "instrument"]:
        raise ValueError(f"{listed} Two of them give the {twice[0]}. Remove one.")
    if "start" not in fields and {"maturity", "tenor"} <= set(fields):
        raise ValueError(f"{listed} If maturity is when the option expires, rename it expiry.")
    if "vol" not in fields or not LENGTHS & set(fields):
        raise ValueError(advice or f"{listed} {_COLUMNS}")
    for i, heading in enumerate(headings):
        unnamed = i > 0 and not clean(names[i])
        if (heading.field is None or unnamed) and any(_could_matter(row[i]) for row in rows):
            name = str(names[i]).strip() or "the unnamed one"
            raise ValueError(advice or f"{listed} {_COLUMNS} Rename or remove {name}.")
    return headings


def _could_matter(text: str) -> bool:
    """Whether a cell is an amount, or a word that says something of a quote."""
    word = text in WORDS or text.startswith("atm")
    return word or _is_amount(text) or (" " not in text and convention_named(text) is not None)


def _in_list(headings: list[Heading], cells: list[str]) -> Row:
    """A row's terms by field. Two columns may name the instrument, as "swaption" and "payer"."""
    row: Row = {}
    for heading, text in zip(headings, cells, strict=True):
        field = heading.field
        if field == "instrument":
            row[field] = Cell(f"{row.get(field, Cell('')).text} {text}".strip())
        elif field not in (None, "note", "vol") and (text or field == "start"):
            row[field] = Cell(text, heading)
    return row
