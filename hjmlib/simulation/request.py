"""What a sampler is asked for, and what every sampler offers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from hjmlib.checks import Array

DATE_DECIMALS = 10  # two dates that agree to this many decimals of a year are one date


@dataclass(frozen=True, eq=False)
class Request:
    """Pairs (t, T), as arrays [pair, 2]. A sampler fills one row for each, bonds first.

    A bond's row holds log Z(t, T), or the path's log D(t) if T = t. A forward's holds f(t, T).
    Both arrays are in order of t, and the first bond of each date is its pair (t, t).
    """

    bonds: Array
    forwards: Array

    @property
    def size(self) -> int:
        return len(self.bonds) + len(self.forwards)

    @cached_property
    def dates(self) -> Array:
        return np.unique(self.bonds[:, 0])

    @cached_property
    def row_of_bond(self) -> dict[tuple[float, float], int]:
        return {(t, T): row for row, (t, T) in enumerate(self.bonds.tolist())}

    @cached_property
    def rows_by_date(self) -> list[tuple[slice, slice]]:
        """For each date, the rows of its bonds and the rows of its forwards."""
        limits = np.append(self.dates, np.inf)
        bonds = self.bonds[:, 0].searchsorted(limits)
        forwards = len(self.bonds) + self.forwards[:, 0].searchsorted(limits)
        cuts = zip(pairwise(bonds), pairwise(forwards), strict=True)
        return [(slice(*of_bonds), slice(*of_forwards)) for of_bonds, of_forwards in cuts]

    def undiscount(self, rows: Array) -> None:
        """Turn rows of log D(t)Z(t, T), which is what samplers move, into rows of log Z(t, T)."""
        for bonds, _ in self.rows_by_date:
            t, T = self.bonds[bonds].T
            rows[bonds][t < T] -= rows[bonds.start]


def make_request(bonds: ArrayLike, forwards: ArrayLike = ()) -> Request:
    """A `Request` from lists of pairs (t, T)."""
    return Request(
        *(np.reshape(pairs, (-1, 2)).round(DATE_DECIMALS) for pairs in (bonds, forwards))
    )


class Sampler(Protocol):
    """Turns normal draws into the rows that were requested."""

    @property
    def request(self) -> Request:
        """What it samples."""

    @property
    def dimension(self) -> int:
        """Normal draws for each path."""

    @property
    def width(self) -> int:
        """Roughly how many numbers each path holds, which sets the size of a batch."""

    def fill(self, rows: Array, normals: Array) -> None:
        """Write `rows` [row, path], from standard `normals` [dimension, path]."""


def sample(sampler: Sampler, normals: Array) -> Array:
    """The request's rows [row, path], on the paths that `normals` drive."""
    rows = np.empty((sampler.request.size, normals.shape[1]))
    sampler.fill(rows, normals)
    return rows
