"""The regression inside an exercise rule that version 1.0 pickled. Nothing fits a new one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hjmlib.checks import Array


@dataclass(frozen=True, eq=False)
class Regression:
    """The continuation value c₀(x) + c₁(x)·y + c₂(x)·z + c₃(x)·y², each c piecewise linear.

    x, y and z are the leading principal components of the logs of the swap's remaining bonds.
    """

    centre: Array
    axes: Array  # [component, bond], scaled to unit variance
    knots: list[Array]
    coefficients: list[Array]

    def __call__(self, bonds: Array) -> Array:
        components = self.axes @ (np.log(np.maximum(bonds, 1e-9)) - self.centre)
        x, others = components[0], np.clip(components[1:], -4, 4)
        terms = zip(self.knots, self.coefficients, [1, *others, *others[:1] ** 2], strict=True)
        return np.maximum(sum(np.interp(x, knots, c) * by for knots, c, by in terms), 0)

    def hedge(self, x: Array) -> float:
        """These rules hold no hedge."""
        return 0.0
