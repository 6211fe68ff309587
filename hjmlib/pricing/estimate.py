"""Averages with honest standard errors, gathered batch by batch (notebooks 08 and 10)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from hjmlib import checks
from hjmlib.checks import Array


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo `value` and its standard error, from `paths` paths.

    `samples` counts the independent pieces behind the error: paths, antithetic pairs or Sobol
    scrambles. The error measures noise. It knows nothing of a time step's bias or a wrong model.
    """

    value: float
    stderr: float
    paths: int
    samples: int

    def __repr__(self) -> str:
        if not 1e-12 < self.stderr < math.inf:
            return f"{self.value:.8g} ± {round(self.stderr, 11):g}"
        digits = max(1 - math.floor(math.log10(self.stderr)), 0)
        return f"{self.value:.{digits}f} ± {self.stderr:.{digits}f}"

    def __float__(self) -> float:
        return self.value

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval from Student's t, which matters when there are few `samples`."""
        level = checks.number("level", level, 0, 1)
        half = float(stdtrit(max(self.samples - 1, 1), (1 + level) / 2)) * self.stderr
        return self.value - half, self.value + half


@dataclass(frozen=True, eq=False)
class Moments:
    """The weighted moments of some quantities, in a form that two batches can merge.

    The last few are controls. Only with those are co-moments kept: all pairs of a large book would
    not fit in memory.
    """

    count: int
    weight: float
    mean: Array  # [quantity]
    squares: Array  # [quantity]: Σ weight·(x − mean)²
    products: Array  # [quantity, control]: Σ weight·(x − mean)(control − its mean)

    def __add__(self, other: Moments) -> Moments:
        weight, gap = self.weight + other.weight, other.mean - self.mean
        between = gap * (self.weight * other.weight / weight)
        of_controls = gap[gap.size - other.products.shape[1] :]
        return Moments(
            self.count + other.count,
            weight,
            self.mean + gap * (other.weight / weight),
            self.squares + other.squares + between * gap,
            self.products + other.products + np.outer(between, of_controls),
        )


def moments(values: Array, sampling: str, controls: int = 0) -> Moments:
    """Summarise one batch's values [quantity, path]. An antithetic pair counts once."""
    if sampling == "antithetic":
        values = (values[:, 0::2] + values[:, 1::2]) / 2
    mean, count = values.mean(axis=1), values.shape[1]
    centred = values - mean[:, None]
    squares = np.einsum("qp,qp->q", centred, centred)
    return Moments(count, count, mean, squares, centred @ centred[len(values) - controls :].T)


class Accumulator:
    """Running totals of batches. The last quantities are controls, whose means are `known`."""

    def __init__(self, sampling: str, known: ArrayLike = ()) -> None:
        self.sampling, self.known = sampling, np.asarray(known)
        zero = np.zeros(1)
        self.pooled = self.scrambles = Moments(0, 0, zero, zero, zero)

    def add(self, batch: Moments) -> None:
        self.pooled += batch
        # Sobol points within a batch are not independent, but the batches' means are. A batch of
        # n paths has weight n in the mean, and so n² in the variance of the mean.
        spreads = 0 * batch.squares, 0 * batch.products
        self.scrambles += Moments(1, batch.weight**2, batch.mean, *spreads)

    def estimates(self) -> list[Estimate]:
        """One estimate for each quantity that is not a control."""
        pooled, wanted = self.pooled, self.pooled.mean.size - self.known.size
        # Subtract from each quantity its regression on the controls' errors.
        beta = np.linalg.lstsq(pooled.products[wanted:], pooled.products[:wanted].T, rcond=1e-12)[0]
        values = pooled.mean[:wanted] - beta.T @ (pooled.mean[wanted:] - self.known)
        independent = self.scrambles if self.sampling == "sobol" else pooled
        with_controls, among_controls = np.split(independent.products, [wanted])
        removed = ((2 * with_controls - beta.T @ among_controls) * beta.T).sum(axis=1)
        squares = (independent.squares[:wanted] - removed).clip(min=0)
        samples = independent.count
        errors = np.full(wanted, math.inf)
        if (freedom := min(samples, pooled.count - self.known.size) - 1) > 0:
            errors = np.sqrt(squares * samples / freedom) / pooled.weight
        paths = pooled.count * (2 if self.sampling == "antithetic" else 1)
        return [
            Estimate(value, error, paths, samples)
            for value, error in zip(values.tolist(), errors.tolist(), strict=True)
        ]
