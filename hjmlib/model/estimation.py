"""From a history of curves to a volatility to price with. docs/estimating.md has the method."""

from __future__ import annotations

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
    """The volatility that a history shows: the route to a price that the course recommends.

    The three steps are `textbook.covariance`, `textbook.factors` and `textbook.interpolate`.
    Gaps in the history are left out, as in `textbook.gap_free_covariance`.

    1. Cancel the quote noise. With Cₙ the covariance of changes over n rows, the annual covariance
       is Σ = (Cₙ − C₁) / ((n − 1)·Δt).
    2. Take the principal components νₖ = √λₖ vₖ, until every tenor has 95% of its own variance.
    3. Scale each tenor back to its whole variance, and interpolate linearly between the tenors.

    `error_budget` says how far a price from it can be trusted. The options are for experiments.

    Taught in notebook 05.

    Parameters
    ----------
    history : History
        It needs 21 rows, and years of them to be any good.
    factors : "auto", "all" or int
        How many principal components to keep.
    every : int, optional
        n. By default it is a week's rows if they are daily (fewer for under 20 weeks), 2 if they
        are weekly, and 1 if they are monthly, which removes no quote noise.
    longest : float, optional
        The longest tenor to use, in years. The volatility is flat beyond the last one.
    drop_jumps : bool
        Leave out the days that the history's report lists as jumps.

    Returns
    -------
    Volatility
        `vol(t, tenors)` is ν as [factor, tenor], per √year. Its `report` says what was chosen.

    Examples
    --------
    >>> hjm.estimate_volatility(hjm.sample_history())
    Volatility(estimated from history, 8 factors)
    """
    return from_moves(history_moves(history, every, longest, drop_jumps), factors)


def history_moves(
    history: History, every: int | None, longest: float | None, drop_jumps: bool
) -> Moves:
    """The changes of `history` that the estimate rests on."""
    check_history(history)
    changes = history.changes(drop_jumps)
    return prepare(history, changes[up_to(changes.columns, longest)], every)


def from_moves(moves: Moves, factors: int | str) -> Volatility:
    """The estimate from those `moves`, with its report."""
    covariance = moves.covariance()
    pca = components(moves, covariance)
    if np.diag(covariance).max() <= 0:
        raise ValueError(
            "Every change in history is undone within a few rows, so only quote noise is left. "
            "Use a longer history, or every=1 to count the quote noise as volatility."
        )
    vol = from_components(pca, factors)
    swamped = moves.shortfall(covariance) > 0
    return replace(vol, report=describe(moves, pca, vol.factors, swamped))


def components(moves: Moves, covariance: Array) -> PCA:
    """The principal components of a `covariance` of those `moves`.

    Where noise swamps a tenor, its variance can come out near zero or below, and a price on that
    would be certain of what is least known. So one more factor lifts it to its standard error.
    """
    lift = np.sqrt(moves.shortfall(covariance))
    return decompose(pd.DataFrame(covariance + np.outer(lift, lift), moves.tenors, moves.tenors))


def from_components(pca: PCA, factors: int | str) -> Volatility:
    """The volatility with that many of the components, each tenor at its whole variance."""
    loadings = rescaled_loadings(pca, count_factors(pca, factors))
    return straight_lines("estimated from history", pca.tenors, loadings)
