"""A covariance from changes with missing data, in which a missing value affects only its tenor.

Each pair of tenors can be compared only on the days that both have. If those days were more
volatile, their covariance is too large for the two variances, and implies a correlation above 1.
So the shared days give only the correlation, and each tenor's own days give its variance.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from hjmlib.checks import Array


def variance_adjustment(moves: Array, sizes: Array) -> Array:
    """The factors [tenor, tenor] that take each pair's covariance to the size of its own variances.

    Both arguments are [row, tenor], and 0 where data is missing. `sizes` scales the moves.
    """
    seen = (sizes != 0).astype(float)
    squares, weights = np.square(moves).T @ seen, np.square(sizes).T @ seen
    # Entry i, j is the variance of tenor i on the days that tenor j has.
    shared = np.divide(squares, weights, out=np.zeros_like(squares), where=weights > 0)
    own = np.diag(shared)[:, None]
    ratio = np.sqrt(np.divide(own, shared, out=np.ones_like(shared), where=shared > 0))
    return ratio * ratio.T


def make_positive_semidefinite(covariance: Array, seen: NDArray[np.bool_]) -> Array:
    """A valid covariance close to a pairwise estimate, and with the same variances.

    `seen` is [row, tenor], and false where data is missing. Only the incomplete tenors are moved.
    Each is written as a part that the complete tenors explain, and a residual.
    """
    size = np.sqrt(np.diag(covariance))
    size_or_one = np.where(size > 0, size, 1)
    correlation = covariance / np.outer(size_or_one, size_or_one)
    if np.linalg.eigvalsh(correlation)[0] > -1e-12:
        return covariance
    complete = seen[seen.any(axis=1)].all(axis=0)
    loadings = np.zeros((len(size), complete.sum()))
    loadings[complete] = _root(correlation[np.ix_(complete, complete)])
    for tenor in np.flatnonzero(~complete):
        loadings[tenor] = _explained(correlation[tenor, complete], loadings[complete])
    result, incomplete = loadings @ loadings.T, np.ix_(~complete, ~complete)
    own = _root((correlation - result)[incomplete])
    result[incomplete] += own @ own.T
    return result * np.outer(size, size)


def _root(matrix: Array) -> Array:
    """R with R R' close to `matrix`: its negative eigenvalues go, and its diagonal stays."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(values.clip(min=0))
    lengths = np.linalg.norm(root, axis=1).clip(min=1e-100)
    return root * (np.sqrt(np.diag(matrix).clip(min=0)) / lengths)[:, None]


def _explained(correlations: Array, root: Array) -> Array:
    """The loadings b for which `root @ b` is closest to `correlations`, with b'b at most 1.

    This is a ridge regression, with the least penalty that keeps the tenor within its variance.
    """
    left, values, right = np.linalg.svd(root)

    def loadings(log_penalty: float) -> Array:
        return (correlations @ left * values / (values**2 + np.exp(log_penalty))) @ right

    def excess(log_penalty: float) -> float:
        return float(np.square(loadings(log_penalty)).sum() - 1)

    return loadings(brentq(excess, -30, 30) if excess(-30) > 0 else -30)
