"""The options of `read_curves` as menus, and its messages reworded for someone who uses them."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable
from typing import Any

import ipywidgets

from hjmlib.io.files.columns import other_columns
from hjmlib.io.files.options import Options, Survey
from hjmlib.io.files.quotes import COMPOUNDING, UNITS
from hjmlib.io.files.tenors import TENOR_UNITS
from hjmlib.market.history import KINDS
from hjmlib.teaching.widgets import control

AUTO = "auto"
MAX_LABEL_MENUS = 8
LAYOUT = {"width": "230px", "margin": "0 16px 4px 0"}
_FIXED: dict[str, list[Any]] = {
    "kind": list(KINDS),
    "unit": list(UNITS),
    "dayfirst": [True, False],
    "tenor_unit": list(TENOR_UNITS),
    "decimal": [".", ","],
    "compounding": list(COMPOUNDING),
}


class Menus:
    """A menu for each option, by name, and one for each column of `labels`, which make `where`."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._quiet, self._was_read = changed, False, False
        self.options = {name: self._menu(name, values) for name, values in _FIXED.items()}
        self.options |= {name: self._menu(name, []) for name in ("sheet", "column")}
        self.labels: dict[str, ipywidgets.Dropdown] = {}
        self.select = ipywidgets.Combobox(
            description="select",
            placeholder="a file or series",
            continuous_update=False,
            style={"description_width": "initial"},
            layout=LAYOUT,
        )
        self.select.observe(self._answered, "value")
        self.box = ipywidgets.HBox(layout={"flex_flow": "row wrap"})
        self.show({}, Survey())

    def _menu(self, name: str, values: list[Any]) -> ipywidgets.Dropdown:
        menu = control(name, [AUTO, *values], AUTO)
        menu.layout = LAYOUT
        menu.observe(self._answered, "value")
        return menu

    def _answered(self, change: Any) -> None:
        if self._quiet:
            return
        if change.owner is self.options["sheet"] and (change.old != AUTO or self._was_read):
            self._quiet = True  # the answers were for another sheet
            for menu in (*self.options.values(), *self.labels.values()):
                menu.value = change.new if menu is change.owner else AUTO
            self._quiet = False
        self._changed()

    def answers(self) -> dict[str, Any]:
        """What has been chosen, as options of `read_curves`."""
        answers = {name: menu.value for name, menu in self.options.items() if menu.value != AUTO}
        if where := {name: menu.value for name, menu in self.labels.items() if menu.value != AUTO}:
            answers["where"] = where
        if select := self.select.value.strip():
            answers["select"] = select
        return answers

    def show(self, answers: dict[str, Any], survey: Survey, error: str = "") -> None:
        """Set the menus to `answers`, and offer what a read came across or its `error` advises."""
        self._quiet, self._was_read = True, not error
        answers = {name: answer for name, answer in answers.items() if answer is not None}
        for name, values in _FIXED.items():
            self.options[name].value = answers[name] if answers.get(name) in values else AUTO
        self.select.options, self.select.value = survey.files, str(answers.get("select", ""))
        columns = other_columns(survey.sheet, Options()) if survey.sheet else []
        offered = {"sheet": survey.sheets, "column": columns}
        shown = [self.options[name] for name in _FIXED] + [self.select]
        for name, values in offered.items():
            advised = _advised(name, error)
            if _offer(self.options[name], [*values, *advised], answers.get(name)) or advised:
                shown.append(self.options[name])
        where = answers.get("where", {})
        headings = sorted(
            {**where, **survey.labels}, key=lambda h: h not in [*where, *_quoted(error)]
        )
        self.labels = {
            h: self.labels.get(h) or self._menu(h, []) for h in headings[:MAX_LABEL_MENUS]
        }
        for heading, menu in self.labels.items():
            values = list(survey.labels.get(heading, ()))
            joined = [tuple(values)] if repr(values) in error else []
            _offer(menu, values + joined, where.get(heading))
            menu.description = heading
        self.box.children = [*shown, *self.labels.values()]
        self._quiet = False

    def enable(self, enabled: bool) -> None:
        """The menus have nothing to say of the sample."""
        for menu in self.box.children:
            menu.disabled = not enabled


def _offer(menu: ipywidgets.Dropdown, values: list[Any], answer: Any) -> bool:
    """Fill a menu, and return whether it has a use. A list of names is a choice to join them."""
    answer = tuple(answer) if isinstance(answer, list) else answer
    values = list(dict.fromkeys(value for value in [*values, answer] if value is not None))
    names = [" + ".join(map(str, v)) if isinstance(v, tuple) else str(v) for v in values]
    menu.options = [(AUTO, AUTO), *zip(names, values, strict=True)]
    menu.value = AUTO if answer is None else answer
    return len(values) > 1 or answer is not None


_TEXT = r"""(?:'[^']*'|"[^"]*")"""
_VALUE = rf"{_TEXT}|\[{_TEXT}(?:, {_TEXT})*\]"


def _quoted(text: str) -> list[str]:
    return [found[1:-1] for found in re.findall(_TEXT, text)]


def _advised(option: str, error: str) -> list[Any]:
    """The values that an error says to pass for an option."""
    lists = re.findall(rf"[Pp]ass {option}=((?:(?:{_VALUE})(?:, | or )?)+)", error)
    values = [ast.literal_eval(value) for text in lists for value in re.findall(_VALUE, text)]
    return [tuple(value) if isinstance(value, list) else value for value in values]


def reworded(message: str) -> str:
    """A message with its advice, such as "Pass kind='zero'", put in terms of the menus."""
    message = re.sub(rf"\[({_TEXT}(?:, {_TEXT})*)\]", lambda m: " + ".join(_quoted(m[1])), message)
    message = re.sub(r"\{(['\"].*?)\}", lambda m: m[1].replace("': ", "' to "), message)
    # "'ccy' to 'EUR' or 'ccy' to 'USD'" needs its heading once.
    for heading in set(re.findall(rf"where=({_TEXT}) to {_TEXT}(?=, \1| or \1)", message)):
        message = re.sub(rf"(, | or ){re.escape(heading)} to ", r"\1", message)
    for old, new in (
        (r"([Pp]ass) where=", r"\1 "),
        (r"([Pp]ass \w+)=", r"\1 to "),
        (r" or (decimal|dayfirst)=", " or to "),
        (r"Leave (\w+) out", r"Pass \1 to auto"),
        (r"\bPass (?=['\"]|\w+ to |compounding)", "In the menus, set "),
        (r"\bpass (?=['\"]|\w+ to |compounding)", "set "),
        ("tenor_unit", "tenor unit"),
        ("Pass a list of the files in it", "Upload the files in it"),
    ):
        message = re.sub(old, new, message)
    return message
