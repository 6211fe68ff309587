"""Grids in the share price, and the Black-Scholes operator on them (notebook 17)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgtsv

from hjmlib.checks import Array
from hjmlib.uncertain.contracts import Market, Option

HALF_WIDTH_STDEVS = 5.5  # standard deviations from today's price to each end of the grid


def reach(market: Market, expiry: float) -> float:
    """How far the grid must extend on each side of log(spot)."""
    return HALF_WIDTH_STDEVS * market.band("vol")[1] * np.sqrt(expiry) + _speed(market) * expiry


def _speed(market: Market) -> float:
    """The fastest that the share can drift, up or down."""
    (low, high), (least, most) = market.band("rate"), market.band("dividend")
    return max(abs(high - least), abs(low - most))


def stretched(pack: Sequence[Option], market: Market, cells: int, split: int = 1) -> Array:
    """About `cells` × `split` cells, finest near today's price, with strikes and barriers on nodes.

    The grid for a larger `split` divides the same cells, so that errors shrink by a steady rule.
    """
    expiries = [leg.expiry for leg in pack]
    far = reach(market, max(expiries))
    near = sum(market.band("vol")) / 2 * np.sqrt(min(expiries))
    levels = [x for leg in pack for x in (leg.strike, leg.up_and_out, leg.down_and_out) if x]
    inside = [x for x in levels if abs(np.log(x / market.spot)) < 0.98 * far]
    corners = np.unique([*inside, *(market.spot * np.exp([-far, far]))])
    corners = corners[np.diff(np.log(corners), prepend=-np.inf) > 1e-9]
    stretch = np.arcsinh(np.log(corners / market.spot) / near)
    counts = np.round(np.diff(stretch) / np.ptp(stretch) * cells).clip(min=1).astype(int)
    position = split * np.append(0, counts.cumsum())
    S = market.spot * np.exp(
        near * np.sinh(np.interp(np.arange(position[-1] + 1), position, stretch))
    )
    S[position] = corners
    return S


def payoff_on(option: Option, S: Array) -> Array:
    """The payoff at each node. A digital is averaged over the node's cell, to place its jump."""
    if not option.digital:
        return option.payoff(S)
    edges = np.concatenate([S[:1], (S[1:] + S[:-1]) / 2, S[-1:]])
    above = np.clip((edges[1:] - option.strike) / np.diff(edges), 0, 1)
    return above if option.kind == "digital_call" else 1 - above


def operator(S: Array, vol: float, rate: float, dividend: float) -> Array:
    """The weights [3, node] on V below, at and above each node in ½σ²S²V″ + (r − q)SV′ − rV.

    Where a central difference would give a neighbour a negative weight, just enough diffusion is
    added to prevent it. At the two ends V″ = 0: the linear boundary.
    """
    h, speed = np.diff(S), (rate - dividend) * S
    down, up, inner = h[:-1], h[1:], speed[1:-1]
    diffusion = np.maximum((vol * S[1:-1]) ** 2, np.maximum(inner * up, -inner * down))
    weights = np.zeros((3, len(S)))
    weights[0, 1:-1] = (diffusion - inner * up) / (down * (down + up))
    weights[2, 1:-1] = (diffusion + inner * down) / (up * (down + up))
    weights[2, 0], weights[0, -1] = speed[0] / h[0], -speed[-1] / h[-1]
    weights[1] = -weights[0] - weights[2] - rate
    return weights


def apply(weights: Array, V: Array) -> Array:
    """The operator, or a stack of them, acting on the values V."""
    result = weights[..., 1, :] * V
    result[..., 1:] += weights[..., 0, 1:] * V[:-1]
    result[..., :-1] += weights[..., 2, :-1] * V[1:]
    return result


def implicit(weights: Array, dt: float, known: Array) -> Array:
    """Solve V − dt·(operator V) = known, with LAPACK's tridiagonal solver."""
    below, at, above = -dt * weights
    *_, V, failed = dgtsv(below[1:], 1 + at, above[:-1], known, True, True, True)
    if failed:
        raise ValueError(f"An implicit step of {dt:.4g} has no solution here. Take more steps.")
    return V


def drift_to_volatility_ratio(market: Market, expiry: float) -> float:
    """How many standard deviations the share drifts by `expiry`, at the highest volatility.

    A grid carries a payoff's corner along with the drift only by smearing it. From about 5, that
    can be more than the volatility itself does.
    """
    return _speed(market) * np.sqrt(expiry) / market.band("vol")[1]


def interpolation(S: Array, spot: float) -> tuple[slice, Array]:
    """The nearest four nodes, and the weights of the cubic through them at `spot`."""
    first = max(min(int(S.searchsorted(spot)) - 2, len(S) - 4), 0)
    x = S[first : first + 4]
    weights = [
        np.prod([(spot - other) / (node - other) for other in x if other != node]) for node in x
    ]
    return slice(first, first + 4), np.array(weights)
