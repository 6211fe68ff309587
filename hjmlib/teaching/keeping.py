"""What happens when an answer passes: it is recorded, and a build is saved."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from hjmlib.teaching import pricer
from hjmlib.teaching.catalogue import exercises
from hjmlib.teaching.pricer import Answer
from hjmlib.teaching.record import mark_done
from hjmlib.teaching.source import Namespace
from hjmlib.teaching.stand_ins import is_stand_in
from hjmlib.teaching.workspace import work_folder


def keep(
    check: str, answer: Answer, namespace: Namespace, judge: Callable[[Answer], str]
) -> list[str]:
    """Keep a right answer to the check of this name, and return the lines that tell the reader."""
    exercise, folder = exercises().get(check), work_folder()
    if exercise is None:  # a check of someone's own
        return []
    if is_stand_in(answer):
        return ["That is the course's function, so it does not count as your answer."]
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


def _reason(error: Exception, folder: Path) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror or error}, in {folder}. Work in a folder that you can write to."
    return str(error)
