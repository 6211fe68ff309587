"""A progress bar that leaves nothing behind, in a notebook, a terminal or a log."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any


class _CellOutput:
    """A file for tqdm that rewrites one output of a notebook's cell, and empties it at the end.

    A cell's stderr cannot be erased, and a widget would be dead in the saved notebook.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        from IPython.display import display

        self.handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip():
            self.handle.update({"text/plain": text.strip()}, raw=True)

    def close(self) -> None:
        self.handle.update({}, raw=True)


@contextmanager
def progress_bar(**options: Any) -> Iterator[Any]:
    """A tqdm bar with those `options`. It is not shown if stderr is a file or a pipe."""
    from tqdm import tqdm

    with ExitStack() as stack:
        if os.environ.get("TQDM_DISABLE"):
            options |= {"disable": True}
        elif _in_notebook():
            options |= {"file": stack.enter_context(closing(_CellOutput())), "position": 0}
        else:
            options |= {"disable": None}  # tqdm's word for "unless it is a terminal"
        yield stack.enter_context(tqdm(leave=False, **options))


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
