"""Check a reader's answer, and say what is probably wrong with it. No answer stops Run All."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hjmlib import checks


@dataclass(frozen=True)
class Case:
    """Arguments, the right result, and the results of known slips, keyed by their hints."""

    arguments: tuple
    gives: Any
    slips: dict[str, Any]


def case(*arguments: Any, gives: Any, slips: dict[str, Any] | None = None) -> Case:
    """One trial of an answer: case(0.05, 0.5, gives=0.025, slips={"Use the accrual.": 0.05})."""
    checks.instance("slips", slips, Mapping | None, "a dict from each hint to its wrong result")
    return Case(arguments, gives, slips or {})


def check(answer: Callable[..., Any], *cases: Case, rtol: float = 1e-4) -> None:
    """Try `answer` on each case, and print the verdict. A stub that returns None is left alone."""
    if not cases:
        raise ValueError("cases is empty, so any answer would pass. Give a teach.case(...).")
    for trial in cases:
        checks.instance("each of cases", trial, Case, "a teach.case(...)")
    print(verdict(answer, cases, checks.number("rtol", rtol, low=0)))


def verdict(answer: Callable[..., Any], cases: tuple[Case, ...], rtol: float) -> str:
    """The text that `check` prints."""
    if not callable(answer):
        return f"Not yet: answer must be a function, not {_short(answer)}."
    for trial in cases:
        call = f"{getattr(answer, '__name__', 'answer')}({', '.join(map(_short, trial.arguments))})"
        try:
            result = answer(*copy.deepcopy(trial.arguments))
        except Exception as error:  # the reader's slip must not stop Run All
            return f"Not yet: {call} raised {type(error).__name__}: {error}"
        if result is None or result is ...:
            return (
                "Not attempted. Replace the ... with code that returns a value, and run it again."
            )
        if not _close(result, trial.gives, rtol):
            hints = [hint for hint, slip in trial.slips.items() if _close(result, slip, rtol)]
            outcome = f"Not yet: {call} should give {_short(trial.gives)}, got {_short(result)}."
            return "\n".join([outcome, *hints])
    return "Correct."


def _close(result: Any, expected: Any, rtol: float) -> bool:
    try:
        result, expected = np.asarray(result, dtype=float), np.asarray(expected, dtype=float)
    except (TypeError, ValueError):
        return False
    noise = 1e-9 * np.abs(expected).max() or 1e-12
    return result.shape == expected.shape and np.allclose(result, expected, rtol, noise)


def _short(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, np.ndarray | list | tuple):
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return _short(value.item())
        items = [_short(item) for item in value[:6]]
        if len(value) > 6:
            items.append("...")
        return f"[{', '.join(items)}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)[:60]
