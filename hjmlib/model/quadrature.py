"""Gauss-Legendre panels, for the integrals of volatility that have no formula."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from hjmlib.checks import Array

PANEL = 0.5  # years


@cache
def _rule(order: int) -> tuple[Array, Array]:
    x, w = np.polynomial.legendre.leggauss(order)
    return (x + 1) / 2, w / 2


def panels(dates: ArrayLike, breaks: ArrayLike = ()) -> tuple[Array, Array, Array]:
    """Cover 0 to the last of `dates` with panels that end on every date and every break.

    Returns the edges [panel + 1], and the nodes and weights [panel, node]. A smooth integrand comes
    out to rounding error, so whatever is not smooth must be given a break.
    """
    dates, breaks = np.ravel(dates), np.ravel(breaks)
    end = dates.max()
    edges = np.unique(np.concatenate([[0], np.arange(0, end, PANEL), dates, breaks[breaks < end]]))
    widths = (edges[1:] - edges[:-1])[:, None]
    x, w = _rule(8 if widths.max(initial=0) > 0.03 else 2)  # a week or less needs few nodes
    return edges, edges[:-1, None] + widths * x, widths * w
