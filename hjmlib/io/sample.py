"""The history that the course runs on."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hjmlib import checks
from hjmlib.io.files.read import read_curves
from hjmlib.market.history import History, make_history
from hjmlib.market.report import Report
from hjmlib.resources import SAMPLE

# The Treasury quoted no 30-year yield from February 2002 until this day.
SAMPLE_START = "2006-02-09"
CHOICES = ("sheet", "column", "where")
OPTIONS = ("kind", "unit", "dayfirst", "compounding", "tenor_unit", "select", "decimal", *CHOICES)
ANSWERS = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}


def sample_history(start: str | None = SAMPLE_START) -> History:
    """US Treasury daily par yields from `start` to 2024-09-24. With None they start in 1990."""
    checks.instance("start", start, str | date | np.datetime64 | None, 'a date such as "2015"')
    table = pd.read_csv(SAMPLE, index_col=0, parse_dates=True).dropna(how="all") / 100
    table.columns = [int(c.split()[0]) / (12 if "Mo" in c else 1) for c in table]
    report = Report(source=SAMPLE.name, layout="US Treasury par yields", unit="percent")
    return make_history(table.loc[start:], "par", report=report)


def course_history() -> History:
    """The sample, or the file that the environment variable HJM_CURVES names.

    HJM_KIND, HJM_UNIT, HJM_DAYFIRST, HJM_COMPOUNDING, HJM_TENOR_UNIT, HJM_SELECT, HJM_DECIMAL,
    HJM_SHEET, HJM_COLUMN and HJM_WHERE give those arguments of `read_curves`. Write a list or a
    dict as JSON. Separate several files as in PATH.

    Taught in notebook 03.

    Returns
    -------
    History
        Its `quotes` and `forwards` are [day, tenor], as decimals, with the tenors in years.

    Examples
    --------
    >>> history = hjm.course_history()
    >>> print(f"{history.quotes.loc['2024-09-24', 10]:.2%}")  # the 10-year yield
    3.74%
    """
    paths = named_files()
    if not paths:
        return sample_history()
    options: dict[str, Any] = {
        name: os.environ.get(f"HJM_{name.upper()}") or None for name in OPTIONS
    }
    if answer := options["dayfirst"]:
        checks.choice("HJM_DAYFIRST", answer.lower(), ANSWERS)
        options["dayfirst"] = ANSWERS[answer.lower()]
    for name in CHOICES:
        if (text := options[name]) and (name == "where" or text.startswith('["')):
            try:
                options[name] = json.loads(text)
            except ValueError:
                raise ValueError(f"HJM_{name.upper()}={text!r} is not valid JSON.") from None
    return read_curves(paths, **options)


def named_files() -> list[str]:
    """The paths in HJM_CURVES. One that holds the separator is in double quotes, or is alone."""
    text = os.environ.get("HJM_CURVES", "")
    plain = [path for path in text.split(os.pathsep) if path]
    for paths in (plain, [text]):
        if all(os.path.exists(os.path.expanduser(path)) for path in paths):
            return paths
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=os.pathsep)
    return [path for row in rows for path in row if path]


def join_paths(paths: Iterable[Path]) -> str:
    """The value of HJM_CURVES that names `paths`."""
    text = io.StringIO()
    csv.writer(text, delimiter=os.pathsep).writerow(paths)
    return text.getvalue().removesuffix("\r\n")
