"""Let a widget draw with pyplot while a cell on another thread is using it too."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt

_lock = threading.RLock()


class _ByThread:
    """Stands in for pyplot's table of open figures: a new one for this thread, and no other."""

    def __init__(self, before: Any) -> None:
        self.thread = threading.get_ident()
        self.own: Any = OrderedDict()
        self.before = before

    def __get__(self, *_: object) -> Any:
        if threading.get_ident() == self.thread:
            return self.own
        return self.before.__get__() if isinstance(self.before, _ByThread) else self.before


def _figure_registry() -> Any:
    """The class that holds pyplot's table. It is private, so it is None if it has moved."""
    try:
        from matplotlib._pylab_helpers import Gcf
    except ImportError:
        return None
    return Gcf if "figs" in vars(Gcf) else None


@contextmanager
def own_figures() -> Iterator[None]:
    """Inside the block pyplot has only the figures that are started there, and they end with it.

    A `Figure` made without pyplot would be simpler, but a reader's function may call `plt.plot`.
    """
    registry = _figure_registry()
    with _lock, _own_table(registry) if registry else _shared_table():
        yield


@contextmanager
def _own_table(registry: Any) -> Iterator[None]:
    registry.figs = table = _ByThread(vars(registry)["figs"])
    try:
        yield
    finally:
        plt.close("all")
        registry.figs = table.before


@contextmanager
def _shared_table() -> Iterator[None]:
    """The same through pyplot's public functions, but unsafe while another thread is drawing."""
    before = plt.get_fignums()
    current = plt.gcf() if before else None
    try:
        yield
    finally:
        for number in set(plt.get_fignums()) - set(before):
            plt.close(number)
        if current:
            plt.figure(current)
