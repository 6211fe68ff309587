"""Record what a release offers its users, for tests/test_released.py to hold later code to.

    python tools/pin_release.py COMMIT

It runs the library of that commit, and writes two files to tests/released/COMMIT:

    interface.json  its modules, names, attributes, arguments, commands and options
    pickles.zip     an object of each public class, with the numbers that were read from it
"""

import argparse
import dataclasses
import inspect
import io
import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hjmlib as hjm
from hjmlib import uncertain as uv

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("hjmlib", "hjmlib.uncertain", "hjmlib.teaching", "hjmlib.textbook")
ALSO_PUBLIC = {"hjmlib.factors.pca": ["decompose"]}  # a released notebook imports it


def check_out(commit: str, folder: Path) -> Path:
    """Write the files of `commit` into `folder`."""
    command = ["git", "archive", "--format=zip", "-0", commit]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def arguments(function: Any) -> list[str]:
    """The signature without its types, such as ["model", "paths=10000", "*", "step=None"]."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if not parameter.name.startswith("_"):
            words.append(str(parameter.replace(annotation=parameter.empty)))
    return words


def attributes(cls: type) -> list[str]:
    """The public fields, properties and methods of a class, and the operators that it defines."""
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    ours = [base for base in cls.__mro__ if base.__module__.startswith("hjmlib")]
    names = {*fields, *(name for base in ours for name in vars(base))}
    operator = r"__(r?(add|sub|mul|truediv)|neg|call|float|len|format)__"
    return sorted(name for name in names if name[0] != "_" or re.fullmatch(operator, name))


def public_names(module: Any) -> list[str]:
    """Its `__all__`, or else the functions that it defines."""
    functions = inspect.getmembers(module, inspect.isfunction)
    own = [name for name, function in functions if function.__module__ == module.__name__]
    return getattr(module, "__all__", own)


def library(root: Path) -> dict[str, Any]:
    """Each module with the public names that it holds, and the shape of each of those."""
    sources = [*root.glob("hjmlib/**/*.py"), *root.glob("hjmcourse/**/*.py")]
    files = [path.relative_to(root).with_suffix("") for path in sources]
    paths = [".".join(file.parts).removesuffix(".__init__") for file in files]
    modules = {
        path: [*ALSO_PUBLIC.get(path, [])]
        for path in sorted(paths)
        if not path.endswith((".__main__", ".conf"))  # these are run, and never imported
    }
    signatures, members = {}, {}
    for package in (import_module(path) for path in PACKAGES if path in modules):
        for name in public_names(package):
            thing, path = getattr(package, name), f"{package.__name__}:{name}"
            for module in {package.__name__, thing.__module__}:
                modules[module].append(name)
            if not (inspect.isclass(thing) and issubclass(thing, Exception)):
                signatures[path] = arguments(thing)
            if inspect.isclass(thing):
                members[path] = attributes(thing)
                for member in members[path]:
                    if inspect.isfunction(method := getattr(thing, member, None)):
                        signatures[f"{path}.{member}"] = arguments(method)
    return {"modules": modules, "attributes": members, "signatures": signatures}


def command_lines(parser: argparse.ArgumentParser) -> Iterator[list[str]]:
    """Each command alone, with all its positional words, and with each value of each option."""
    (commands,) = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    for name, command in commands.choices.items():
        actions = [action for action in command._actions if action.dest != "help"]
        needed, optional = [name], []
        for action in actions:
            if action.required:
                needed += [*action.option_strings[:1], "7"]
            elif not action.option_strings:
                optional.append("8")
        yield needed
        yield needed + optional
        for action in actions:
            for option in action.option_strings:
                for value in action.choices or ["9"]:
                    yield [*needed, option] if action.nargs == 0 else [*needed, option, value]


def parsed(parser: argparse.ArgumentParser, words: list[str]) -> dict[str, Any]:
    """What a command line sets, as plain values. The course's own folders are given by name."""

    def plain(path: Path) -> str:
        return path.name if path.is_absolute() else path.as_posix()

    values = {name: value for name, value in vars(parser.parse_args(words)).items() if value}
    return json.loads(json.dumps(values, default=plain))


def commands(root: Path) -> dict[str, Any]:
    """The ways to start the course, and the settings that it takes."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    entry_point = project["scripts"]["hjm"]
    parser = import_module(entry_point.split(":")[0])._parser()
    usage = (root / "run.py").read_text("utf-8")
    variables = re.findall(r"HJM_[A-Z_]+", inspect.getdoc(hjm.course_history) or "")
    return {
        "entry point": entry_point,
        "hjm": {" ".join(words): parsed(parser, words) for words in command_lines(parser)},
        "run.py": sorted(set(re.findall(r"(?m)^ *python run.py ([a-z]+) ", usage))),
        "extras": sorted(project["optional-dependencies"]),
        "variables": sorted(set(variables)),
    }


def objects() -> dict[str, Any]:
    """An object of each public class that can be pickled, and each kind of volatility."""
    quotes = hjm.sample_history().quotes.loc["2024-05-01":, [0.5, 1.0, 2.0, 5.0]]
    history = hjm.make_history(quotes, "par")
    curve, pca, vol = history.latest(), hjm.principal_components(history), hjm.hull_white(0.1, 0.01)
    model, bermudan = hjm.Model(curve, vol), hjm.Bermudan(0.04, 1, 4)
    cap, swap = hjm.Cap(0.04, 0.5, 3), hjm.Swap(0.04, 0, 3)
    caps = [hjm.Quote(hjm.Cap(0.04, 0.5, end), 0.01) for end in (2, 3)]
    market, call = uv.Market(100, 0.05, (0.2, 0.3)), uv.Option("call", 100, 1)
    made = {
        "history": history,
        "report": history.report,
        "curve": curve,
        "pca": pca,
        "svensson": hjm.Svensson(0.04, -0.01, 0.01, 2),
        "model": model,
        "ho_lee": hjm.ho_lee(0.01),
        "g2pp": hjm.g2pp(0.5, 0.012, 0.05, 0.01, -0.6),
        "scaled": vol.scaled([1, 2], until=[1, 2]),
        "own_function": hjm.volatility(own_volatility),
        "lognormal": hjm.lognormal(0.2, shift=0.01),
        "market_model": hjm.market_model(0.2),
        "proportional": hjm.proportional(0.1),
        "fit_lognormal": hjm.fit_lognormal(history),
        "paths": hjm.simulate(model, [1, 2], [0, 1], 8, seed=1, bonds=True),
        "estimate": hjm.monte_carlo(model, cap, 256, seed=1),
        "zero_bond": hjm.ZeroBond(2),
        "bond_option": hjm.BondOption(0.9, 1, 3),
        "cap": cap,
        "floor": hjm.Floor(0.04, 0.5, 3),
        "swap": swap,
        "swaption": hjm.Swaption(0.04, 1, 4),
        "spread_option": hjm.SpreadOption(0.0, 1, 4, 1),
        "bermudan": bermudan,
        "exercise_rule": hjm.exercise_rule(model, bermudan, seed=1),
        "bermudan_bounds": hjm.bermudan_bounds(model, bermudan, 256, seed=1, outer=8),
        "quote": caps[0],
        "calibration": hjm.calibrate(curve, caps, hjm.ho_lee),
        "exposure": hjm.exposure(model, swap, [1, 2], 8, seed=1),
        "market": market,
        "option": call,
        "surface": uv.solve_grid(call, uv.Market(100, 0.05, 0.2), cells=20, steps=4),
        "hedge": uv.static_hedge(call, market, [(call, (12.2, 12.4))], refine=0.1),
    }
    for method in ("spline", "raw", "polynomial"):
        made[f"fit_{method}"] = hjm.fit_volatility(pca, method=method)
    if hasattr(hjm, "estimate_volatility"):  # these came after the first release
        made["estimate_volatility"] = hjm.estimate_volatility(history)
        made["error_budget"] = hjm.error_budget(history, cap, paths=256, seed=1, resamples=2)
        made["portfolio"] = 2 * cap - swap
        made["bootstrap"] = hjm.bootstrap([1, 2], [0.03, 0.04])
    return made


def own_volatility(t: Any, tenor: Any) -> Any:
    """Stands for a reader's function. The pickles find it by this name."""
    return 0.01 / (1 + tenor)


def numbers(thing: Any, path: str = "") -> dict[str, float]:
    """What a user can read from an object, its prices included, with each array as its norm."""
    if isinstance(thing, int | float | np.ndarray | pd.DataFrame):
        values = thing.select_dtypes("number") if isinstance(thing, pd.DataFrame) else thing
        return {path: float(np.sqrt(np.nansum(np.square(np.asarray(values, float)))))}
    cls = type(thing)
    if not cls.__module__.startswith("hjmlib"):
        return {}
    found: dict[str, float] = {}
    for name in attributes(cls):
        member = getattr(cls, name, None)
        if isinstance(member, property | cached_property) or not callable(member):
            found |= numbers(getattr(thing, name), f"{path}.{name}")
    model, payoff = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01)), hjm.Cap(0.04, 0.5, 2)
    if isinstance(thing, hjm.Volatility):
        model = hjm.Model(model.curve, thing)
    elif isinstance(thing, hjm.Curve):
        model = hjm.Model(thing, model.vol)
    elif callable(thing) and not isinstance(thing, hjm.Bermudan):
        payoff = thing
    else:
        return found
    price = hjm.monte_carlo(model, payoff, 256, seed=1, sampling="plain", step=0.25)
    return found | {f"{path}: price": price.value}


def record(root: Path, output: Path) -> None:
    """Describe the library in `root`, which must be the one that was imported."""
    if not Path(hjm.__file__).is_relative_to(root):
        sys.exit(f"The library was imported from {hjm.__file__}, and not from {root}.")
    output.mkdir(parents=True, exist_ok=True)
    sections = []
    for title, entries in (library(root) | commands(root)).items():
        text = json.dumps(entries)
        if isinstance(entries, dict):  # an entry to a line
            lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
            text = "{\n" + ",\n".join(lines) + "\n}"
        sections.append(f'"{title}": {text}')
    (output / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")
    with zipfile.ZipFile(output / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, thing in objects().items():
            archive.writestr(name, pickle.dumps((thing, numbers(thing))))


def main(commit: str) -> None:
    """Run `record` in another Python, which imports the library of `commit`."""
    program = "import sys, pin_release as p; p.record(*map(p.Path, sys.argv[1:]))"
    with tempfile.TemporaryDirectory() as scratch:
        root = check_out(commit, Path(scratch).resolve())
        variables = os.environ | {"PYTHONPATH": os.pathsep.join([str(root), str(ROOT / "tools")])}
        command = [sys.executable, "-P", "-c", program, str(root), f"tests/released/{commit}"]
        subprocess.run(command, cwd=ROOT, env=variables, check=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
