"""Tables of option quotes as people type them: 5Y and 6M, 85bp and 0.85%, ATM, titles and notes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hjmlib.io.files.cells import MISSING, cell_at, clean, filled, is_number
from hjmlib.io.files.sheets import Sheet, errors_in
from hjmlib.io.files.sources import open_source
from hjmlib.io.files.table import text_of
from hjmlib.io.files.tenors import find_tenors, parse_tenor
from hjmlib.io.files.units import units_named
from hjmlib.io.quotes.headings import Heading, convention_named, parse_heading
from hjmlib.io.quotes.rows import WORDS, Cell, Row, Terms, quote_terms
from hjmlib.market.curve import Curve

_COLUMNS = (
    "It needs instrument, start, end (or tenor, the length) and vol, and may have only period, "
    "strike, convention, shift, overnight and notes besides."
)


def read_quote_table(curve: Curve, source: Any) -> list[Terms]:
    """The instrument, volatility, convention and shift of each quote in a DataFrame or a file."""
    sheet, header = _find_header(source)
    terms = []
    for n, row in _rows(sheet, header):
        # A DataFrame's rows are counted from its first, and a file's from its top.
        number = n if isinstance(source, pd.DataFrame) else n + 1
        with errors_in(f"quotes, row {number}: "):
            terms.append(quote_terms(curve, row))
    return terms


def _find_header(source: Any) -> tuple[Sheet, int]:
    """The one sheet that has a row of known headings, and that row."""
    with errors_in("quotes: "):
        sheets = [s for file in open_source(source) for s in file.sheets() if not s.hidden]
    found = []
    for sheet in sheets:
        scores = [_score(row) for row in sheet.head[:30]]
        if max(scores, default=0) >= 3 or (scores and len(sheets) == 1):
            found.append((sheet, scores.index(max(scores))))
    if len(found) != 1:
        raise ValueError(
            f"quotes has {len(found)} sheets of quotes. Pass one, as pd.read_excel(path, name)."
        )
    return found[0]


def _score(row: list[Any]) -> int:
    """How many fields a row names."""
    if _grid_tenors(row):
        return 3
    return len({parse_heading(cell).field for cell in row[:100]} - {None, "note"})


def _grid_tenors(row: list[Any]) -> list[int]:
    """The columns of a grid of swaptions, which has expiries down the side and tenors across."""
    corner = bool(row) and re.match(r"(option )?exp", clean(row[0]))
    tenors = [i for i, tenor in find_tenors(row).items() if tenor.has_unit and not tenor.words]
    return tenors if corner and len(tenors) == len(filled(row)) - 1 else []


def _rows(sheet: Sheet, header: int) -> Iterator[tuple[int, Row]]:
    """Each quote's cells, with its row in the sheet."""
    body = sheet.body(header + 1, as_written=True)
    texts = [[_text(cell) for cell in row] for row in body.to_numpy(dtype=object).tolist()]
    titles = [cell_at(sheet.head[header], i) for i in range(body.shape[1])]
    above = text_of(sheet.head[:header])
    grid = _grid_tenors(titles)
    headings = [] if grid else _headings(titles, texts)
    for n, cells in zip(body.index, texts, strict=True):
        if cells == [_text(title) for title in titles] or _is_remark(cells, headings):
            continue
        if grid:
            yield from ((n, _in_grid(titles, cells, i, above)) for i in grid if cells[i])
        else:
            yield n, _with_titles(_in_list(headings, cells), above)


def _text(cell: Any) -> str:
    text = clean(cell).strip("'")
    return "" if text in MISSING else text


def _is_remark(cells: list[str], headings: list[Heading]) -> bool:
    """Whether a row is blank, a total, a footnote or the title of a section."""
    if not headings:
        return not any(map(_is_amount, cells[1:]))
    fields = [(text, h.field) for text, h in zip(cells, headings, strict=True) if text]
    terms = [text for text, field in fields if field not in (None, "note")]
    if len(terms) <= 1 and not any(map(_is_amount, terms)):
        return True
    if re.fullmatch("totals?|average|mean", fields[0][0]):
        return True
    footnote = re.match(r"#|\*|(source|notes?)\b", fields[0][0]) and fields[0][1] != "note"
    return bool(footnote) and not any(field == "vol" and _is_amount(t) for t, field in fields)


def _is_amount(text: str) -> bool:
    tenor = parse_tenor(text)
    return is_number(re.sub(" ?bps?$", "", text)) or bool(tenor and not tenor.words)


def _headings(titles: list[Any], rows: list[list[str]]) -> list[Heading]:
    """A column that is not known is passed over, unless its cells could change a quote."""
    headings = [parse_heading(title) for title in titles]
    fields = [heading.field for heading in headings if heading.field not in (None, "note")]
    listed = f"quotes has the columns {', '.join(map(str, filled(titles))):.200}."
    single = [field for field in fields if field != "instrument"]
    if twice := [field for field in single if single.count(field) > 1]:
        raise ValueError(f"{listed} Two of them give the {twice[0]}. Remove one.")
    lengths = {"end", "maturity", "tenor"} & set(fields)
    if "start" not in fields and lengths >= {"maturity", "tenor"}:
        raise ValueError(f"{listed} If maturity is when the option expires, rename it expiry.")
    # With no instrument, an expiry, a tenor and a volatility are a swaption's.
    known = {"instrument", "tenor"} & set(fields)
    if not (lengths and known and {"start", "vol"} <= set(fields)):
        raise ValueError(f"{listed} {_COLUMNS}")
    for i, heading in enumerate(headings):
        unnamed = i > 0 and not clean(titles[i])
        if (heading.field is None or unnamed) and any(_could_matter(row[i]) for row in rows):
            name = str(titles[i]).strip() or "the unnamed one"
            raise ValueError(f"{listed} {_COLUMNS} Rename or remove {name}.")
    return headings


def _could_matter(text: str) -> bool:
    """Whether a cell is an amount, or a word that says something of a quote."""
    word = text in WORDS or text.startswith("atm")
    return word or _is_amount(text) or (" " not in text and convention_named(text) is not None)


def _in_list(headings: list[Heading], cells: list[str]) -> Row:
    """A row's cells by field. Two columns may name the instrument, as "swaption" and "payer"."""
    columns = list(zip(headings, cells, strict=True))
    row = {h.field: Cell(text, h) for h, text in columns if h.field and text}
    words = [text for h, text in columns if h.field == "instrument"] or ["swaption"]
    return row | {"instrument": Cell(" ".join(words).strip())}


def _in_grid(headings: list[Any], cells: list[str], column: int, titles: str) -> Row:
    corner = clean(headings[0])
    row = {
        "instrument": Cell("swaption"),
        "start": Cell(cells[0], parse_heading(corner)),
        "tenor": Cell(clean(headings[column])),
        "vol": Cell(cells[column], Heading("vol")),
    }
    return _with_titles(row, f"{titles} {corner}")


def _with_titles(row: Row, titles: str) -> Row:
    """A title such as "Black volatilities, %" says what the heading does not."""
    if "vol" not in row or "vol" not in titles:
        return row
    vol = row["vol"]
    units = units_named(titles)
    unit = vol.heading.unit or (units[0] if len(units) == 1 else None)
    row["vol"] = Cell(vol.text, vol.heading._replace(unit=unit))
    convention = convention_named(titles)
    if convention and not vol.heading.convention:
        row.setdefault("convention", Cell(convention))
    return row
