"""Join tables into one, and refuse a day that is given twice with different values."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hjmlib.io.files.choose import RIVAL_HEADING, are_curves
from hjmlib.io.files.options import Options, either, name_key
from hjmlib.io.files.quotes import Origin, Quotes
from hjmlib.io.files.sheets import errors_in
from hjmlib.io.files.units import GUESSED
from hjmlib.market.report import label


def check_alike(parts: list[Quotes], options: Options) -> list[Quotes]:
    """The tables that hold rates, once they are known to be parts of one history."""
    parts = [part for part in parts if not part.rates.empty]
    if not parts:
        asked = "".join(f" Leave {o} out." for o in ("column", "where") if getattr(options, o))
        raise ValueError(f"there are no rates to read.{asked}")
    if len(parts) == 1:
        return parts
    sheets = list(dict.fromkeys(part.origin.sheet for part in parts))
    sheets = sheets if len(sheets) > 1 and all(sheets) else []
    hint = f" To read one sheet, pass {either('sheet', sheets)}." if sheets else ""
    with errors_in("", hint):
        if len(kinds := sorted({part.kind for part in parts})) > 1:
            raise ValueError(f"the tables hold different kinds of rate ({', '.join(kinds)}).")
        merge([part.rates for part in parts])
        if len({part.unit for part in parts}) > 1 and GUESSED in str([p.notes for p in parts]):
            raise ValueError("the tables seem to be in different units. Convert one.")
        usual = 0.5 if kinds == ["par"] else 0  # for a table that does not state its compounding
        periods = {usual if part.period is None else part.period for part in parts}
        if len(periods) > 1 and not options.compounding:
            raise ValueError("the tables differ in compounding. Pass compounding, or convert one.")
        if len(options.sheet) < 2 and len(options.column) < 2:
            _check_one_curve([part.origin for part in parts], sheets, options)
    return parts


def _check_one_curve(origins: list[Origin], sheets: list[str], options: Options) -> None:
    """Tables that share no day may still be different curves. Their labels or their names tell."""
    headings = {name_key(key): key for origin in origins for key in origin.labels}
    for key, heading in headings.items():
        found = {name_key(v): v for o in origins for h, v in o.labels.items() if name_key(h) == key}
        labels = list(found.values())
        rivals = are_curves(labels) or (len(labels) > 1 and RIVAL_HEADING.fullmatch(key))
        if rivals and not options.wanted(heading):
            raise ValueError(
                f"the tables hold different curves: {heading} is {' and '.join(labels):.150}. "
                f"If they are parts of one, pass where={options.where_also({heading: labels})}."
            )
    if any(len(labels) > 1 for labels in options.where.values()):
        return  # the user has asked for a join
    words = zip(*(origin.words for origin in origins), strict=False) if sheets else []
    if any(map(are_curves, [sheets, [origin.file for origin in origins], *words])):
        join = f"pass sheet={sheets}" if sheets else "unpack them, and give a list of the files"
        raise ValueError(
            f"the tables seem to hold different curves. If they are parts of one, {join}."
        )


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
            when = label(low.index[day]) if low.index.dtype.kind == "M" else "a curve with no date"
            raise ValueError(
                f"{when} is given twice with different values: "
                f"{100 * low.iat[day, tenor]:g}% and {100 * high.iat[day, tenor]:g}% at tenor "
                f"{low.columns[tenor]:.3g}. Remove one."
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
