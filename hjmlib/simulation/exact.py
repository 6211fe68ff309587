"""The exact sampler for deterministic volatility: it has no time step (notebook 10).

With s(u, T) = ∫ᵤᵀ ν, a discounted bond and a forward are both Gaussian, the first in logs:

    log D(t)Z(t, T) = log Z(0, T) − ½∫₀ᵗ |s(u, T)|² du − ∫₀ᵗ s(u, T)·dW(u)
            f(t, T) = f(0, T)     +  ∫₀ᵗ ν·s du        + ∫₀ᵗ ν(u, T)·dW(u)

So everything that a payoff asks for is a mean plus a matrix times independent normal draws.
"""

from dataclasses import dataclass

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.factors.jacobi import eigen
from hjmlib.model.model import Model
from hjmlib.model.quadrature import panels
from hjmlib.simulation.request import Request

NEGLIGIBLE = 1e-11  # the share of the leading component's variance below which one is dropped
LARGEST_MATRIX = 100_000  # entries; beyond this it is faster to go from date to date


@dataclass(frozen=True, eq=False)
class MatrixSampler:
    """rows = mean + matrix @ normals, with the principal components in the leading columns."""

    mean: Array
    matrix: Array

    @property
    def dimension(self) -> int:
        return self.matrix.shape[1]

    @property
    def width(self) -> int:
        return sum(self.matrix.shape)

    def __call__(self, normals: Array) -> Array:
        rows = self.matrix @ normals[: self.dimension]
        rows += self.mean
        return rows


@dataclass(frozen=True, eq=False)
class DateSampler:
    """The same distribution, built up by independent moves from each date to the next."""

    request: Request
    start: Array  # [state, 1]: the log bonds and the forwards, one for each maturity, today
    state_of_row: Array
    means: list[Array]  # for each date, [state, 1]
    loadings: list[Array]  # for each date, [state, component]
    draws: list[Array]  # for each date, which normals it takes

    @property
    def dimension(self) -> int:
        return sum(map(len, self.draws))

    @property
    def width(self) -> int:
        return self.dimension + len(self.start) + self.request.size

    def begin(self, paths: int) -> Array:
        """Today's state, as [state, path]."""
        return np.repeat(self.start, paths, axis=1)

    def needs(self, date: int) -> int:
        """How many normals it takes to reach the request's date of that number from the last."""
        return len(self.draws[date])

    def move(self, state: Array, date: int, normals: Array) -> None:
        """Take `state` to that date, in place."""
        state += self.loadings[date] @ normals
        state += self.means[date]

    def log_bonds(self, state: Array, maturities: Array) -> Array:
        """log D(t)Z(t, T) for some of the request's maturities."""
        return state[np.unique(self.request.bonds[:, 1]).searchsorted(maturities)]

    def __call__(self, normals: Array, out: Array | None = None) -> Array:
        state = self.begin(normals.shape[1])
        rows = np.empty((self.request.size, normals.shape[1])) if out is None else out
        for date, wanted in enumerate(self.request.rows_by_date):
            self.move(state, date, normals[self.draws[date]])
            rows[wanted] = state[self.state_of_row[wanted]]
        return self.request.undiscount(rows)


def exact_sampler(model: Model, request: Request, premium: Array) -> MatrixSampler | DateSampler:
    """Prepare to sample `request`. `premium` is the market price of risk for each factor."""
    by_date = date_sampler(model, request, premium)
    if by_date.dimension * request.size > LARGEST_MATRIX:
        return by_date
    # The sampler is linear in its normals, so unit vectors reveal its matrix.
    rows = by_date(np.eye(by_date.dimension, 1 + by_date.dimension, k=1))
    mean, matrix = rows[:, :1], rows[:, 1:] - rows[:, :1]
    # A payoff turns on the rates that it fixes. Discounting only tilts it, so it ranks lower.
    return MatrixSampler(mean, _principal(matrix, np.where(request.is_discount, 0.2, 1))[0])


def date_sampler(model: Model, request: Request, premium: Array) -> DateSampler:
    """Prepare the moves from each of the request's dates to the next."""
    curve, vol, bonds = model.curve, model.vol, len(request.bonds)
    T_bond, of_bond = np.unique(request.bonds[:, 1], return_inverse=True)
    T_forward, of_forward = np.unique(request.forwards[:, 1], return_inverse=True)
    maturities = np.append(T_bond, T_forward)[:, None]
    checks.memory(
        10 * vol.factors * maturities.size * request.dates.size, "Ask for fewer times or tenors."
    )
    start = np.append(-curve.integral(T_bond), curve.forward(T_forward))[:, None]
    _, all_nodes, all_weights = panels(request.dates, vol.breaks)
    cuts = all_nodes.ravel().searchsorted(request.dates[:-1])

    means, loadings, sizes = [], [], []
    for u, du in zip(*(np.split(x.ravel(), cuts) for x in (all_nodes, all_weights)), strict=True):
        tau = np.maximum(maturities - u, 0)  # [state, node]
        s = vol.integral(u, tau)
        nu = vol(u, tau[T_bond.size :]) * (tau[T_bond.size :] > 0)
        noise = np.concatenate([-s[:, : T_bond.size], nu], axis=1)  # [factor, state, node]
        drift = (noise * s).sum(axis=0)
        drift[: T_bond.size] /= 2
        means.append(((drift - np.tensordot(premium, noise, axes=1)) @ du)[:, None])
        loading, size = _principal(np.hstack(noise * np.sqrt(du)), np.ones(maturities.size))
        loadings.append(loading)
        sizes.append(size)
    # The largest moves take the first normals, where Sobol points are most even.
    rank = np.argsort(np.argsort(-np.concatenate(sizes).astype(np.float32), kind="stable"))
    draws = np.split(rank, np.cumsum([size.size for size in sizes])[:-1])
    state_of_row = np.append(of_bond[:bonds], T_bond.size + of_forward)
    return DateSampler(request, start, state_of_row, means, loadings, draws)


def _principal(matrix: Array, importance: Array) -> tuple[Array, Array]:
    """Rotate the columns of A, which leaves the covariance A·Aᵀ as it is, largest component first.

    Each row counts with its `importance`, whatever its own variance. Returns the rotated matrix,
    less the negligible columns, and the variance of each column that is left.
    """
    size = np.linalg.norm(matrix, axis=1)
    if not size.any():
        return matrix[:, :0], size[:0]
    weighted = matrix * (importance / np.where(size > 0, size, 1))[:, None]
    wide = weighted.shape[1] > 4 * len(weighted) + 100  # then the other product is much smaller
    variances, directions = eigen(weighted @ weighted.T if wide else weighted.T @ weighted)
    keep = variances > NEGLIGIBLE * variances[0]
    variances, directions = variances[keep], directions[:, keep]
    return matrix @ (
        weighted.T @ directions / np.sqrt(variances) if wide else directions
    ), variances
