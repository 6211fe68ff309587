"""The exercises that have a check. `python run.py store` lists them from the notebooks."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

LIST = Path(__file__).with_name("catalogue.csv")
# Checks that a reader's copy of a lesson from version 1.1 has under another name, by their answers.
FORMER_NAMES = {
    ("check_price", "two_state_price"): "check_two_state",
    ("check_shares", "miss_shares"): "check_miss_shares",
    ("check_shares", "shares"): "check_cva_shares",
    ("check_tree", "tree_price"): "check_tree_price",
}


class Exercise(NamedTuple):
    """`check` names its check. `answer` and `arguments` are the function that it asks for."""

    notebook: str
    number: str
    kind: str
    title: str
    check: str
    answer: str
    arguments: str

    @property
    def lesson(self) -> str:
        """The two digits that start the notebook's name."""
        return self.notebook[:2]

    @property
    def place(self) -> str:
        return f"notebook {self.lesson}, exercise {self.number}"


@cache
def exercises() -> dict[str, Exercise]:
    """In the order of the course, and keyed by the check's name, which outlasts a renumbering."""
    with LIST.open(encoding="utf-8", newline="") as file:
        return {row["check"]: Exercise(**row) for row in csv.DictReader(file)}


def identify(check: str, answer: str, arguments: int) -> Exercise | None:
    """The exercise that a check is for. It is None for a check of someone's own."""
    exercise = exercises().get(FORMER_NAMES.get((check, answer), check))
    return exercise if exercise and len(exercise.arguments.split()) == arguments else None


@cache
def builds() -> dict[str, Exercise]:
    """The exercises whose answers go into the reader's pricer, keyed by the function's name."""
    return {e.answer: e for e in exercises().values() if e.kind == "build"}
