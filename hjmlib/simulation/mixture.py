"""Exact paths for decades ahead, drawn where the value lies (notebook 12 changes the numeraire).

Over a long time, most of a bond's price comes from rare risk-neutral paths with very low rates.
Under that bond's own forward measure, those are the usual paths. So each path here takes the
forward measure of one of the requested bonds, chosen at random. The numeraire of this mixture is a
fund that puts equal sums into all of them, and keeps each in the bank once it matures. No bond can
then be worth more than a fixed multiple of the numeraire, so no path can dominate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hjmlib.checks import Array
from hjmlib.model.model import Model
from hjmlib.simulation.exact import DateSampler, date_sampler
from hjmlib.simulation.request import Request
from hjmlib.simulation.workers import one_blas_thread


@dataclass(frozen=True, eq=False)
class MixtureSampler:
    """Samples bonds as `by_date` does, with one over the fund in place of the discount D(t).

    That prices any payoff that is a sum of D(t) times something known at t.
    """

    by_date: DateSampler

    @property
    def dimension(self) -> int:
        return 1 + self.by_date.dimension

    @property
    def width(self) -> int:
        return self.by_date.width

    def __call__(self, normals: Array) -> Array:
        sampler, request = self.by_date, self.by_date.request
        bonds = len(sampler.start)
        chosen = (ndtr(normals[0]) * bonds).astype(int).clip(max=bonds - 1)
        state = sampler.begin(normals.shape[1])
        rows = np.empty((request.size, normals.shape[1]))
        for date, wanted in enumerate(request.rows_by_date):
            # Girsanov: under a bond's measure, each draw's mean is that bond's loading on it.
            means = sampler.loadings[date][chosen].T
            sampler.move(state, date, normals[1 + sampler.draws[date]] + means)
            growth = state - sampler.start
            top = growth.max(axis=0)  # taken out of the sum, so that it cannot overflow
            log_fund = top + np.log(np.exp(growth - top).mean(axis=0))
            rows[wanted] = state[sampler.state_of_row[wanted]] - log_fund
        return request.undiscount(rows)


def mixture_sampler(model: Model, request: Request) -> MixtureSampler:
    """Prepare to sample a `request` for bonds alone."""
    with one_blas_thread():
        return MixtureSampler(date_sampler(model, request, np.zeros(model.vol.factors)))


def log_variance(model: Model, request: Request) -> float:
    """About the largest variance of log D(t)Z(t, T) in `request`. 0 if rates are not Gaussian."""
    if not model.vol.deterministic:
        return 0.0
    t, T = request.bonds.T
    pairs = request.bonds[[t.argmax(), (t * T).argmax(), (t * (T - t / 2) ** 2).argmax()]]
    u = pairs[:, :1] * np.arange(0.05, 1, 0.1)
    s = model.vol.integral(u, pairs[:, 1:] - u)
    return float((pairs[:, 0] * np.square(s).sum(axis=0).mean(axis=1)).max())
