"""Checks on input, made once at the public edge. Each message names the argument and the remedy."""

from __future__ import annotations

import datetime
import math
import numbers
import os
import re
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
DATES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)

MAX_YEARS = 200.0  # years: a larger time is a count of days or a calendar year, passed by mistake
MAX_DISCOUNT = 3.0  # a rate of −2% for 55 years
MAX_DESCRIPTION = 160  # characters
HIGH_RATES_MULTIPLE = 10.0  # how many times larger a rate may be inside `high_rates`
HIGH_RATES_ADVICE = "If the market really is so extreme, work inside `with hjm.high_rates():`."
_high_rates = ContextVar("high_rates", default=False)


@contextmanager
def high_rates() -> Iterator[None]:
    """Inside `with hjm.high_rates():` rates may reach 1,000%, and their units are not doubted.

    Elsewhere a rate above 100% is taken for a percentage typed by mistake, and refused. A curve or
    contract that was made inside the block can be used outside it.
    """
    token = _high_rates.set(True)
    try:
        yield
    finally:
        _high_rates.reset(token)


def high_rates_enabled() -> bool:
    """Whether we are inside `high_rates`."""
    return _high_rates.get()


def max_rate() -> float:
    """The largest size that a rate may have just now."""
    return HIGH_RATES_MULTIPLE if high_rates_enabled() else 1.0


def warn(message: str) -> None:
    """Warn from the reader's own line, however deep in the library the cause was found."""
    frame: FrameType | None = sys._getframe()
    level, library = 1, str(Path(__file__).parent) + os.sep
    while frame and frame.f_code.co_filename.startswith((library, "<string>")):  # a dataclass's
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def describe(value: Any) -> str:
    """A value for a message. Any one contract is shown whole, and a cut is marked."""
    text = " ".join(repr(value).split())
    return text if len(text) <= MAX_DESCRIPTION else text[:MAX_DESCRIPTION].rsplit(" ", 1)[0] + " …"


def finite(name: str, values: ArrayLike) -> Array:
    """Return a copy of `values` as floats, with no NaN or infinity among them."""
    try:
        given = np.asarray(values)
        dated = _holds_dates(given)
        array = None if dated or given.dtype.kind == "c" else given.astype(float)
    except (TypeError, ValueError):
        dated, array = False, None
    if dated:
        raise _dates_error(name)
    if array is None:
        raise ValueError(f"{name} must be numeric, not {describe(values)}.")
    # Counting is quicker than .all() on a few numbers.
    if np.count_nonzero(np.isfinite(array)) < array.size or np.ma.is_masked(values):
        raise ValueError(f"{name} holds NaN, None or infinity. Remove or replace those values.")
    return array


def _holds_dates(array: Array) -> bool:
    """NumPy would turn dates into their count of days or nanoseconds, without a word."""
    if array.dtype.kind == "O":
        return any(isinstance(value, DATES) for value in array.flat)
    return array.dtype.kind in "mM"


def _dates_error(name: str) -> ValueError:
    return ValueError(
        f"{name} is given as dates or time spans, but times are numbers of years. "
        "Convert them with (dates - today) / pd.Timedelta(days=365)."
    )


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as one float between `low` and `high`, inclusive."""
    if not isinstance(value, float):
        value = value[()] if isinstance(value, np.ndarray) else value
        if isinstance(value, DATES):
            raise _dates_error(name)
        if not isinstance(value, int | numbers.Real) or isinstance(value, bool):
            raise ValueError(f"{name} must be a single number, not {describe(value)}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}. Pass a finite number, not NaN or infinity.")
    if not low <= float(value) <= high:
        least, most = format_exact(low), format_exact(high)
        allowed = f"at least {least}" if high == math.inf else f"between {least} and {most}"
        raise ValueError(f"{name}={float(value):g} is out of range: it must be {allowed}.")
    return float(value)


def format_exact(value: float) -> str:
    """A number for a message, with all the digits that it takes to pass the same one back."""
    return repr(float(value)).removesuffix(".0")


def shift_for(lowest: float) -> float:
    """The shift for a message to advise: a whole percentage that lifts `lowest` to 0.5% or more."""
    return math.ceil(100 * -lowest + 0.5) / 100


def positive(name: str, value: Any) -> float:
    """Return `value` as one float above zero."""
    if number(name, value) <= 0:
        raise ValueError(f"{name}={value:g} must be above zero.")
    return float(value)


def count(name: str, value: Any, low: int = 1) -> int:
    """Return `value` as a whole number, so that 1e6 is as good as 1_000_000."""
    if number(name, value, low) % 1:
        raise ValueError(f"{name}={value} must be a whole number.")
    return int(value)


def seed(value: Any) -> int | None:
    """Return a seed: a whole number, or None for a different run each time."""
    return None if value is None else count("seed", value, low=0)


def flag(name: str, value: Any) -> bool:
    """Return True or False, from a boolean, 0 or 1. Any text would otherwise count as True."""
    value = value[()] if isinstance(value, np.ndarray) else value
    if not isinstance(value, np.bool_ | numbers.Real) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {describe(value)}.")
    return bool(value)


def instance(name: str, value: Any, kinds: Any, wanted: str) -> None:
    """Refuse an object of the wrong type. `wanted` ends the sentence "name must be ..."."""
    if not isinstance(value, kinds):
        given = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise ValueError(f"{name} must be {wanted}. It was given {given}.")


def rate(name: str, value: Any, limit: float = 1.0) -> float:
    """Return one rate, refusing a size that can only be a percentage."""
    if abs(number(name, value)) < limit * max_rate():
        return float(value)
    advice = "divide percentages by 100, and basis points by 10,000."
    if abs(value) / 100 < 0.4 * limit:
        advice = f"write {value / 100:g}."
    elif abs(value) / 10_000 < 0.4 * limit:
        advice = f"write {value / 10_000:g} if these are basis points."
    raise ValueError(
        f"{name}={value:g} means {100 * value:g}%. Rates are decimals: {advice}"
        + _high_rates_advice(abs(value) / limit)
    )


def rates(name: str, values: ArrayLike) -> Array:
    """Return an array of rates, refusing sizes that can only be percentages."""
    array = finite(name, values)
    if array.size and (largest := np.abs(array).max()) > max_rate():
        raise ValueError(
            f"{name} reaches {largest:g}, which means {100 * largest:g}%. "
            "Rates are decimals: divide percentages by 100." + _high_rates_advice(largest)
        )
    return array


def _high_rates_advice(times_limit: float) -> str:
    """Mention `high_rates` only for a size that some market has reached."""
    return f" {HIGH_RATES_ADVICE}" if times_limit < 3 else ""


def discounts(name: str, values: ArrayLike) -> Array:
    """Return an array of discount factors. Negative rates put them above 1, but not far."""
    array = finite(name, values)
    if np.any(array <= 0):
        raise ValueError(f"{name} holds {array.min():g}, but a discount factor is above zero.")
    if np.any(array > MAX_DISCOUNT):
        raise ValueError(
            f"{name} reaches {array.max():g}, but a discount factor is the price of 1. "
            "Divide prices per 100 by 100."
        )
    return array


def time(name: str, value: Any) -> float:
    """Return one time in years from today."""
    if not 0 <= number(name, value) <= MAX_YEARS:
        raise ValueError(f"{name}={value:g} must be in years from today, 0 to {MAX_YEARS:g}.")
    return float(value)


def times(name: str, values: ArrayLike) -> Array:
    """Return an array, of any shape, of times that are not in the past."""
    array = finite(name, values)
    if np.count_nonzero(array < 0):
        raise ValueError(f"{name} holds {array.min():g}. Times are years from today, 0 or more.")
    if np.count_nonzero(array > MAX_YEARS):
        warn(f"{name} reaches {array.max():g} years. Times are not days or calendar years.")
    return array


def grid(name: str, values: ArrayLike) -> Array:
    """Return a strictly increasing list of times in years."""
    array = np.atleast_1d(finite(name, values))
    time(name, array.max(initial=0))
    times(name, array)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a flat list with at least one time in years.")
    if (bad := np.flatnonzero(np.diff(array) <= 0)).size:
        raise ValueError(
            f"{name} must increase, but {array[bad[0] + 1]:g} follows {array[bad[0]]:g}. "
            "Sort them and remove repeats."
        )
    return array


def choice(name: str, value: Any, options: Collection[Any]) -> None:
    """Refuse a `value` that is not among `options`."""
    if np.ndim(value) or value not in list(options):
        raise ValueError(f"{name}={value!r} is unknown. Use {', '.join(map(repr, options))}.")


@contextmanager
def takes_arrays(name: str) -> Iterator[None]:
    """Explain NumPy's complaint when a reader's function was written for single numbers."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if not re.search("truth value of an array|converted to Python scalars", str(error)):
            raise
        raise ValueError(
            f"{name} is given whole arrays. Use np.maximum, np.where and np.exp in place of max, "
            "if and math.exp."
        ) from error


def memory(floats: float, remedy: str) -> None:
    """Refuse, before anything is allocated, an array that would take half the machine's memory."""
    try:
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows has no sysconf
        installed = 16 * 10**9
    if 8 * floats > installed / 2:
        raise ValueError(
            f"This needs about {8 * floats / 1e9:,.0f} GB of memory, more than half of the "
            f"machine's {installed / 1e9:.0f} GB. {remedy}"
        )
