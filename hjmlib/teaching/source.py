"""Turn a function in a notebook into a module's text, with the helpers and imports it needs."""

from __future__ import annotations

import ast
import dis
import inspect
import textwrap
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import numpy as np

from hjmlib import textbook

Namespace = dict[str, Any]
IPYTHON_BUILTINS = {
    "display": "from IPython.display import display",
    "get_ipython": "from IPython import get_ipython",
}
MAX_ARRAY_SIZE = 1000  # of an array that is written out as numbers


def module_source(name: str, namespace: Namespace, import_for: Callable[[str, Any], str]) -> str:
    """The definition of `name`, after those of all the global names that it reads.

    `import_for(name, value)` may give an import line, to be used in place of a helper's definition.
    Functions from `hjmlib.textbook` are copied, so that the module does not need hjmlib for them.
    """
    imports: set[str] = set()
    definitions: list[str] = []
    seen: set[str] = set()

    def add(wanted: str, home: Namespace) -> None:
        if wanted in IPYTHON_BUILTINS and wanted not in home:
            imports.add(IPYTHON_BUILTINS[wanted])
        if wanted in seen or wanted not in home:  # any other built-in name needs nothing
            return
        seen.add(wanted)
        value = home[wanted]
        if wanted != name and (line := import_for(wanted, value)):
            imports.add(line)
            return
        if value is vars(textbook).get(wanted) and inspect.isfunction(value):
            home = vars(textbook)
        text = _function(wanted, home) or _binding(wanted, home)
        if text.startswith(("import ", "from ")):
            imports.add(text)
            return
        if "np.array(" in text and "np" not in home:
            imports.add("import numpy as np")
        for other in _names_read(compile(text, wanted, "exec", dont_inherit=True)):
            add(other, home)
        if text not in definitions:  # one statement can bind several names
            definitions.append(text)

    add(name, namespace)
    lines = sorted(imports, key=lambda line: (line.startswith("from "), line))
    return "\n\n\n".join(filter(None, ["\n".join(lines), *definitions])) + "\n"


def _names_read(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_read(constant)


def _function(name: str, home: Namespace) -> str:
    """The `def` that made this very function, with the comments above it. Empty if none did."""
    function = inspect.unwrap(home[name]) if callable(home[name]) else None
    if getattr(function, "__globals__", None) is not home or not inspect.isfunction(function):
        return ""
    if function.__qualname__ != name:
        return ""
    try:
        text = inspect.getsource(function)
    except OSError:
        return ""
    if text[0].isspace():  # it is inside an `if` or a `try`
        text = textwrap.dedent(text)
    return ((inspect.getcomments(function) or "") + text).rstrip()


def _binding(name: str, home: Namespace) -> str:
    """A statement that gives `name` its value: the latest that was run, or else a literal."""
    statement = next(_statements_binding(name, home), "")
    literal = _literal(home[name])
    if literal and not statement.startswith(("import ", "from ")):
        return statement if _gives(statement, name, literal) else f"{name} = {literal}"
    if not statement:
        raise ValueError(
            f"no cell of its own defines {name}. Define it with a plain def, import or =, and not "
            "in a loop, a %% cell or a file that you %run."
        )
    return statement


def _gives(statement: str, name: str, literal: str) -> bool:
    """Whether a statement such as `dt = 1 / 252` gives this value, with no other name's help."""
    made: Namespace = {"__builtins__": {}}
    try:
        exec(statement, made)
        return _literal(made[name]) == literal
    except Exception:
        return False


def _literal(value: Any) -> str:
    """Python for a number, a string, or a small collection of them. Empty for anything else."""
    if isinstance(value, np.ndarray):
        items = _literal(value.tolist()) if value.size <= MAX_ARRAY_SIZE else ""
        return items and f"np.array({items})"
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, int | float | str | tuple | list | dict | None):
        return ""
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return ""
    return repr(value)


def _statements_binding(name: str, home: Namespace) -> Iterator[str]:
    """The top-level statements that bind `name`, latest first. IPython keeps its cells in `In`."""
    cells = [inspect.getsource(textbook)] if home is vars(textbook) else home.get("In", [])
    for cell in reversed(cells):
        try:
            statements = ast.parse(cell).body
        except SyntaxError:
            continue
        for node in reversed(statements):
            if isinstance(node, ast.Import | ast.ImportFrom | ast.Try | ast.If):
                yield from _imports_of(name, home[name], node)
            elif name in _bound_by(node):
                first = min(n.lineno for n in [node, *getattr(node, "decorator_list", [])])
                lines = "\n".join(cell.split("\n")[first - 1 : node.end_lineno])
                shares_line = sum(n.lineno == node.lineno for n in statements) > 1
                yield ast.unparse(node) if shares_line else lines


def _imports_of(name: str, value: Any, statement: ast.stmt) -> Iterator[str]:
    """Each import in a statement that gives `name` this value, without the line's other names."""
    for node in ast.walk(statement):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if (alias.asname or alias.name.split(".")[0]) in (name, "*"):
                    line = f"{start}import {name if alias.name == '*' else ast.unparse(alias)}"
                    if _imports(line, name, value):
                        yield line


def _imports(line: str, name: str, value: Any) -> bool:
    """A cell's line may have failed, or never have been reached."""
    made: Namespace = {}
    try:
        exec(line, made)
    except Exception:
        return False
    return made[name] is value


def _bound_by(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.ClassDef | ast.FunctionDef):
        return {node.name}
    if isinstance(node, ast.Assign | ast.AnnAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        names = [n for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
        return {n.id for n in names if isinstance(n.ctx, ast.Store)}
    return set()
