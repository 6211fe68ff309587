"""Join tables into one, and refuse a day that is given twice with different values."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hjmlib.market.report import label


def merge(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """One row for each day, oldest first, and one column for each tenor that has a value."""
    if len({frame.index.dtype.kind for frame in frames}) > 1:
        raise ValueError("some tables have dates and others do not, so they cannot be joined.")
    table = pd.concat(frames, sort=False)
    if not table.index.is_unique:
        twice = table[table.index.duplicated(keep=False)].groupby(level=0)
        low, high = twice.min(), twice.max()
        if (clash := np.argwhere((high - low).to_numpy() > 1e-12)).size:
            day, tenor = clash[0]
            remedy = "read one file, or select one sheet" if len(frames) > 1 else "save each apart"
            raise ValueError(
                f"{label(low.index[day])} is given twice with different values: "
                f"{100 * low.iat[day, tenor]:g}% and {100 * high.iat[day, tenor]:g}% at tenor "
                f"{low.columns[tenor]:.3g}. Remove one. If there are several curves, {remedy}."
            )
        table = table.groupby(level=0).first()
    table = table.dropna(axis=1, how="all").sort_index().sort_index(axis=1)
    rows = "date" if table.index.dtype.kind == "M" else "row"
    return table.rename_axis(index=rows, columns="tenor")


def anchored(forwards: pd.DataFrame, zeros: pd.DataFrame) -> pd.DataFrame:
    """Add f(0) = 2R(τ) − f(τ) at each day's first tenor τ: then the straight line averages to R."""
    if 0 in forwards:
        return forwards
    f, R = forwards.to_numpy(), zeros.reindex_like(forwards).to_numpy()
    days, first = np.arange(len(f)), np.isfinite(f).argmax(axis=1)
    forwards = forwards.copy()
    forwards.insert(0, 0.0, 2 * R[days, first] - f[days, first])
    return forwards
