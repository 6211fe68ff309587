"""The history that the course runs on."""

import os
from typing import Any

import pandas as pd

from hjmlib.market.files.read import read_curves
from hjmlib.market.history import History, make_history
from hjmlib.market.report import Report
from hjmlib.resources import SAMPLE

# The Treasury quoted no 30-year yield from February 2002 until this day.
SAMPLE_START = "2006-02-09"
OPTIONS = ("kind", "unit", "dayfirst", "compounding", "tenor_unit", "select")


def sample_history(start: str | None = SAMPLE_START) -> History:
    """US Treasury daily par yields from `start` to 2024-09-24. With None they start in 1990."""
    table = pd.read_csv(SAMPLE, index_col=0, parse_dates=True).dropna(how="all") / 100
    table.columns = [int(c.split()[0]) / (12 if "Mo" in c else 1) for c in table]
    report = Report(source=SAMPLE.name, layout="US Treasury par yields", unit="percent")
    return make_history(table.loc[start:], "par", report=report)


def course_history() -> History:
    """The sample, or the file that the environment variable HJM_CURVES names.

    HJM_KIND, HJM_UNIT, HJM_DAYFIRST, HJM_COMPOUNDING, HJM_TENOR_UNIT and HJM_SELECT give those
    arguments of `read_curves`. Separate several files as in PATH.
    """
    paths = os.environ.get("HJM_CURVES")
    if not paths:
        return sample_history()
    options: dict[str, Any] = {
        name: os.environ.get(f"HJM_{name.upper()}") or None for name in OPTIONS
    }
    options["dayfirst"] = {"yes": True, "no": False}.get(options["dayfirst"], options["dayfirst"])
    return read_curves(paths.split(os.pathsep), **options)
