"""Exact paths for decades ahead, drawn where the value lies (notebook 12 changes the numeraire).

Over a long time, most of a bond's price comes from rare risk-neutral paths with very low rates.
Under that bond's own forward measure, those are the usual paths. So each path here takes the
forward measure of one of the requested bonds, chosen at random. The numeraire of this mixture is a
fund that puts equal sums into all of them, and keeps each in the bank once it matures. No bond can
then be worth more than a fixed multiple of the numeraire, so no path can dominate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hjmlib.checks import Array
from hjmlib.simulation.exact import DateSampler
from hjmlib.simulation.request import Request


@dataclass(frozen=True, eq=False)
class MixtureSampler:
    """Samples bonds as `by_date` does, with one over the fund in place of the discount D(t).

    That prices any payoff that is a sum of D(t) times something known at t.
    """

    by_date: DateSampler

    @property
    def request(self) -> Request:
        return self.by_date.request

    @property
    def dimension(self) -> int:
        return 1 + self.by_date.dimension

    @property
    def width(self) -> int:
        return self.by_date.width

    def fill(self, rows: Array, normals: Array) -> None:
        sampler, bonds = self.by_date, len(self.by_date.maturities)
        chosen = (ndtr(normals[0]) * bonds).astype(int).clip(max=bonds - 1)
        state = sampler.begin(normals.shape[1])
        for date, (wanted, _) in enumerate(self.request.rows_by_date):
            # Girsanov: under a bond's measure, each draw's mean is that bond's loading on it.
            means = sampler.moves[date][chosen, 1:].T
            sampler.move(state, date, normals[1 + sampler.draws[date]] + means)
            growth = state - sampler.start
            top = growth.max(axis=0)  # taken out of the sum, so that it cannot overflow
            log_fund = top + np.log(np.exp(growth - top).mean(axis=0))
            rows[wanted] = state[sampler.state_of_row[wanted]] - log_fund
        self.request.undiscount(rows)
