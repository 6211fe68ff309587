"""Averages with honest standard errors, gathered batch by batch (notebooks 08 and 10)."""

import math
from dataclasses import dataclass

import numpy as np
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

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval from Student's t, which matters when there are few `samples`."""
        level = checks.number("level", level, 0, 1)
        half = float(stdtrit(max(self.samples - 1, 1), (1 + level) / 2)) * self.stderr
        return self.value - half, self.value + half


@dataclass(frozen=True, eq=False)
class Moments:
    """The weighted mean and co-moments of some quantities, in a form that two batches can merge."""

    count: int
    weight: float
    mean: Array  # [quantity]
    spread: Array  # [quantity, quantity]: Σ weight·(x − mean)(x − mean)ᵀ

    def __add__(self, other: "Moments") -> "Moments":
        weight, gap = self.weight + other.weight, other.mean - self.mean
        between = np.outer(gap, gap) * (self.weight * other.weight / weight)
        mean = self.mean + gap * (other.weight / weight)
        return Moments(self.count + other.count, weight, mean, self.spread + other.spread + between)


def moments(values: Array, sampling: str) -> Moments:
    """Summarise one batch's values [quantity, path]. An antithetic pair counts once."""
    if sampling == "antithetic":
        values = (values[:, 0::2] + values[:, 1::2]) / 2
    mean = values.mean(axis=1)
    centred = values - mean[:, None]
    return Moments(values.shape[1], values.shape[1], mean, centred @ centred.T)


class Tally:
    """Running totals of batches. The last quantities are controls, whose means are `known`."""

    def __init__(self, sampling: str, known: Array) -> None:
        self.sampling, self.known = sampling, known
        size = np.zeros(1)
        self.pooled = self.scrambles = Moments(0, 0, size, size)

    def add(self, batch: Moments) -> None:
        self.pooled += batch
        # Sobol points within a batch are not independent, but the batches' means are. A batch of
        # n paths has weight n in the mean, and so n² in the variance of the mean.
        self.scrambles += Moments(1, batch.weight**2, batch.mean, 0 * batch.spread)

    def estimates(self) -> list[Estimate]:
        """One estimate for each quantity that is not a control."""
        pooled, wanted = self.pooled, self.pooled.mean.size - self.known.size
        # Subtract from each quantity its regression on the controls' errors.
        spread = pooled.spread
        beta = np.linalg.lstsq(spread[wanted:, wanted:], spread[wanted:, :wanted], rcond=1e-12)[0]
        values = pooled.mean[:wanted] - beta.T @ (pooled.mean[wanted:] - self.known)
        residual = np.hstack([np.eye(wanted), -beta.T])
        independent = self.scrambles if self.sampling == "sobol" else pooled
        squares = ((residual @ independent.spread) * residual).sum(axis=1).clip(min=0)
        samples = independent.count
        errors = np.full(wanted, math.inf)
        if (freedom := min(samples, pooled.count - self.known.size) - 1) > 0:
            errors = np.sqrt(squares * samples / freedom) / pooled.weight
        paths = pooled.count * (2 if self.sampling == "antithetic" else 1)
        return [
            Estimate(value, error, paths, samples)
            for value, error in zip(values.tolist(), errors.tolist(), strict=True)
        ]
