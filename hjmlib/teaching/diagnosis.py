"""Compare a result with the right one, and say what is probably wrong with it."""

from __future__ import annotations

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
    read: Callable[[Any], Any] | None = None


def diagnose(call: str, result: Any, trial: Case, rtol: float) -> str:
    """What is wrong with `result`, and then any hints. It is empty if nothing is."""
    wanted = _named(trial.gives)
    try:
        result = trial.read(result) if trial.read else result
        got = dict(zip(wanted, [result] if "" in wanted else result, strict=True))
    except (TypeError, ValueError, IndexError):
        form = " and ".join(wanted) or "another kind of result"
        order = (
            f"\nReturn {len(wanted)} values, in this order: {', '.join(wanted)}."
            if len(wanted) > 1
            else ""
        )
        return f"{call} should give {form}, got {short(result)}.{order}"
    wrong = [name for name in wanted if not _close(got[name], wanted[name], rtol)]
    if not wrong:
        return ""
    hints = [
        hint
        for hint, slip in trial.slips.items()
        if set(wrong) & set(_named(slip))
        and all(_close(got[name], value, rtol) for name, value in _named(slip).items())
    ]
    name = wrong[0]
    outcome = _difference(name, got[name], wanted[name], rtol)
    hints = hints or _pattern(got[name], wanted[name], rtol)
    return "\n".join([f"{call} should give {outcome}.", *hints])


def _named(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {"": value}


def _numbers(value: Any) -> checks.Array | None:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def _matches(result: checks.Array, expected: checks.Array, rtol: float) -> Any:
    return np.isclose(result, expected, rtol, 1e-9 * np.abs(expected).max() or 1e-12)


def _close(result: Any, expected: Any, rtol: float) -> bool:
    result, expected = _numbers(result), _numbers(expected)
    if result is None or expected is None or result.shape != expected.shape:
        return False
    return bool(_matches(result, expected, rtol).all())


def _difference(name: str, result: Any, expected: Any, rtol: float) -> str:
    """Both values, or for a large array its shape or its first wrong entry."""
    label = f"{name} = " if name else ""
    got, right = _numbers(result), _numbers(expected)
    if got is None or right is None or right.size <= 6:
        return f"{label}{short(expected)}, got {short(result)}"
    if got.shape != right.shape:
        return f"{name or 'an array'} of shape {right.shape}, got shape {got.shape}"
    index = tuple(np.argwhere(~_matches(got, right, rtol))[0].tolist())
    return f"{name or 'entry '}{list(index)} = {right[index]:.7g}, got {got[index]:.7g}"


def _pattern(result: Any, expected: Any, rtol: float) -> list[str]:
    """A hint for the slips that any exercise can have."""
    got, right = _numbers(result), _numbers(expected)
    if got is None or right is None:
        return []
    if _close(got.T, right, rtol):
        return ["The numbers are right, but the axes are in the other order."]
    if got.shape != right.shape:
        return _shape_hint(got, right, rtol)
    if not np.isfinite(got).all():
        return [
            "Look for a NaN that is still in the input, a division by zero, or the log or square "
            "root of a negative number."
        ]
    if _close(-got, right, rtol):
        return ["Only the sign is wrong."]
    for factor in (2, 4, 100, 10_000):
        if _close(got, right * factor, rtol):
            return [f"That is {factor:,} times too large."]
        if _close(got * factor, right, rtol):
            return [f"That is {factor:,} times too small."]
    return []


def _shape_hint(got: checks.Array, right: checks.Array, rtol: float) -> list[str]:
    if _close(got.squeeze(), right.squeeze(), rtol):
        return [f"The numbers are right, but their shape is {got.shape}, and not {right.shape}."]
    if got.ndim == 1 < right.ndim and got.size == right.size:
        return ["The array has been flattened. Does a sum or a cumsum lack its axis?"]
    for axis in range(got.ndim if got.ndim == right.ndim and got.size else 0):
        for place, end in ((0, "start"), (-1, "end")):
            if _close(np.delete(got, place, axis), right, rtol):
                return [f"It is right but for an extra entry at the {end} of axis {axis}."]
    return []


def short(value: Any) -> str:
    """A value as it is shown in a verdict."""
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return short(value.item())
    if isinstance(value, np.ndarray) and value.ndim > 1 and value.size > 9:
        return f"<{' × '.join(map(str, value.shape))} array>"
    if isinstance(value, np.ndarray | list | tuple):
        items = [short(item) for item in value[:6]]
        if len(value) > 6:
            items.append("...")
        return f"[{', '.join(items)}]"
    if isinstance(value, np.generic):
        return short(value.item())
    return f"{value:.6g}" if isinstance(value, float) else checks.describe(value)
