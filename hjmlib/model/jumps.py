"""Find where a function jumps. Quadrature across a jump is wrong by several percent."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hjmlib import checks
from hjmlib.checks import Array

MIN_RELATIVE_JUMP = 1e-4  # a jump below this share of the function's size does no harm
MIN_WIDTH = 1e-11  # years
MAX_CELLS = 10_000


def find_jumps(function: Callable[[Array], Array], grid: Array) -> list[float]:
    """The jumps of `function`, which maps points to values [point, witness, value], along `grid`.

    A cell is halved for as long as its middle is out of line with its ends. A smooth function soon
    looks straight, and a jump never does. A pulse that fits between two of the points is missed.
    A jump counts only if every witness to some value sees it.
    """
    grid, values = _where_defined(function, grid)
    if grid.size < 3:
        return []
    x = np.array([grid[:-2:2], grid[1:-1:2], grid[2::2]])  # [left, middle and right; cell]
    y = np.array([values[:-2:2], values[1:-1:2], values[2::2]])
    least = MIN_RELATIVE_JUMP * np.abs(values[: len(values) // 2]).max()
    jumps: list[float] = []
    while True:
        share = ((x[1] - x[0]) / (x[2] - x[0]))[:, None, None]
        bend = np.abs(y[1] - y[0] - share * (y[2] - y[0]))
        bent = (bend > least + MIN_RELATIVE_JUMP * np.abs(y[1])).all(axis=1).any(axis=1)
        narrow = x[2] - x[0] < MIN_WIDTH
        jumps += x[2, bent & narrow].round(10).tolist()
        x, y = x[:, bent & ~narrow], y[:, bent & ~narrow]
        if x.shape[1] > MAX_CELLS:
            checks.warn("vol is too rough for its jumps to be found. List them in breaks.")
        if not 0 < x.shape[1] <= MAX_CELLS:
            return sorted(set(jumps) - {0})
        left, right = x[:2].ravel(), x[1:].ravel()
        middle = (left + right) / 2
        x = np.array([left, middle, right])
        y = np.array([np.concatenate(y[:2]), function(middle), np.concatenate(y[1:])])


def _where_defined(function: Callable[[Array], Array], grid: Array) -> tuple[Array, Array]:
    """The start of `grid` and the values there. A table of volatilities may end at any point."""
    parts, done, size = [], 0, grid.size
    while size and done < grid.size:
        try:
            with np.errstate(all="ignore"):
                parts.append(function(grid[done : done + size]))
            done += size
        except (ValueError, LookupError, ArithmeticError, StopIteration):
            size //= 2
    return grid[:done], np.concatenate(parts or [np.empty((0, 1, 1))])
