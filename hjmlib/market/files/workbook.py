"""Read a workbook's cells, in a process of its own.

calamine fills in every cell up to the furthest one, so a damaged or crafted workbook can make it
ask for more memory than there is. That ends the process, and it must not be the reader's kernel.
"""

import contextlib
import io
import pickle
import subprocess
import sys
from typing import Any

MOST_CELLS = 30_000_000
MOST_BYTES = 4 * 2**30
MOST_SECONDS = 300


def read_workbook(data: bytes) -> dict[str, list[list[Any]]]:
    """The rows of each sheet of an .xlsx or .xls workbook, by the sheet's name."""
    command = [sys.executable, "-P", __file__]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise ValueError("the workbook took too long to read. Save it as CSV.") from None
    if b"ModuleNotFoundError" in child.stderr:
        raise ImportError("Reading Excel needs python-calamine: pip install python-calamine")
    if child.returncode:
        raise ValueError(
            "the workbook is truncated, damaged or locked by a password, or a stray cell makes it "
            "span over 30 million cells. Download it again, or save its table as CSV."
        )
    return pickle.loads(child.stdout)


def _child() -> None:
    from python_calamine import CalamineWorkbook

    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # macOS may refuse
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    grids, cells = {}, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > MOST_CELLS:
            raise MemoryError
        grids[name] = sheet.to_python(skip_empty_area=False)
    pickle.dump(grids, sys.stdout.buffer)


if __name__ == "__main__":
    _child()
