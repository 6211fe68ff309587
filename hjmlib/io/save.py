"""Saving: a file is written whole or not at all, and a table hands a spreadsheet no formula."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterable
from datetime import timedelta
from numbers import Number
from pathlib import Path
from typing import Any

import pandas as pd

from hjmlib import checks

# Some spreadsheets also start a cell after a semicolon or a tab.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t]))(?=[\s"]*[-=+@])')


def save_table(table: pd.DataFrame, path: str | os.PathLike, overwrite: bool = False) -> Path:
    """Write `table` to `path`, and return the path that was used.

    If the file exists and `overwrite` is false, the table goes beside it, as name-2.csv and so on.
    Text that a spreadsheet would run as a formula is saved with an apostrophe in front. A save that
    fails leaves the folder as it was.
    """
    checks.instance("path", path, str | os.PathLike, "the name of a file")
    overwrite = checks.flag("overwrite", overwrite)
    safe = _as_frame(table).map(_as_text).rename(index=_as_text, columns=_as_text)
    safe = safe.rename_axis(index=_as_text, columns=_as_text)
    # Only the characters that end a line get a cell quoted. So write both, and then drop the \r.
    text = re.sub(r'("[^"]*")|\r', r"\1", safe.to_csv(lineterminator="\r\n"))
    content = text.encode("utf-8-sig")  # the mark is for Excel
    first = target = Path(path).expanduser()
    if first.is_dir():
        raise ValueError(f"path={str(path)!r} is a folder. Add the name of a file.")
    first.parent.mkdir(parents=True, exist_ok=True)
    if overwrite and first.is_file():
        first.open("ab").close()  # a rename would get round a file's being read-only
    elif overwrite and first.exists():  # a pipe or a device
        first.write_bytes(content)
        return first
    copy = 1
    while True:
        try:
            write_atomically(target.resolve() if overwrite else target, content, overwrite)
            return target
        except FileExistsError:
            copy += 1
            target = first.with_stem(f"{first.stem}-{copy}")


def write_atomically(path: Path, content: bytes, overwrite: bool = True) -> None:
    """Write a temporary file, and rename it. A file that is replaced hands on its permissions."""
    partial = path.with_name(f".hjm-{os.urandom(8).hex()}.partial")
    made = [partial]
    try:
        with partial.open("xb") as file:
            if overwrite and path.exists():
                shutil.copymode(path, partial)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            path.touch(exist_ok=False)  # claim the name, or raise FileExistsError
            made.append(path)
        partial.replace(path)
    except BaseException:
        for leftover in made:
            leftover.unlink(missing_ok=True)
        raise


def _as_frame(table: Any) -> pd.DataFrame:
    wanted = "a DataFrame, such as history.forwards, or something that makes one"
    checks.instance("table", table, Iterable, wanted)
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"table must be {wanted}. This {type(table).__name__} does not: {error}"
        ) from None


def _as_text(value: Any) -> Any:
    risky = not isinstance(value, Number | timedelta) and _FORMULA_START.search(str(value))
    return _FORMULA_START.sub("'", str(value)) if risky else value
