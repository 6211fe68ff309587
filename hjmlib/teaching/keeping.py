"""What follows a verdict: a right answer is kept, and a wrong one may be the fault of an import."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable
from pathlib import Path

from hjmlib.teaching import pricer
from hjmlib.teaching.catalogue import Exercise
from hjmlib.teaching.pricer import Answer
from hjmlib.teaching.record import mark_done
from hjmlib.teaching.source import Namespace
from hjmlib.teaching.stand_ins import STAND_INS
from hjmlib.teaching.workspace import work_folder


def keep(
    exercise: Exercise, answer: Answer, namespace: Namespace, judge: Callable[[Answer], str]
) -> list[str]:
    """Record a right answer, and save a build. Returns the lines that tell the reader."""
    folder = work_folder()
    if namespace.get(exercise.answer) is not answer and not pricer.is_saved(answer):
        return [f"To have it recorded, name your function {exercise.answer}."] if folder else []
    is_new_build = exercise.kind == "build" and not pricer.is_saved(answer)
    if is_new_build:
        pricer.passed[exercise.answer] = answer
    if folder is None:
        return []
    lines = []
    try:
        if is_new_build:
            lines.append(pricer.save(folder, exercise, namespace, judge))
    except (OSError, ValueError, SyntaxError) as error:
        lines.append(f"Your answer was not saved: {_reason(error, folder)}")
    try:
        mark_done(folder, exercise)
    except (OSError, ValueError) as error:
        lines.append(f"Your progress was not saved: {_reason(error, folder)}")
    return lines


def faulty_imports(answer: Answer, namespace: Namespace, judge: Callable[[Answer], str]) -> str:
    """If a failed answer passes with stand-ins in place of the reader's pieces, say which."""
    theirs = {name: namespace[name] for name in STAND_INS if name in namespace}
    theirs = {name: f for name, f in theirs.items() if pricer.is_saved(f) and f is not answer}
    suspects = [[name] for name in theirs] + ([list(theirs)] if len(theirs) > 1 else [])
    for names in suspects:
        namespace.update({name: STAND_INS[name] for name in names})
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                passes = judge(answer) == "Correct."
        finally:
            namespace.update(theirs)
        if passes:
            return (
                f"Your function passes with the course's {', '.join(names)} in place of yours. "
                "So look for the mistake there, or in a function that is called from there."
            )
    return ""


def _reason(error: Exception, folder: Path) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror or error}, in {folder}. Work in a folder that you can write to."
    return str(error)
