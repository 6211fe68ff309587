"""Eigenvalues and eigenvectors of a symmetric matrix by Jacobi rotations (notebook 04)."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.checks import Array


def rotation(a_pp: float, a_qq: float, a_pq: float) -> tuple[float, float]:
    """Return cos φ and sin φ for the rotation that zeroes a_pq, with |φ| ≤ π/4."""
    if a_pq == 0:
        return 1.0, 0.0
    theta = (a_qq - a_pp) / (2 * a_pq)
    # tan φ solves x² + 2θx = 1. The smaller root, written this way, suffers no cancellation.
    tan = (1 if theta >= 0 else -1) / (abs(theta) + math.hypot(theta, 1))
    cos = 1 / math.hypot(tan, 1)
    return cos, tan * cos


def jacobi(matrix: ArrayLike, tolerance: float = 1e-15) -> tuple[Array, Array]:
    """Diagonalise a symmetric matrix by cyclic Jacobi rotations: A = VΛVᵀ.

    `textbook.jacobi` is the plain version, and `textbook.rotation` has each rotation's equation.

    Taught in notebook 04.

    Parameters
    ----------
    matrix : [n, n]
        A symmetric matrix, in any units.
    tolerance : float
        Off-diagonal entries are rotated away until none exceeds this share of the largest entry.

    Returns
    -------
    values : [n]
        The eigenvalues, largest first.
    vectors : [n, n]
        Column k is the unit eigenvector of `values[k]`, with its largest entry positive.

    Examples
    --------
    >>> values, vectors = hjm.jacobi([[2, 1], [1, 2]])
    >>> print(values, vectors[:, 0].round(4))
    [3. 1.] [0.7071 0.7071]
    """
    A = symmetric("matrix", matrix)
    scale = np.abs(A).max() or 1.0
    A, V = A / scale, np.eye(len(A))
    checks.positive("tolerance", tolerance)
    for _ in range(100):
        if np.abs(np.triu(A, 1)).max() <= tolerance:
            order = np.argsort(-np.diag(A), kind="stable")
            return scale * np.diag(A)[order], fix_signs(V[:, order])
        for p, q in itertools.combinations(range(len(A)), 2):
            if abs(A[p, q]) > tolerance:
                cos, sin = rotation(A[p, p], A[q, q], A[p, q])
                P = np.array([[cos, sin], [-sin, cos]])
                pair = slice(p, q + 1, q - p)  # rows or columns p and q, and no others
                A[:, pair] = A[:, pair] @ P
                A[pair] = P.T @ A[pair]
                V[:, pair] = V[:, pair] @ P
                A[p, q] = A[q, p] = 0
    raise ValueError(f"tolerance={tolerance:g} was not reached in 100 sweeps. Use a larger one.")


def eigen(matrix: Array) -> tuple[Array, Array]:
    """What `jacobi` returns, in the same order and with the same signs, from LAPACK."""
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], fix_signs(vectors[:, ::-1])


def fix_signs(vectors: ArrayLike) -> Array:
    """Flip each column so that its largest entry is positive: the first, if several tie.

    −v is as good an eigenvector as v, and solvers differ on which they return.
    """
    V = checks.finite("vectors", vectors)
    if V.ndim != 2:
        raise ValueError("vectors must be a matrix with one vector in each column.")
    size = np.abs(V)
    leader = (size >= (1 - 1e-6) * size.max(axis=0)).argmax(axis=0)
    return V * np.where(V[leader, np.arange(V.shape[1])] < 0, -1, 1)


def symmetric(name: str, matrix: ArrayLike) -> Array:
    """Return `matrix` as an array, if it is square, finite and symmetric up to rounding."""
    A = checks.finite(name, matrix)
    if A.ndim != 2 or A.shape[0] != A.shape[1] or not A.size:
        raise ValueError(f"{name} must be square, but has shape {A.shape}.")
    if np.abs(A - A.T).max() > 1e-10 * np.abs(A).max():
        raise ValueError(f"{name} is not symmetric. If that is only rounding, pass (A + A.T) / 2.")
    return A / 2 + A.T / 2
