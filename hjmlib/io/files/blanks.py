"""The cells of a workbook that calamine leaves blank: errors, and formulas never calculated.

In the formats that are archives, such cells are rewritten as text before calamine sees them.
"""

from __future__ import annotations

import io
import re
import struct
import zipfile
from collections.abc import Iterator, Mapping

NO_VALUE = "(a formula with no stored value)"

_XLSX_FORMULA = re.compile(
    rb"<c\s([^<>]*)>\s*<f[^<]*(?:</f>\s*)?(?:<v\s*/>|<v>(?P<value>[^<]*)</v>)?\s*</c>",
)
_ODS_ERROR = re.compile(
    rb"<table:table-cell\b([^<>]*)(?<!/)>"
    rb'(?:(?<=value-type="error">)|(?=\s*<text:p>(?:#[^#\d<]|Err:\d)))',
)
_XLSB_HEADER = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")  # type and size
_XLS_RECORD = re.compile(
    rb"(?P<sheet>\x09\x08\x10\x00\x00\x06\x10\x00)"
    rb"|\x05\x02\x08\x00(....)..(.)\x01"  # BOOLERR: row and column, format, error
    rb"|\x06\x00..(....)..\x02.(.)...\xff\xff",  # FORMULA whose result is an error
    re.DOTALL,
)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def zip_of(files: Mapping[str, bytes]) -> bytes:
    """An archive of the files, with no compression."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def blanks_as_text(data: bytes) -> bytes:
    """An .xlsx, .xlsb or .ods workbook, with each such cell as its error's text or `NO_VALUE`."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    stale = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    mended = dict(parts)
    for name, part in parts.items():
        if name == "content.xml":
            mended[name] = _ODS_ERROR.sub(_ods_text, part)
        elif "worksheets/" in name:
            mended[name] = _in_xlsb(part) if name.endswith(".bin") else _in_xlsx(part, stale)
    return data if mended == parts else zip_of(mended)


def _in_xlsx(xml: bytes, stale: bool) -> bytes:
    """A workbook is `stale` if it asks to be calculated when it is opened."""
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    formulas = list(_XLSX_FORMULA.finditer(xml)) if b"</f>" in xml else []
    # Some programs store a zero for every formula, where others store nothing.
    zeros = stale and all(cell["value"] in (None, b"", b"0") for cell in formulas)

    def marked(cell: re.Match[bytes]) -> bytes:
        if not zeros and (cell["value"] or b't="str"' in cell[1]):
            return cell[0]
        place = re.sub(rb'\bt="\w*"', b"", cell[1])
        return b'<c %s t="str"><v>%s</v></c>' % (place, NO_VALUE.encode())

    return (_XLSX_FORMULA.sub(marked, xml) if formulas else xml).replace(b' t="e"', b' t="str"')


def _ods_text(cell: re.Match[bytes]) -> bytes:
    """An error's stored value is "" or 0. Without it, the text that the cell shows is read."""
    others = re.sub(rb'\s(office|calcext):[\w-]+="[^"]*"', b"", cell[1])
    return b'<table:table-cell%s office:value-type="string">' % others


def _in_xlsb(part: bytes) -> bytes:
    """Each BrtCellError and BrtFmlaError record (3 and 11) becomes a BrtCellSt (6)."""
    mended, end = bytearray(), 0
    while header := _XLSB_HEADER.match(part, end):
        end = header.end() + sum((byte & 0x7F) << 7 * n for n, byte in enumerate(header[2]))
        body = part[header.end() : end]  # a cell's starts with its column and its style
        if header[1] in b"\x03\x0b" and len(body) > 8 and (text := _ERRORS.get(body[8])):
            body = body[:8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
            mended += bytes([6, len(body)]) + body
        else:
            mended += header[0] + body
    return bytes(mended)


def xls_errors(data: bytes) -> Iterator[tuple[int, int, int, str]]:
    """The sheet, row, column and text of each record in an .xls file that looks like an error."""
    sheet = -1
    for record in _XLS_RECORD.finditer(data):
        if record["sheet"]:
            sheet += 1
        elif sheet >= 0 and (text := _ERRORS.get(ord(record[3] or record[5]))):
            row, column = struct.unpack("<HH", record[2] or record[4])
            yield sheet, row, column, text
