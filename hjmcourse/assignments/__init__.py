"""Set the assignments, and mark them. Both rest on otter-grader, which is an optional extra."""

import importlib.util


def need_otter() -> None:
    """Say how to get otter-grader, if it is missing."""
    if importlib.util.find_spec("otter") is None:
        raise ValueError('otter-grader is not installed. Add it: pip install "otter-grader>=7,<8"')
