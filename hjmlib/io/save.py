"""Save a table as CSV, without overwriting anything or handing a spreadsheet a formula."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from hjmlib import checks


def save_table(table: pd.DataFrame, path: str | os.PathLike, overwrite: bool = False) -> Path:
    """Write `table` to `path`, and return the path that was used.

    If the file exists and `overwrite` is false, the table goes beside it, as name-2.csv and so on.
    Text that a spreadsheet would run as a formula is saved with an apostrophe in front.
    """
    checks.instance("path", path, str | os.PathLike, "the name of a file")
    overwrite = checks.flag("overwrite", overwrite)
    safe = _as_frame(table).map(_as_text).rename(index=_as_text, columns=_as_text)
    safe = safe.rename_axis(index=_as_text, columns=_as_text)
    content = safe.to_csv(lineterminator="\n").encode("utf-8-sig")  # the mark is for Excel
    first = target = Path(path).expanduser()
    if first.is_dir():
        raise ValueError(f"path={str(path)!r} is a folder. Add the name of a file.")
    first.parent.mkdir(parents=True, exist_ok=True)
    copy = 1
    while True:
        try:
            with target.open("wb" if overwrite else "xb") as file:
                file.write(content)
            return target
        except FileExistsError:
            copy += 1
            target = first.with_stem(f"{first.stem}-{copy}")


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
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
