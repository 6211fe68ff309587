"""The history that the course runs on."""

import pandas as pd

from hjmlib.market.history import History, make_history
from hjmlib.market.report import Report
from hjmlib.resources import SAMPLE

# The Treasury quoted no 30-year yield from February 2002 until this day.
SAMPLE_START = "2006-02-09"


def sample_history(start: str | None = SAMPLE_START) -> History:
    """US Treasury daily par yields from `start` to 2024-09-24. With None they start in 1990."""
    table = pd.read_csv(SAMPLE, index_col=0, parse_dates=True).dropna(how="all") / 100
    table.columns = [int(c.split()[0]) / (12 if "Mo" in c else 1) for c in table]
    report = Report(source=SAMPLE.name, layout="US Treasury par yields", unit="percent")
    return make_history(table.loc[start:], "par", report=report)


def course_history() -> History:
    """The sample."""
    return sample_history()
