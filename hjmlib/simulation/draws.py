"""Normal draws, three ways, and the batches that they come in (notebook 10)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hjmlib import checks
from hjmlib.checks import Array

SAMPLINGS = ("plain", "antithetic", "sobol")
SCRAMBLES = 16  # the fewest independent Sobol batches from which a standard error is estimated
SOBOL_DIMENSIONS = 24  # later components matter little, and plain draws are cheaper
BATCH_FLOATS = 2**20
MAX_BATCH_PATHS = 2**14


@dataclass(frozen=True)
class Batch:
    """Some paths, with a random stream of their own. Any worker draws the same numbers from it."""

    first: int
    paths: int
    seed: np.random.SeedSequence
    sampling: str

    def normals(self, dimension: int) -> Array:
        """Standard normals [dimension, path]. Antithetic paths 2i and 2i + 1 mirror each other."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed.generate_state(4)))
        if self.sampling == "antithetic":
            half = rng.standard_normal((dimension, (self.paths + 1) // 2))
            pairs = np.stack([half, -half], axis=2).reshape(dimension, 2 * half.shape[1])
            return pairs[:, : self.paths]
        normals = np.empty((dimension, self.paths))
        leading = min(dimension, SOBOL_DIMENSIONS) if self.sampling == "sobol" else 0
        if leading:
            from scipy.stats import qmc  # slow to import, and needed only here

            points = qmc.Sobol(leading, rng=rng).random_base2((self.paths - 1).bit_length())
            # The points are multiples of 2⁻³⁰. Centring them keeps 0, and so −∞, out.
            ndtri(points[: self.paths].T + 2.0**-31, out=normals[:leading])
        rng.standard_normal(out=normals[leading:])
        return normals


def batches(
    paths: int, width: int, sampling: str, seed: int | None, largest: int = MAX_BATCH_PATHS
) -> Iterator[Batch]:
    """Split `paths`, each `width` numbers wide, in a way that does not depend on the machine.

    A batch is a power of two, which is when Sobol points are balanced; the last takes what is left.
    """
    checks.choice("sampling", sampling, SAMPLINGS)
    root = np.random.SeedSequence(checks.seed(seed))
    limit = min(largest, max(BATCH_FLOATS // max(width, 1), 256))
    if sampling == "sobol":
        limit = min(limit, max(paths // SCRAMBLES, 1))
    size = 1 << (limit.bit_length() - 1)
    return (
        Batch(done, min(size, paths - done), root.spawn(1)[0], sampling)
        for done in range(0, paths, size)
    )
