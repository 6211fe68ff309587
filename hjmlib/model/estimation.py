"""From a history of curves to a volatility to price with. docs/estimating.md has it in NumPy."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hjmlib.checks import Array
from hjmlib.factors.noise import Moves, prepare
from hjmlib.factors.pca import PCA, decompose, up_to
from hjmlib.factors.selection import count_factors, describe, rescaled_loadings
from hjmlib.market.history import History, check_history
from hjmlib.model.fitting import straight_lines
from hjmlib.model.volatility import Volatility


def estimate_volatility(
    history: History,
    *,
    factors: int | str = "auto",
    every: int | None = None,
    longest: float | None = None,
    drop_jumps: bool = False,
) -> Volatility:
    """The volatility that `history` shows: the route to a price that the course recommends.

    1. Cancel the noise in the quotes. With V(k) the covariance of changes over k rows, the annual
       covariance is Σ = (V(k) − V(1)) / ((k − 1)·Δt).
    2. Take the principal components of Σ, until every tenor has 95% of its own variance.
    3. Scale each tenor back to its whole variance, and join the tenors by straight lines.

    Print the result's `report` to see what was chosen, and use `error_budget` to see how far a
    price can be trusted. It needs 21 rows, and years of them to be any good. The options are for
    experiments:

    - `factors`: "auto", "all" or a number.
    - `every`: k. By default it is a week's rows if they are daily (fewer for under 100 changes), 2
      if they are weekly, and otherwise 1, which removes no noise.
    - `longest`: the longest tenor to use, in years. The volatility is flat beyond the last one.
    - `drop_jumps`: leave out the days that the history's report lists as jumps.
    """
    return from_moves(history_moves(history, every, longest, drop_jumps), factors)


def history_moves(
    history: History, every: int | None, longest: float | None, drop_jumps: bool
) -> Moves:
    """The changes of `history` that the estimate rests on."""
    check_history(history)
    changes = history.changes(drop_jumps)
    return prepare(changes[up_to(changes.columns, longest)], history.per_year, every)


def from_moves(moves: Moves, factors: int | str) -> Volatility:
    """The estimate from those `moves`, with its report."""
    pca = components(moves)
    count = count_factors(pca, factors)
    return replace(from_components(pca, count), report=describe(moves, pca, count))


def components(moves: Moves, counts: Array | None = None) -> PCA:
    """The principal components without the noise, taking each row `counts` times if given."""
    covariance = moves.covariance(counts)
    if np.diag(covariance).max() <= 0 < moves.plain_variance().max() - 1e-24:
        raise ValueError(
            "Every change in history is undone within a few rows, so nothing but noise is left. "
            "Use a longer history, or every=1 to count the noise as volatility."
        )
    return decompose(pd.DataFrame(covariance, moves.tenors, moves.tenors))


def from_components(pca: PCA, factors: int) -> Volatility:
    """The volatility with that many of the components, each tenor at its whole variance."""
    return straight_lines("estimated from history", pca.tenors, rescaled_loadings(pca, factors))
