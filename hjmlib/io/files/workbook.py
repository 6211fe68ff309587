"""Read a workbook's cells, in a process of its own.

calamine fills in every cell up to the furthest one, so a damaged or crafted workbook can make it
ask for more memory than there is. That ends the process, and it must not be the reader's kernel.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import subprocess
import sys
from typing import Any

MAX_CELLS = 30_000_000
MAX_BYTES = 4 * 2**30
TIMEOUT_SECONDS = 300

# Anything may print as Python starts. So the child answers with a status, and marks its output.
_NO_CALAMINE = 77
_MARK = b"\0the sheets follow\0"


def read_workbook(data: bytes) -> list[tuple[str, bool, list[list[Any]]]]:
    """Each worksheet's name, whether it is hidden, and its rows."""
    command = [sys.executable, "-P", __file__, *map(str, sys.path)]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        raise ValueError("the workbook took too long to read. Save it as CSV.") from None
    if child.returncode == _NO_CALAMINE:
        raise ImportError("Reading Excel needs python-calamine: pip install python-calamine")
    if child.returncode:
        raise ValueError(
            "the workbook is truncated, damaged or locked by a password, or a stray cell makes it "
            "span over 30 million cells. Download it again, or save its table as CSV."
        )
    return pickle.loads(child.stdout.partition(_MARK)[2])


def _child() -> None:
    sys.path += sys.argv[1:]  # a notebook may have added to its own path
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        sys.exit(_NO_CALAMINE)

    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # macOS may refuse
            resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > MAX_CELLS:
            raise MemoryError
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append((about.name, hidden, sheet.to_python(skip_empty_area=False)))
    sys.stdout.buffer.write(_MARK)
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _child()
