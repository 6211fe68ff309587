"""A history's sampling frequency, measured by the time that really passed between its rows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hjmlib import checks
from hjmlib.checks import Array

WEEKDAYS_PER_YEAR = 365.25 * 5 / 7  # in a year, holidays included
# Easter, from Thursday to Tuesday, is the longest break that is not a gap.
MAX_HOLIDAY_DAYS = 5
# Rows in a year, and how far a count may stray and still take that name. Markets trade on 245 to
# 261 days, and 252 is the convention for all of them.
FREQUENCIES = (
    ("daily", 252, 0.04),
    ("daily", 365, 0.04),
    ("weekly", 52, 0.03),
    ("monthly", 12, 0.03),
    ("quarterly", 4, 0.03),
    ("yearly", 1, 0.03),
)


def is_consecutive(index: pd.Index) -> Array:
    """Whether each row comes directly after the one before, with no gap between them.

    A step is judged by those around it, since a file may be weekly at first and daily later.
    """
    steps = np.diff(_day_numbers(index))
    if not isinstance(index, pd.DatetimeIndex):
        return np.append(False, steps <= 3)  # longer steps may count trading or calendar days
    usual = steps <= MAX_HOLIDAY_DAYS
    if not usual.all():
        around = pd.Series(steps).rolling(21, min_periods=1, center=True)
        short, long = (around.quantile(q, interpolation="lower").to_numpy() for q in (0.25, 0.75))
        usual |= steps < 1.5 * long
        # Half a month is not a month's change.
        usual &= (short <= MAX_HOLIDAY_DAYS) | (steps > short / 2)
    return np.append(False, usual)


def check_row_numbers(index: pd.Index) -> None:
    """Warn of row numbers that are not a count of trading days, which they would be taken for."""
    if isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return
    labels = index.to_numpy()
    years = np.all((labels > 1800) & (labels < 2200))
    months = np.all((labels > 1800_00) & (labels < 2200_00) & ((labels - 1) % 100 < 12))
    if years or months or np.median(np.diff(labels)) > 3:
        checks.warn(
            f"The rows are numbered {labels[0]}, {labels[1]}, {labels[2]}..., which is read as a "
            "count of trading days, with no change across more than 3. If they stand for dates, "
            "convert them with pd.to_datetime."
        )


def annualisation_factors(index: pd.Index, changes: pd.DataFrame) -> Array:
    """What makes a covariance of `changes` annual, as [tenor, tenor]: each tenor's rows in a year.

    `changes` may be any of the rows of `index`, and each tenor may have its own.
    """
    rows, seen = index.get_indexer(changes.index), changes.notna().to_numpy().T
    rates: dict[bytes, float] = {}
    for pattern in seen:
        if pattern.tobytes() not in rates:
            used = np.zeros(len(index), bool)
            used[rows[pattern]] = True
            rates[pattern.tobytes()] = sampling_frequency(index, used)[1]
    per_year = [rates[pattern.tobytes()] for pattern in seen]
    return np.sqrt(np.outer(per_year, per_year))


def sampling_frequency(index: pd.Index, used: Array | None = None) -> tuple[str, float]:
    """What to call the spacing, and the rows in a year: one over the mean time of a change.

    Only the changes into the rows that are `used` count. By default those are all but the gaps.
    """
    used = (is_consecutive(index) if used is None else used)[1:]
    clock = _day_numbers(index)
    steps = np.diff(clock)[used]
    if not isinstance(index, pd.DatetimeIndex):
        if not steps.size or np.median(steps) == 1:
            return "numbered rows, taken as daily", 252
        return f"numbered days, {steps.mean():.3g} apart", 252 / float(steps.mean())
    if not steps.size:
        return "daily", 252
    per_year = 365.25 / float(steps.mean())
    if steps.mean() <= MAX_HOLIDAY_DAYS and np.mean(index.day_of_week >= 5) < 0.22:
        # A weekend is no trading time, whichever of the changes happen to span one.
        weekdays = np.busday_count("1970-01-01", np.floor(clock).astype("datetime64[D]"))
        per_year = WEEKDAYS_PER_YEAR / max(float(np.diff(weekdays)[used].mean()), 1 / steps.size)
    for name, rows, slack in FREQUENCIES:
        # In a short history, one holiday or one short month moves the mean.
        if abs(per_year / rows - 1) < slack + (1 if rows == 252 else 0.1) / steps.size:
            return name, rows
    return f"every {steps.mean():.3g} days", per_year


def _day_numbers(index: pd.Index) -> Array:
    """Days since 1970, or the row numbers."""
    if not isinstance(index, pd.DatetimeIndex):
        return index.to_numpy(dtype=float)
    return (index.tz_localize(None).to_numpy() - np.datetime64("1970")) / np.timedelta64(1, "D")
