"""What a sampler is asked for, and what every sampler offers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from hjmlib.checks import Array

DIGITS = 10  # two dates that agree to this many decimals of a year are one date


@dataclass(frozen=True, eq=False)
class Request:
    """Pairs (t, T), as arrays [pair, 2]. A sampler returns one row for each, bonds first.

    A bond's row holds log Z(t, T), or the path's log D(t) if T = t. A forward's holds f(t, T).
    Every date t has its pair (t, t) among the bonds.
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
    def is_discount(self) -> Array:
        return np.append(self.bonds[:, 0] == self.bonds[:, 1], np.zeros(len(self.forwards), bool))

    @cached_property
    def rows_by_date(self) -> list[Array]:
        t = np.append(self.bonds[:, 0], self.forwards[:, 0])
        order = np.argsort(t, kind="stable")
        return np.split(order, t[order].searchsorted(self.dates[1:]))

    def undiscount(self, rows: Array) -> Array:
        """Turn rows of log D(t)Z(t, T), which is what samplers move, into rows of log Z(t, T)."""
        for wanted in self.rows_by_date:
            bonds, is_discount = wanted[wanted < len(self.bonds)], self.is_discount[wanted]
            rows[bonds[~is_discount[: bonds.size]]] -= rows[wanted[is_discount][0]]
        return rows


def make_request(bonds: ArrayLike, forwards: ArrayLike = ()) -> Request:
    """A `Request` from lists of pairs (t, T)."""
    return Request(*(np.reshape(pairs, (-1, 2)).round(DIGITS) for pairs in (bonds, forwards)))


class Sampler(Protocol):
    """Turns standard normals [dimension, path] into a request's rows [row, path]."""

    @property
    def dimension(self) -> int:
        """Normal draws for each path."""

    @property
    def width(self) -> int:
        """Roughly how many numbers each path holds, which sets the size of a batch."""

    def __call__(self, normals: Array) -> Array: ...
