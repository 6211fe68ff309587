"""An IPython extension: an exercise that is run in a new kernel says what to run first.

Until a lesson's first cell has run, nothing of hjmlib is loaded, so the library cannot say this
itself. kernel_startup.py loads the extension. It acts only on cells that name one of the course's
checks, and would otherwise end in a NameError.
"""

import ast
from typing import Any

from IPython.core.error import InputRejected

ADVICE = (
    "Run the cells above first. This kernel has not run them, so {place} cannot be checked yet.\n"
    "Select this cell, choose Run > Run All Above Selected Cell, and then run this cell again.\n"
    "What you have typed here is not changed."
)


class RunTheCellsAbove(InputRejected):
    """IPython shows the message, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Reminder:
    """IPython passes each cell's syntax tree to `visit` before it runs the cell."""

    def __init__(self, shell: Any) -> None:
        self.shell = shell

    def visit(self, cell: ast.Module) -> ast.Module:
        for name in self._unready_checks(cell):
            from hjmlib.teaching.catalogue import exercises  # slow to load, and seldom needed

            if name in exercises():
                raise RunTheCellsAbove(ADVICE.format(place=exercises()[name].place))
        return cell

    def _unready_checks(self, cell: ast.Module) -> list[str]:
        """The checks that a cell calls before they exist, or defines before `teach` does."""
        known = set(self.shell.user_ns)
        for node in ast.walk(cell):
            if isinstance(node, ast.alias):
                known.add(node.asname or node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.add(node.id)
            elif isinstance(node, ast.Name) and node.id in ("exec", "get_ipython"):
                known.add("*")  # like a star import, a magic such as %run can define any name
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                known.add(node.name)
        names = []
        for statement in [] if "*" in known else cell.body:
            match statement:
                case ast.Expr(ast.Call(ast.Name(name))) if name not in known:
                    names.append(name)
                case ast.FunctionDef(
                    name, decorator_list=[ast.Call(ast.Attribute(ast.Name("teach"), "checker"))]
                ) if "teach" not in known:
                    names.append(name)
        return [name for name in names if name.startswith("check_")]


def load_ipython_extension(shell: Any) -> None:
    shell.ast_transformers.append(Reminder(shell))
