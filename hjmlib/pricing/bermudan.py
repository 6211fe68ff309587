"""When to exercise a Bermudan swaption: a rule fitted by regression (notebook 14)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.factors.jacobi import eigen
from hjmlib.model.draws import Batch
from hjmlib.model.model import Model, check_model
from hjmlib.model.simulate import make_sampler
from hjmlib.pricing.scenario import Scenario, discover, scenario_of
from hjmlib.pricing.swaps import Bermudan

FITTING_PATHS = 2**15
_FINE, _COARSE = ndtr(np.linspace(-3, 3, 25)), ndtr(np.linspace(-2, 2, 5))


@dataclass(frozen=True, eq=False)
class Regression:
    """The value of waiting, as c₀(x) + c₁(x)·y + c₂(x)·z + c₃(x)·y², each c a broken line.

    x, y and z are the leading principal components of the logs of the swap's remaining bonds.
    """

    centre: Array
    axes: Array  # [component, bond], scaled to unit variance
    knots: list[Array]
    coefficients: list[Array]

    def __call__(self, bonds: Array) -> Array:
        x, multipliers = _features(self.axes @ (_logs(bonds) - self.centre))
        terms = zip(self.knots, self.coefficients, multipliers, strict=True)
        return np.maximum(sum(np.interp(x, knots, c) * by for knots, c, by in terms), 0)


def _logs(bonds: Array) -> Array:
    return np.log(np.maximum(bonds, 1e-9))  # lognormal rates can leave a bond worth nothing at all


def _features(components: Array) -> tuple[Array, list[Any]]:
    x, *others = components
    others = [np.clip(other, -4, 4) for other in others]
    return x, [1.0, *others, *(y**2 for y in others[:1])]


def _regress(bonds: Array, values: Array) -> Regression:
    logs = _logs(bonds)
    centre = logs.mean(axis=1, keepdims=True)
    variances, vectors = eigen(np.atleast_2d(np.cov(logs)))
    count = int(np.clip((variances > 1e-6 * variances[0] + 1e-20).sum(), 1, 3))
    axes = (vectors[:, :count] / np.sqrt(np.maximum(variances[:count], 1e-20))).T
    x, multipliers = _features(axes @ (logs - centre))
    levels = [_FINE] + [_COARSE] * (len(multipliers) - 1)
    knots = [np.unique(np.quantile(x, [0, *level, 1]).round(4)) for level in levels]
    design = np.array(
        [
            np.interp(x, k, hat) * by
            for k, by in zip(knots, multipliers, strict=True)
            for hat in np.eye(k.size)
        ]
    )
    # Hat functions barely overlap, so here the normal equations are well conditioned.
    fit = np.linalg.lstsq(design @ design.T, design @ values, rcond=1e-10)[0]
    return Regression(centre, axes, knots, np.split(fit, np.cumsum([k.size for k in knots])[:-1]))


@dataclass(frozen=True, eq=False)
class ExerciseRule:
    """Exercise as soon as the swap is worth more than waiting. It is a payoff like any other."""

    bermudan: Bermudan
    waiting: dict[int, Regression]  # by exercise date; after the last there is nothing to wait for

    def values(self, date: int, bonds: Array) -> tuple[Array, Any]:
        """The swap's value and the fitted value of waiting, from the remaining `bonds`."""
        return self.bermudan.swap.value(bonds), self.waiting[date](
            bonds
        ) if date in self.waiting else 0

    def __call__(self, scenario: Scenario) -> Array:
        dates = self.bermudan.dates
        total, alive = np.zeros(scenario.paths), np.ones(scenario.paths, bool)
        for i, t in enumerate(dates[:-1]):
            swap, wait = self.values(i, scenario.bond(t, dates[i + 1 :]))
            total += np.where(alive & (swap > wait), scenario.discount(t) * swap, 0)
            alive &= swap <= wait
        return total


def exercise_rule(
    model: Model,
    bermudan: Bermudan,
    seed: int | None = None,
    *,
    method: str | None = None,
    step: float | None = None,
) -> ExerciseRule:
    """Fit the rule backwards from the last date, on paths that no valuation ever sees."""
    check_model(model)
    if not isinstance(bermudan, Bermudan):
        raise ValueError("bermudan must be a Bermudan(strike, expiry, end, period).")
    rule, dates = ExerciseRule(bermudan, {}), bermudan.dates
    request, index = discover(model.curve, [rule])
    sampler = make_sampler(model, request, method, step)
    checks.memory(3 * FITTING_PATHS * sampler.width, "Use a Bermudan with fewer periods.")
    # Valuation batches take the spawn keys 0, 1, 2..., and never get as far as this one.
    stream = np.random.SeedSequence(checks.seed(seed), spawn_key=(2**32 - 1,))
    normals = Batch(0, FITTING_PATHS, stream, "sobol").normals(sampler.dimension)
    scenario = scenario_of(np.hstack([sampler(part) for part in np.hsplit(normals, 16)]), index)

    later = None  # the option's value on the next date, in that date's money
    for i in reversed(range(len(dates) - 1)):
        bonds, D = scenario.bond(dates[i], dates[i + 1 :]), scenario.discount(dates[i])
        if later is not None:
            growth = scenario.discount(dates[i + 1]) / np.maximum(D, 1e-300)
            rule.waiting[i] = _regress(bonds, growth * later)
        later = np.maximum(*rule.values(i, bonds))
    return rule
