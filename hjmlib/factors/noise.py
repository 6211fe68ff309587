"""The covariance of a history's changes, without the noise in its quotes.

An error in one day's quote spoils the change into that day, and is undone by the change out of it.
So with noise of covariance R that is new in every row, changes over k rows have the covariance

    V(k) = k·Σ·Δt + 2R.

The market's part grows with k and the noise's does not, so Σ·Δt = (V(k) − V(1)) / (k − 1).
Multiplied out, that is the average of each change times a weighted sum of those around it. This
form cancels a bad quote within each term, so terms can be resampled and holes cost few of them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.history import FEWEST_CHANGES, check_length, common_tenors


def choose_horizon(changes: int, per_year: float) -> int:
    """How many rows the longer change spans: a week's, and two if the rows are weekly.

    A longer horizon only adds sampling error. A month's move dwarfs the noise, so that removing it
    would add more error than it takes away: monthly rows get 1, which removes none.
    """
    week = max(round(per_year / 52), 2) if per_year > 20 else 1
    return max(min(week, changes // FEWEST_CHANGES), 1)


def neighbour_weights(k: int) -> Array:
    """The weights in (V(k) − V(1)) / (k − 1) of the changes up to k − 1 rows before and after."""
    distance = np.abs(np.arange(1 - k, k))
    return np.minimum((k - distance) / max(k - 1, 1), 1)


@dataclass(frozen=True, eq=False)
class Moves:
    """A history's changes, ready to be multiplied. Arrays are [row, tenor], and 0 if missing."""

    tenors: Array
    per_year: float
    every: int
    changes: Array  # less their mean
    around: Array  # the weighted sum of each change and its neighbours
    size: Array  # what each change is measured against: 1, unless volatility depends on the level

    def covariance(self, counts: Array | None = None) -> Array:
        """The annual covariance Σ, with each row taken `counts` times if that is given."""
        times = 1.0 if counts is None else counts[:, None]
        products, pairs = (times * self.changes).T @ self.around, (times * self.size).T @ self.size
        # Subtracting the mean takes a little from every product. This is the usual n / (n − 1).
        rows = len(self.changes)
        bessel = rows / (rows - neighbour_weights(self.every).sum())
        average = (products + products.T) / 2 / np.where(pairs > 0, pairs, np.inf)
        return self.per_year * bessel * average

    def plain_variance(self) -> Array:
        """Each tenor's annual variance from single rows, noise and all."""
        rows = len(self.changes)
        average = np.square(self.changes).sum(axis=0) / np.square(self.size).sum(axis=0)
        return self.per_year * rows / (rows - 1) * average


def prepare(
    changes: pd.DataFrame,
    per_year: float,
    every: int | None = None,
    size: pd.DataFrame | None = None,
) -> Moves:
    """`Moves` from one-row `changes`. If `every` is None, the horizon is chosen."""
    if every is None:
        every = choose_horizon(int(changes.count().max()), per_year)
    every = checks.count("every", every)
    check_length(changes, every)
    changes = common_tenors(changes).dropna(how="all")
    values = changes.to_numpy()
    seen = np.isfinite(values)
    centred = np.where(seen, values - np.nanmean(values, axis=0), 0)
    around = convolve1d(centred, neighbour_weights(every), axis=0, mode="constant")
    sizes = np.where(seen, 1.0 if size is None else size.reindex_like(changes), 0)
    return Moves(changes.columns.to_numpy(), per_year, every, centred, around, sizes)
