"""Try a reader's answer on some cases, and give the verdict. No answer stops Run All."""

from __future__ import annotations

import copy
import dis
import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hjmlib import checks
from hjmlib.teaching.catalogue import identify
from hjmlib.teaching.diagnosis import Case, diagnose, short
from hjmlib.teaching.keeping import faulty_imports, keep
from hjmlib.teaching.stand_ins import is_stand_in
from hjmlib.teaching.workspace import in_notebook

TRIALS = 8
RUN_ABOVE = "choose Run > Run All Above Selected Cell, and then run this cell again."
# In a notebook, these verdicts get a sign and a band of colour. "Not attempted" stays plain.
BANNERS = {
    "Correct.": "\x1b[1;38;2;255;255;255;48;2;23;107;52m ✓ Correct. \x1b[0m",
    "Not yet:": "\x1b[1;38;2;0;0;0;48;2;255;209;102m ✗ Not yet: \x1b[0m",
}

Answer = Callable[..., Any]


@dataclass(frozen=True)
class _Rules:
    """What an answer is held to, besides the right result."""

    rtol: float
    may_overwrite: bool = True
    arrays: bool = False


def case(
    *arguments: Any,
    gives: Any,
    slips: dict[str, Any] | None = None,
    read: Callable[[Any], Any] | None = None,
) -> Case:
    """One trial of an answer: case(0.05, 0.5, gives=0.025, slips={"Use the accrual.": 0.05}).

    If the answer returns several things, `gives` is a dict that names them in order, and a slip
    is a dict of those that it spoils. Where more than one result is right, as with the signs of
    eigenvectors, `read` turns a result into the form that is compared.
    """
    checks.instance("slips", slips, Mapping | None, "a dict from each hint to its wrong result")
    checks.instance("read", read, Callable | None, "a function of the answer's result")
    return Case(arguments, gives, slips or {}, read)


def check(answer: Answer, *cases: Case, rtol: float = 1e-4) -> None:
    """Try `answer` on each case, and print the verdict. An untouched stub is left alone."""
    _announce(verdict(answer, cases, checks.number("rtol", rtol, low=0)))


def require(answer: Answer, *cases: Case, rtol: float = 1e-4) -> None:
    """Like `check`, for an assignment's tests: any verdict but "Correct." is an AssertionError."""
    said = verdict(answer, cases, checks.number("rtol", rtol, low=0))
    if said != "Correct.":
        raise AssertionError(said)


def checker(rtol: float = 1e-6, arrays: bool = False) -> Callable[[Callable[..., Case]], Checker]:
    """Turn a function `trial(rng)`, which makes up a `case`, into one that checks an answer.

    Write `@teach.checker()` above it. The answer is tried on eight cases, the same ones each time.
    It must also leave the arrays that it is given as they were. With `arrays`, a list will not do
    for an array. After "Not yet", the check's `replay()` runs the case that failed, its `inputs`
    are the arguments, and its `expected` is the right result. A right answer to one of the course's
    exercises is recorded, and if that is a build it is saved in my_pricer.
    """
    checks.number("rtol", rtol, low=0)
    return lambda trial: Checker(trial, rtol, arrays)


class Checker:
    """Call it with an answer, and it prints the verdict."""

    def __init__(self, trial: Callable[..., Case], rtol: float, arrays: bool) -> None:
        self.__name__ = getattr(trial, "__name__", "check")
        self._trial = trial
        self._rules = _Rules(rtol, may_overwrite=False, arrays=arrays)
        self._failed: Case | None = None

    def __call__(self, answer: Answer) -> None:
        try:
            cases = tuple(self._trial(np.random.default_rng(seed)) for seed in range(TRIALS))
        except NameError as error:
            print(f"The check needs the cells above it, as {error}.\nTo run them, {RUN_ABOVE}")
            return
        if is_stand_in(answer):
            print("That is the course's function, and not yours. Run the cell with your answer.")
            return

        def judge(function: Answer) -> str:
            return _first_failure(function, cases, self._rules)[0]

        self._answer, namespace = answer, getattr(self._trial, "__globals__", {})
        said, self._failed = _first_failure(answer, cases, self._rules)
        exercise = identify(self.__name__, _name(answer), len(cases[0].arguments))
        lines = [said]
        if said == "Correct." and exercise:
            lines += keep(exercise, answer, namespace, judge)
        elif said.startswith("Not yet") and self._failed:
            if blame := faulty_imports(answer, namespace, judge):
                lines = [said.partition("\n")[0], blame]
            check = self.__name__
            lines.append(
                f"To replay it, run {check}.replay(). The arguments are {check}.inputs, and the "
                f"right result is {check}.expected."
            )
        _announce("\n".join(lines))

    def replay(self) -> Any:
        """Call the last answer again on the case that it failed. An error shows its traceback."""
        arguments = self.inputs
        return self._answer(*arguments)

    @property
    def inputs(self) -> tuple:
        """A fresh copy of the arguments on which the last answer failed."""
        return copy.deepcopy(self._failed_case().arguments)

    @property
    def expected(self) -> Any:
        """The right result for those arguments."""
        gives = copy.deepcopy(self._failed_case().gives)
        return tuple(gives.values()) if isinstance(gives, Mapping) else gives

    def _failed_case(self) -> Case:
        if self._failed is None:
            raise AttributeError(f"{self.__name__} has no failed case: its last answer had none.")
        return self._failed


def verdict(
    answer: Answer, cases: tuple[Case, ...], rtol: float, may_overwrite: bool = True
) -> str:
    """The verdict that `check` and a `checker` give, as plain text."""
    return _first_failure(answer, cases, _Rules(rtol, may_overwrite))[0]


def _announce(said: str) -> None:
    for words, banner in BANNERS.items():
        if in_notebook() and said.startswith(words):
            said = banner + said.removeprefix(words)
    print(said)


def _first_failure(
    answer: Answer, cases: tuple[Case, ...], rules: _Rules
) -> tuple[str, Case | None]:
    """The verdict, and the case that the answer failed, if there is one."""
    if not cases:
        raise ValueError("cases is empty, so any answer would pass. Give a teach.case(...).")
    for trial in cases:
        checks.instance("each of cases", trial, Case, "a teach.case(...)")
    if not callable(answer):
        return f"Not yet: answer must be a function, not {short(answer)}.", None
    for trial in cases:
        if said := _try(answer, trial, rules):
            return said, trial
    return "Correct.", None


def _try(answer: Answer, trial: Case, rules: _Rules) -> str:
    """The verdict on one case. It is empty if the answer is right."""
    call = f"{_name(answer)}({', '.join(map(short, trial.arguments))})"
    given = copy.deepcopy(trial.arguments)
    try:
        result = answer(*given)
    except Exception as error:  # the reader's slip must not stop Run All
        said = f"Not yet: {call} raised {type(error).__name__}: {error}{_line(answer, error)}"
        if type(error) is NameError:
            said += (
                "\nCheck its spelling. A name from another notebook is not known here, but "
                f"teach.load imports your builds. If a cell above defines it, {RUN_ABOVE}"
            )
        return said
    if result is ... or (result is None and _is_stub(answer)):
        return "Not attempted. Replace the ... with code that returns a value, and run it again."
    if result is None:
        return f"Not yet: {call} returned nothing.\nEnd with return: print only shows a value."
    if fault := diagnose(call, result, trial, rules.rtol):
        return f"Not yet: {fault}" + ("" if "\n" in fault else _unused_argument(answer))
    parts = result if isinstance(trial.gives, Mapping) else [result]
    if rules.arrays and any(isinstance(part, list | tuple) for part in parts):
        return (
            "Not yet: the numbers are right, but some are in a list.\n"
            "Later exercises will index them as an array, so wrap the list in np.array(...)."
        )
    if not rules.may_overwrite and (spoilt := _overwritten(trial.arguments, given)):
        return (
            f"Not yet: the result is right, but argument {spoilt} was overwritten.\n"
            "Its owner may need it again, so work on a copy. A = B does not make one."
        )
    return ""


def _name(answer: Answer) -> str:
    return getattr(answer, "__name__", "answer")


def _overwritten(before: tuple, after: tuple) -> int:
    """The place of the first array that has changed, counting from 1, or 0 if none has."""
    for place, (old, new) in enumerate(zip(before, after, strict=True), start=1):
        if isinstance(old, np.ndarray) and old.tobytes() != new.tobytes():
            return place
    return 0


def _unused_argument(answer: Answer) -> str:
    """A hint of last resort, as for a pricer that draws random numbers of its own."""
    if not inspect.isfunction(answer):
        return ""
    code = answer.__code__
    steps = [step.argval for step in dis.get_instructions(code) if "LOAD" in step.opname]
    used = {*code.co_cellvars, *(n for s in steps for n in (s if type(s) is tuple else [s]))}
    unused = [name for name in code.co_varnames[: code.co_argcount] if name not in used]
    return f"\nYour function never uses its argument {unused[0]}." if unused else ""


def _is_stub(answer: Answer) -> bool:
    """Whether it does no more than an empty function, whose bytecode differs in each Python."""
    return not hasattr(answer, "__code__") or _steps(answer) <= _steps(lambda: None) | {"NOP"}


def _steps(function: Answer) -> set[str]:
    return {step.opname for step in dis.get_instructions(function.__code__)}


def _line(answer: Answer, error: Exception) -> str:
    """The last of the reader's own lines that the error passed through."""
    cell = getattr(getattr(answer, "__code__", None), "co_filename", None)
    lines = [f.line for f in traceback.extract_tb(error.__traceback__) if f.filename == cell]
    return f"\nIt happened in: {lines[-1]}" if lines and lines[-1] else ""
