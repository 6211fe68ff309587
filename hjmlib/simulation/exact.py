"""The exact sampler for deterministic volatility: it has no time step (notebook 10).

With s(u, T) = ∫ᵤᵀ ν, a discounted bond and a forward are both Gaussian, the first in logs:

    log D(t)Z(t, T) = log Z(0, T) − ½∫₀ᵗ |s(u, T)|² du − ∫₀ᵗ s(u, T)·dW(u)
            f(t, T) = f(0, T)     +  ∫₀ᵗ ν·s du        + ∫₀ᵗ ν(u, T)·dW(u)

So everything that a payoff asks for is a mean plus a matrix times independent normal draws.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.factors.jacobi import eigen
from hjmlib.model.model import Model
from hjmlib.model.quadrature import panels
from hjmlib.model.volatility import Volatility
from hjmlib.simulation.request import Request, sample

NEGLIGIBLE = 1e-11  # the share of the leading component's variance below which one is dropped
IDLE_PATHS = 8


@dataclass(frozen=True, eq=False)
class DateSampler:
    """Moves a state from each date to the next, by a mean plus loadings times new normals.

    The state is log D(t)Z(t, T) for each of `maturities`, and then f(t, T) for each forward's T.
    """

    request: Request
    maturities: Array
    start: Array  # [state, 1]: the state today
    state_of_row: Array  # where in the state each of the request's rows is found
    moves: list[Array]  # for each date, [state, 1 + component]: the mean, and then the loadings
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
        state += self.moves[date] @ np.vstack([np.ones(state.shape[1]), normals])

    def log_bonds(self, state: Array, maturities: Array) -> Array:
        """log D(t)Z(t, T) for some of the request's maturities."""
        return state[self.maturities.searchsorted(maturities)]

    def fill(self, rows: Array, normals: Array) -> None:
        # Rows that lie a power of two apart in memory fight for the same places in the cache.
        # A batch is a power of two, so a few idle paths are added to it.
        normals = np.pad(normals, ((0, 0), (0, IDLE_PATHS)))
        state = self.begin(normals.shape[1])
        for date, wanted in enumerate(self.request.rows_by_date):
            self.move(state, date, normals[self.draws[date]])
            for part in wanted:
                rows[part] = state.take(self.state_of_row[part], axis=0)[:, :-IDLE_PATHS]
        self.request.undiscount(rows)


def date_sampler(model: Model, request: Request, premium: Array) -> DateSampler:
    """Prepare a `_move` to each date. `premium` is the market price of risk for each factor."""
    T_bond, state_of_bond = np.unique(request.bonds[:, 1], return_inverse=True)
    T_forward, state_of_forward = np.unique(request.forwards[:, 1], return_inverse=True)
    state_of_row = np.append(state_of_bond, T_bond.size + state_of_forward)
    start = np.append(-model.curve.integral(T_bond), model.curve.forward(T_forward))[:, None]
    checks.memory(
        10 * model.vol.factors * start.size * request.dates.size, "Ask for fewer times or tenors."
    )
    moves, variances = [], []
    for u, du in _nodes_by_date(request.dates, model.vol.breaks):
        mean, noise = _move(model.vol, premium, T_bond, T_forward, u, du)
        loadings, variance = _principal(noise)  # the same covariance, from far fewer normals
        moves.append(np.hstack([mean, loadings]))
        variances.append(variance)
    return DateSampler(request, T_bond, start, state_of_row, moves, _deal(variances))


def _nodes_by_date(dates: Array, breaks: tuple[float, ...]) -> list[tuple[Array, Array]]:
    """For each date, the nodes u and weights du of an integral from the date before it."""
    _, u, du = (array.ravel() for array in panels(dates, breaks))
    cuts = u.searchsorted(dates[:-1])
    return list(zip(np.split(u, cuts), np.split(du, cuts), strict=True))


def _move(
    vol: Volatility, premium: Array, T_bond: Array, T_forward: Array, u: Array, du: Array
) -> tuple[Array, Array]:
    """The two equations above, over the nodes u: the mean [state, 1] and the noise [state, draw].

    There is one independent draw for each factor at each node.
    """
    tau = np.maximum(np.append(T_bond, T_forward)[:, None] - u, 0)
    s_bond, s_forward = np.split(vol.integral(u, tau), [T_bond.size], axis=1)  # [factor, T, node]
    nu = vol(u, tau[T_bond.size :]) * (T_forward[:, None] > u)
    drift = np.vstack([-(s_bond**2).sum(axis=0) / 2, (nu * s_forward).sum(axis=0)])
    noise = np.concatenate([-s_bond, nu], axis=1)
    drift -= np.einsum("k,ksu->su", premium, noise)
    return drift @ du[:, None], np.hstack(noise * np.sqrt(du))


def _deal(variances: list[Array]) -> list[Array]:
    """Which normal each component takes. The largest get the first, where Sobol is most even."""
    together = np.concatenate(variances).astype(np.float32)  # so that rounding breaks no tie
    rank = np.argsort(np.argsort(-together, kind="stable"))
    return np.split(rank, np.cumsum([len(of_date) for of_date in variances])[:-1])


@dataclass(frozen=True, eq=False)
class MatrixSampler:
    """rows = mean + matrix @ normals, with the principal components in the leading columns."""

    request: Request
    mean: Array
    matrix: Array

    @property
    def dimension(self) -> int:
        return self.matrix.shape[1]

    @property
    def width(self) -> int:
        return sum(self.matrix.shape)

    def fill(self, rows: Array, normals: Array) -> None:
        np.matmul(self.matrix, normals[: self.dimension], out=rows)
        rows += self.mean


def matrix_sampler(by_date: DateSampler) -> MatrixSampler:
    """The same distribution as `by_date` gives, with all the dates in one product."""
    # The sampler is linear in its normals: zeros reveal its mean, and unit vectors its matrix.
    rows = sample(by_date, np.eye(by_date.dimension, 1 + by_date.dimension, k=1))
    mean, matrix = rows[:, :1], rows[:, 1:] - rows[:, :1]
    # A payoff turns on the rates that it fixes. Discounting only tilts it, so it ranks lower.
    t, T = by_date.request.bonds.T
    importance = np.ones(len(rows))
    importance[np.flatnonzero(t == T)] = 0.2
    return MatrixSampler(by_date.request, mean, _principal(matrix, importance)[0])


def _principal(matrix: Array, importance: Array | float = 1.0) -> tuple[Array, Array]:
    """Rotate the columns of A, which leaves the covariance A·Aᵀ as it is, largest component first.

    Each row counts with its `importance`, whatever its own variance. Returns the rotated matrix,
    less the negligible columns, and the variance of each column that is left.
    """
    size = np.linalg.norm(matrix, axis=1)
    if not size.any():
        return matrix[:, :0], size[:0]
    A = matrix * (importance / np.where(size > 0, size, 1))[:, None]
    wide = A.shape[1] > 4 * len(A) + 100  # then A·Aᵀ is far smaller, and has the same eigenvalues
    variances, directions = eigen(A @ A.T if wide else A.T @ A)
    keep = variances > NEGLIGIBLE * variances[0]
    variances, directions = variances[keep], directions[:, keep]
    if wide:
        directions = A.T @ directions / np.sqrt(variances)
    return matrix @ directions, variances
