"""The cells of a workbook that calamine leaves blank: errors, and formulas never calculated."""

from __future__ import annotations

import io
import re
import struct
import zipfile
from xml.etree import ElementTree

_ERROR = re.compile(
    rb'<c\s([^<>]*\bt="e"[^<>]*)>\s*(?:<f[^<]*(?:</f>)?\s*)?<v>(?P<text>#[^<]{1,20})<',
)
_FORMULA = re.compile(
    rb"<c\s([^<>]*)>\s*<f[^<]*(?:</f>\s*)?(?:<v\s*/>|<v>(?P<value>[^<]*)</v>)?\s*</c>",
)
_XLS_RECORD = re.compile(
    rb"(?P<sheet>\x09\x08\x10\x00\x00\x06\x10\x00)"
    rb"|\x05\x02\x08\x00(....)..(.)\x01"  # BOOLERR: row and column, format, error
    rb"|\x06\x00..(....)..\x02.(.)...\xff\xff",  # FORMULA whose result is an error
    re.DOTALL,
)
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

# One sheet's blanks by (row, column): an error's text, or "" for a formula that has no value.
Blanks = dict[tuple[int, int], str]


def find_blanks(data: bytes) -> list[Blanks]:
    """The blanks of each worksheet of an .xlsx or .xls workbook, in order."""
    if not data.startswith(b"PK"):
        return _in_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            book = archive.read("xl/workbook.xml")
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.get("Id"): link.get("Target", "") for link in links}
            parts = [
                "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
                for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet")
                for name, value in sheet.items()
                if name.endswith("}id")
            ]
            stale = b'fullCalcOnLoad="1"' in book
            return [_in_xml(archive.read(part), stale) for part in parts if "worksheets/" in part]
        except (KeyError, ElementTree.ParseError):  # another format, which calamine will judge
            return []


def _in_xml(xml: bytes, stale: bool) -> Blanks:
    """A workbook is `stale` if it asks to be calculated when it is opened."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    formulas = list(_FORMULA.finditer(xml)) if b"</f>" in xml else []
    # Some programs store a zero for every formula, where others store nothing.
    if not stale or any(cell["value"] not in (None, b"", b"0") for cell in formulas):
        formulas = [cell for cell in formulas if not cell["value"] and b't="str"' not in cell[1]]
    errors = _ERROR.finditer(xml) if b't="e"' in xml else []
    blanks = {_place(cell[1]): cell["text"].decode("latin-1") for cell in errors}
    blanks |= {_place(cell[1]): "" for cell in formulas}
    return {place: text for place, text in blanks.items() if place}


def _place(attributes: bytes) -> tuple[int, int] | None:
    """The cell r="C2" is (1, 2)."""
    match = re.search(rb'\br="([A-Z]{1,3})([1-9]\d{0,6})"', attributes)
    if not match:
        return None
    column = 0
    for letter in match[1]:
        column = 26 * column + letter - ord("A") + 1
    return int(match[2]) - 1, column - 1


def _in_xls(data: bytes) -> list[Blanks]:
    """Records are found by their look, so an error counts only where calamine saw a blank."""
    sheets: list[Blanks] = []
    for record in _XLS_RECORD.finditer(data):
        if record["sheet"]:
            sheets.append({})
            continue
        row, column = struct.unpack("<HH", record[2] or record[4])
        code = ord(record[3] or record[5])
        if sheets and code in _XLS_ERRORS:
            sheets[-1][row, column] = _XLS_ERRORS[code]
    return sheets
