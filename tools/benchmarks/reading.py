"""read_curves beside pandas' bare read of the same file."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Row, ms, seconds

import hjmlib as hjm


def table(days):
    rng = np.random.default_rng(1)
    rates = 4 + np.sin(np.arange(days) / 300)[:, None] + 0.02 * rng.standard_normal((days, 80))
    index = pd.bdate_range(end="2024-12-31", periods=days, name="date")
    return pd.DataFrame(rates.round(6), index, np.arange(1, 81) / 2)


def peak(path):
    tracemalloc.start()
    hjm.read_curves(path)
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size / 2**20


def reading():
    with tempfile.TemporaryDirectory() as folder:
        small, large, book = (Path(folder, f"forwards {n}") for n in ("1.csv", "10.csv", "1.xlsx"))
        table(5_000).to_csv(small)
        table(50_000).to_csv(large)
        table(5_000).to_excel(book)
        ours, bare, ours_small, bare_small, ours_book, bare_book = seconds(
            *[
                job
                for path, read in [(large, pd.read_csv), (small, pd.read_csv), (book, excel)]
                for job in (
                    lambda path=path: hjm.read_curves(path),
                    lambda path=path, read=read: read(path),
                )
            ]
        )
        for name, mine, theirs in [
            ("50,000 × 80 CSV", ours, bare),
            ("5,000 × 80 CSV", ours_small, bare_small),
            ("5,000 × 80 workbook", ours_book, bare_book),
        ]:
            yield Row(
                f"Reading a {name}: time over pandas",
                mine / theirs,
                f"{ms(mine)} against {ms(theirs)}",
            )
        yield Row("Reading ten times the days: time", ours / ours_small, "CSV")
        many, few = peak(large), peak(small)
        yield Row(
            "Reading ten times the days: memory",
            many / few,
            f"{many:.0f} MB against {few:.0f} MB",
        )


def excel(path):
    return pd.read_excel(path, engine="calamine")


JOBS = [reading]
