"""A curve that reprices every quote, built one tenor at a time from the shortest."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.curve import Curve, coupon_table, trusted_curve
from hjmlib.market.smoothing import ONE_DAY
from hjmlib.market.units import curve_rates


def bootstrap(
    tenors: ArrayLike, quotes: ArrayLike, kind: str = "par", period: float = 0.5
) -> Curve:
    """The curve that reprices `quotes` exactly, with forwards that are flat between `tenors`.

    `textbook.bootstrap` is the plain version, for par yields at evenly spaced tenors.

    `kind` is "par" (yields, with coupons every `period` years), "zero" (continuous rates) or
    "discount" (prices of 1). A rate at tenor 0 is the rate for the first day. The forwards jump at
    each tenor, which suits today's prices. For their slopes or their moves, use `smooth_curve`.
    """
    checks.choice("kind", kind, ("par", "zero", "discount"))
    tenors = checks.grid("tenors", tenors)
    if kind == "discount":
        quotes = np.atleast_1d(checks.discounts("quotes", quotes))
    else:
        quotes = curve_rates("quotes", tenors, quotes)
    if quotes.shape != tenors.shape:
        raise ValueError(
            f"quotes has shape {quotes.shape} for {tenors.size} tenors. Give one for each tenor."
        )
    if tenors[0] == 0 and kind == "discount":
        if quotes[0] != 1 or tenors.size == 1:
            raise ValueError("The discount factor at tenor 0 must be 1, with later ones after it.")
        tenors, quotes = tenors[1:], quotes[1:]
    elif tenors[0] == 0:
        tenors[0] = np.min(tenors[1:] / 2, initial=ONE_DAY)

    edges = np.append(0, tenors)
    if kind == "par":
        areas = _par_areas(edges, quotes, period)
    else:
        areas = np.append(0, quotes * tenors if kind == "zero" else -np.log(quotes))
    forwards = np.diff(areas) / np.diff(edges)
    if (too_large := np.flatnonzero(np.abs(forwards) > checks.max_rate())).size:
        raise _no_forward(edges[too_large[0]], edges[too_large[0] + 1], kind)
    # A Curve is linear between nodes, so a step is two nodes with no number between them.
    nodes = np.column_stack([edges[:-1], np.nextafter(tenors, 0)])
    nodes[-1, 1] = tenors[-1]
    return trusted_curve(nodes.ravel(), forwards.repeat(2))


def _par_areas(edges: Array, yields: Array, period: float) -> Array:
    """∫f up to each edge. Each bond leaves one unknown: the forward since the bond before it."""
    dates, accruals = coupon_table(edges[1:], period)
    areas, limit = np.zeros(edges.size), checks.max_rate()

    def price_less_par(forward: float, i: int) -> float:
        """Bond i's price less 1, once `forward` is put between edge i and its maturity."""
        areas[i + 1] = areas[i] + forward * (edges[i + 1] - edges[i])
        Z = np.exp(-np.interp(dates[i], edges[: i + 2], areas[: i + 2]))
        return yields[i] * (accruals[i] @ Z) + np.expm1(-areas[i + 1])

    for i in range(yields.size):
        if np.sign(price_less_par(-1, i)) == np.sign(price_less_par(limit, i)):
            raise _no_forward(edges[i], edges[i + 1], "par")
        forward = brentq(price_less_par, -1, limit, args=(i,), xtol=1e-16, maxiter=500)
        areas[i + 1] = areas[i] + forward * (edges[i + 1] - edges[i])
    return areas


def _no_forward(start: float, end: float, kind: str) -> ValueError:
    return ValueError(
        f"No forward within ±{checks.max_rate():.0%} from {start:.4g} to {end:.4g} years reprices "
        f"the quote at {end:.4g}. Check that quote and the one before, and that kind={kind!r} "
        "describes them."
    )
