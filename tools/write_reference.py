"""Write docs/reference.md from the docstrings of the library's public names."""

import dataclasses
import inspect
import re
from functools import cached_property
from typing import Any

import hjmlib
from hjmlib import teaching, uncertain
from hjmlib.resources import ROOT

PATH = ROOT / "docs" / "reference.md"
HEADER = """# Library reference

<!-- Written from the docstrings by tools/write_reference.py. Edit those, and run it again. -->

```python
import hjmlib as hjm
from hjmlib import teaching as teach
from hjmlib import uncertain as uv
```

The names below are the public interface. The modules that hold them may move, and their old paths
then go on working. Square brackets name an array's axes, and the examples run as tests.

For the mathematics of Part I in plain NumPy, read `hjmlib/textbook.py`, or run `hjm.textbook??`.
The `teach` helpers that draw the lessons' figures are for authors, and have their own docstrings.
"""
NOT_FOR_DRAWING = (
    "case",
    "check",
    "checker",
    "curve_picker",
    "load",
    "play",
    "progress",
    "require",
    "setup",
)
SECTIONS = {
    "market": "Curves and histories",
    "io": "Files and downloads",
    "factors": "Factors",
    "model": "Models",
    "simulation": "Simulation",
    "contracts": "Contracts",
    "pricing": "Prices",
    "calibration": "Calibration",
    "risk": "Risk",
    "uncertain": "Uncertain volatility",
    "teaching": "Widgets and exercises",
}


def signature(function: Any) -> str:
    """The arguments and their defaults, without `self` or types."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if not re.match("self$|_", p.name)]
    return str(inspect.Signature(bare))


def markdown(docstring: str) -> str:
    """A NumPy-style docstring, with its sections as lists and its example as a block."""
    first, *rest = re.split(r"(?m)^(\w+)\n-+\n", docstring)
    parts = [first.strip()]
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            parts.append(text)
            continue
        lines = []
        for head, body in re.findall(r"(?m)^(\S.*)\n((?: .*\n?)+)", text):
            name, _, kind = head.partition(" : ")
            label = f"`{name}`" if title != "Returns" or kind else name
            lines.append(f"- {label}{f' ({kind})' if kind else ''}: {' '.join(body.split())}")
        parts += [f"**{title}**", "\n".join(lines)]
    return re.sub(r"(?ms)^>>> .*", r"```pycon\n\g<0>\n```", "\n\n".join(parts))


def entry(prefix: str, name: str, thing: Any) -> str:
    """One function, or one class with its public members."""
    plain = inspect.isclass(thing) and not dataclasses.is_dataclass(thing)
    returned = inspect.isclass(thing) and (plain or "__post_init__" not in dir(thing))
    lines = [f"### {prefix}.{name}"]
    if not returned or name in ("Curve", "Model", "Quote"):
        lines.append(f"`{name}{signature(thing)}`")
    lines.append(markdown(inspect.getdoc(thing) or ""))
    members = []
    for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else []:
        is_attribute = isinstance(value, property | cached_property)
        if member[0] != "_" and (is_attribute or inspect.isfunction(value)) and value.__doc__:
            summary = " ".join(value.__doc__.split())
            members.append(f"- `.{member}{'' if is_attribute else signature(value)}`: {summary}")
    if members:
        lines.append("\n".join(members))
    return "\n\n".join(lines)


def reference() -> str:
    """The whole page."""
    names = [
        (prefix, name, getattr(module, name))
        for prefix, module in {"hjm": hjmlib, "uv": uncertain, "teach": teaching}.items()
        for name in module.__all__
        if module is not teaching or name in NOT_FOR_DRAWING
    ]
    parts = [HEADER.rstrip()]
    for package, title in SECTIONS.items():
        inside = [item for item in names if item[2].__module__.split(".")[1] == package]
        parts += [
            f"## {title}",
            *(entry(*item) for item in sorted(inside, key=lambda i: i[1].lower())),
        ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PATH.write_text(reference(), "utf-8", newline="\n")
