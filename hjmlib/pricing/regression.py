"""The value of waiting on one exercise date, fitted to what paths go on to collect (notebook 14).

The paths that carry most of a long receiver's price are rare ones on which bonds are worth many
times par. A fit in money would be ruled by those, or be wrong on them. So values are counted in the
size of the swap's two legs, which keeps them between −1 and 1. In that unit, far enough into the
money, waiting is worth just the swap that starts on the next date: a straight line.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from hjmlib.checks import Array
from hjmlib.factors.jacobi import eigen

_FINE, _COARSE = ndtr(np.linspace(-3.25, 3.25, 27)), ndtr(np.linspace(-2, 2, 5))
_MEDIUM = ndtr(np.linspace(-3, 3, 13))


@dataclass(frozen=True, eq=False)
class Shapes:
    """The second and third principal components of the logs of the swap's remaining bonds."""

    centre: Array
    axes: Array  # [component, bond], scaled to unit variance. A one-factor model has none.

    def __call__(self, bonds: Array) -> Array:
        if not len(self.axes):
            return np.empty((0, bonds.shape[1]))
        return np.clip(self.axes @ (_logs(bonds) - self.centre), -4, 4)


def _logs(bonds: Array) -> Array:
    return np.log(np.maximum(bonds, 1e-9))  # lognormal rates can leave a bond worth nothing at all


def find_shapes(bonds: Array) -> Shapes:
    """The `Shapes` of these `bonds` [maturity, path]."""
    logs = _logs(bonds)
    variances, vectors = eigen(np.atleast_2d(np.cov(logs)))
    kept = np.flatnonzero(variances > 1e-6 * variances[0] + 1e-20)[1:3]
    return Shapes(logs.mean(axis=1, keepdims=True), (vectors[:, kept] / variances[kept] ** 0.5).T)


@dataclass(frozen=True, eq=False)
class Regression:
    """Waiting is worth c₀(x) + c₁(x)·y + c₂(x)·z + c₃(x)·y², each c a broken line.

    x is the value of the swap that starts on the next date, and y and z are the `Shapes`. The last
    broken line is the hedge: how much of that swap moves as the option does until the next date.
    """

    knots: list[Array]
    heights: list[Array]

    def wait(self, x: Array, shapes: Array) -> Array:
        """The value of waiting, which is never less than that swap's, or than nothing."""
        terms = zip(self.knots, self.heights, _multipliers(shapes), strict=False)
        fitted = sum(np.interp(x, knots, heights) * by for knots, heights, by in terms)
        # Past the last knot, the line goes on as the swap's own value does.
        return np.maximum(fitted + np.maximum(x - self.knots[0][-1], 0), np.maximum(x, 0))

    def hedge(self, x: Array) -> Array:
        """The amount of the swap to hold, from 0 to 1."""
        return np.interp(x, self.knots[-1], self.heights[-1]).clip(0, 1)


def _multipliers(shapes: Array) -> list[Array]:
    return [np.ones(shapes.shape[1]), *shapes, *shapes[:1] ** 2]


def regress(
    x: Array, shapes: Array, collected: Array, surprise: Array, weights: Array
) -> Regression:
    """Fit what each path `collected` on the next date.

    `surprise` is the swap's own move until then. Its mean is 0, so its term adds nothing to the
    value, but it explains most of the noise. `weights` say how much each path counts in a price.
    """
    order = np.argsort(x)
    x, collected = x[order], collected[order]
    multipliers = [by[order] for by in (*_multipliers(shapes), surprise)]
    levels = [_FINE, *[_COARSE] * (len(multipliers) - 2), _MEDIUM]
    shares = np.cumsum(weights[order]) / weights.sum()
    knots = [_knots(x, shares, level) for level in levels]
    design = _hats(x, knots, multipliers)
    # Hat functions barely overlap, so once they are scaled the normal equations are safe.
    gram = (design @ design.T).toarray()
    sizes = np.sqrt(np.diag(gram)).clip(min=1e-9)
    fit = np.linalg.lstsq(gram / np.outer(sizes, sizes), design @ collected / sizes, rcond=1e-10)[0]
    return Regression(knots, np.split(fit / sizes, np.cumsum([k.size for k in knots])[:-1]))


def _knots(ordered: Array, shares: Array, levels: Array) -> Array:
    """The weighted quantiles of x at those `levels`, and its ends, with paths between each two."""
    ranks = shares.searchsorted(levels) // 16 * 16
    ranks = ranks[(ranks > 0) & (ranks < ordered.size - 16)]
    return np.unique(ordered[[0, *ranks, -1]].round(9))


def _hats(ordered: Array, knots: list[Array], multipliers: list[Array]) -> csr_array:
    """[knot, path], line after line: the knot's share in the line's height, times its multiplier.

    A knot has no share beyond its two neighbours, so the matrix is sparse.
    """
    paths, values = [], []
    for line, by in zip(knots, multipliers, strict=True):
        position = np.interp(ordered, line, np.arange(line.size))  # 2.5 is halfway from 2 to 3
        for knot in range(line.size):
            first, last = position.searchsorted([knot - 1, knot + 1])
            paths.append(np.arange(first, last))
            values.append((1 - np.abs(position[first:last] - knot)) * by[first:last])
    starts = np.cumsum([0, *map(len, paths)])
    shape = len(paths), ordered.size
    return csr_array((np.concatenate(values), np.concatenate(paths), starts), shape)
