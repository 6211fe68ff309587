"""What the user asked for, and what else they could have asked for."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from hjmlib.checks import Array
from hjmlib.io.files.cells import clean
from hjmlib.io.files.sheets import Place, Sheet

CHOSEN = "only the rates for "  # starts the note on a choice that `select` made
DOUBT = "check the "  # a note that starts so is also given as a warning
MAX_ADVISED = 12  # values in one message


@dataclass
class Survey:
    """What a read came across, whether or not it ended in a curve. The picker's menus list it.

    `columns` holds each curve's name and first heading, and `labels` the values for `where`. Those
    that it gave and some row has are `matched`.
    `sheet` is the last that was tried. `tables` holds the header, rows and columns that were read.
    """

    files: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    columns: list[tuple[str, Place]] = field(default_factory=list)
    labels: dict[str, dict[str, None]] = field(default_factory=dict)
    matched: set[str] = field(default_factory=set)
    sheet: Sheet | None = None
    tables: list[tuple[Sheet, int, Array, list[int]]] = field(default_factory=list)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_curves`, and where the reading has got to.

    `anchor` is the heading that `column` names. Once `select` has chosen a file, a sheet or a
    column it is `spent`: it may still choose between rival curves, but it drops nothing else.
    """

    kind: str | None = None
    unit: str | None = None
    dayfirst: bool | None = None
    compounding: str | None = None
    tenor_unit: str | None = None
    tenors: Array | None = None
    select: str | None = None
    decimal: str | None = None
    sheet: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    where: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    survey: Survey = field(default_factory=Survey)
    file: str = ""
    anchor: Place | None = None
    spent: bool = False

    def is_column(self, name: Any) -> bool:
        """Whether `column` gives this name."""
        return is_in(name, self.column)

    def wanted(self, heading: Any) -> tuple[Any, ...]:
        """The values that `where` gives for a heading, if it has any."""
        return next((values for key, values in self.where.items() if is_in(heading, [key])), ())

    def where_also(self, conditions: dict[str, Any]) -> dict[str, Any]:
        """`where` as it would be typed, with these conditions added."""
        kept = {key: values for key, values in self.where.items() if not is_in(key, conditions)}
        return {k: v[0] if len(v) == 1 else list(v) for k, v in kept.items()} | conditions


class Absent(ValueError):
    """`column` or `where` names something that one table lacks, and that another may have."""


def no_such_label(heading: str, label: Any, options: Options) -> Absent:
    """The error for a label that no row has, which lists those that have been seen."""
    seen = [values for key, values in options.survey.labels.items() if is_in(key, [heading])]
    choices = [options.where_also({heading: value}) for values in seen for value in values]
    advice = f"Pass {either('where', choices)}." if choices else "Leave where out."
    return Absent(f"no rates have {label!r} under {heading!r}. {advice}")


def name_key(cell: Any) -> str:
    """A name without its case and spacing. A workbook may hold 2024 as 2024.0."""
    return re.sub(r" 00:00:00$|(?<=\d)\.0$|\s", "", clean(cell))


def is_in(name: Any, names: Iterable[Any]) -> bool:
    """Whether `name` is one of `names`, as `sheet`, `column` and `where` match them."""
    return name_key(name) in map(name_key, names)


def selected(names: Collection[str], select: str | None) -> list[str]:
    """The name that is `select`, or else those that contain it. Punctuation does not count."""
    wanted = _alphanumeric(select)
    if not wanted:
        return []
    exact = [name for name in names if is_in(name, [select])]
    alike = [name for name in names if _alphanumeric(name) == wanted]
    return exact or alike or [name for name in names if wanted in _alphanumeric(name)]


def _alphanumeric(text: str | None) -> str:
    return re.sub(r"[\W_]", "", clean(text))


def either(option: str, values: Iterable[Any]) -> str:
    """The values that a message advises, as they are typed: unit='percent', 'decimal' or 'bp'."""
    values = list(values)
    *others, last = map(repr, values[:MAX_ADVISED])
    more = f" (there are {len(values)})" if len(values) > MAX_ADVISED else ""
    return f"{option}={', '.join(others)} or {last}{more}" if others else f"{option}={last}"
