"""The exercises that have a check. `python run.py store` lists them from the notebooks."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

LIST = Path(__file__).with_name("catalogue.csv")


class Exercise(NamedTuple):
    """`check` is the name of its check, and `answer` the name of the function that it asks for."""

    notebook: str
    number: str
    kind: str
    title: str
    check: str
    answer: str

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


def builds() -> dict[str, Exercise]:
    """The exercises whose answers go into the reader's pricer, keyed by the function's name."""
    return {e.answer: e for e in exercises().values() if e.kind == "build"}
