"""The reader's own package: saving a right answer to it, and loading one from it."""

from __future__ import annotations

import contextlib
import hashlib
import importlib
import importlib.util
import io
import itertools
import re
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from hjmlib import checks
from hjmlib.io.save import write_atomically
from hjmlib.teaching import stand_ins
from hjmlib.teaching.catalogue import Exercise, builds
from hjmlib.teaching.source import Namespace, module_source
from hjmlib.teaching.workspace import work_folder

PACKAGE = "my_pricer"
FORMAT = 1
OTHER_VERSIONS = "other_versions"
TEMPLATE = Path(__file__).with_name("pricer_init.py")  # copied to the package's __init__.py

Answer = Callable[..., Any]
passed: dict[str, Answer] = {}  # in this kernel, whether or not they could be saved


def module_path(folder: Path, exercise: Exercise) -> Path:
    """Where the answer to a build is kept."""
    return folder / PACKAGE / f"lesson{exercise.lesson}_{exercise.answer}.py"


def is_saved(answer: Answer) -> bool:
    """Whether this function was imported from the package."""
    return str(getattr(answer, "__module__", "")).startswith(f"{PACKAGE}.")


def save(
    folder: Path, exercise: Exercise, namespace: Namespace, judge: Callable[[Answer], str]
) -> str:
    """Save the answer that has just passed, and say where. `judge` gives a function's verdict."""
    path = module_path(folder, exercise)
    source = module_source(exercise.answer, namespace, _import_line)
    _make_package(path.parent)
    _try_alone(folder, exercise, source, judge)
    title = f"{exercise.place.capitalize()}: {exercise.title}."
    text = _stamped(f'"""{title}"""\n\n{source}')
    old = path.read_bytes() if path.exists() else None
    where = path.relative_to(folder).as_posix()

    if old is not None and _is_edited(path):
        other = _set_aside(path, text.encode())
        return (
            f"You have edited {where}, so it stays as it is. This answer is in {other}. "
            "To use it instead, move the edited file away and run this cell again."
        )
    said = f"Saved in {where}."
    if old is None or _text(path) != text:
        if old is not None:
            said += f" The answer that it replaces is in {_set_aside(path, old)}."
        write_atomically(path, text.encode(), overwrite=old is not None)
    for module in sorted(_modules_imported(source)):
        if module == "hjmlib" or (folder / f"{module}.py").exists():
            said += f" It calls {module}, so it will need that to run."
    return said


def load(name: str) -> Answer:
    """Import one of your answers from your package, my_pricer, and say where it came from.

    `name` is that of the function in a build exercise, such as "my_bootstrap". If you have skipped
    a piece of Part I's pricer, a function built on `hjmlib.textbook` stands in for it. The files
    are read again at each call, so it finds what you have saved or edited since.
    """
    checks.instance("name", name, str, 'the name of a function, such as "my_bootstrap"')
    if name not in builds():
        raise ValueError(f"name must be one of {', '.join(builds())}, not {name!r}.")
    exercise, folder = builds()[name], work_folder()
    why = stand_ins.unsaved(name)
    if folder and (path := module_path(folder, exercise)).exists():
        try:
            with _imported(folder) as package:
                function = getattr(package, name)
        except (Exception, SystemExit) as error:  # a slip in a hand edit must not stop Run All
            why = _import_failure(error, path)
        else:
            origin = f"{name}: yours, from {path.relative_to(folder).as_posix()}"
            print("; ".join([origin, *_remarks(folder, package)]))
            return function
    elif name in passed:
        print(f"{name}: yours, from this notebook")
        return passed[name]
    if name not in stand_ins.STAND_INS:
        raise ValueError(f"name={name!r}: {why}.")
    return stand_ins.stand_in(name, why)


def _remarks(folder: Path, package: Any) -> list[str]:
    """What the reader should know about the functions that have been imported from the package."""
    used = {name: value for name, value in vars(package).items() if name in builds()}
    borrowed = [name for name, value in used.items() if stand_ins.is_stand_in(value)]
    remarks = [f"hjmlib.textbook stands in for {', '.join(borrowed)}"] if borrowed else []
    for name in used:
        path = module_path(folder, builds()[name])
        if path.exists() and _is_edited(path):
            remarks.append(f"{name} was edited after its check")
        if path.exists() and "hjmlib" in _modules_imported(_text(path)):
            remarks.append(f"{name} calls hjmlib")
    return remarks


def _import_failure(error: BaseException, path: Path) -> str:
    """Name the file that is at fault, which may be one that `path` imports."""
    names = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    files = [path, *map(Path, [*names, getattr(error, "filename", None) or ""])]
    ours = [f.name for f in files if f.parent.name == PACKAGE and f.name != "__init__.py"]
    return f"{PACKAGE}/{ours[-1]} cannot be imported ({type(error).__name__}: {error})"


def _modules_imported(source: str) -> set[str]:
    return set(re.findall(r"(?m)^\s*(?:import|from) (\w+)", source))


def _import_line(name: str, value: Any) -> str:
    """A piece of the pricer is imported from the package, and not copied into each file."""
    own_name = getattr(value, "__name__", "") if callable(value) else ""
    if own_name not in builds():
        return ""
    if is_saved(value) or stand_ins.is_stand_in(value) or value is passed.get(own_name):
        return f"from {PACKAGE} import {own_name}" + (f" as {name}" if name != own_name else "")
    return ""


def _make_package(package: Path) -> None:
    """Start the package, or make sure that the one which is there has our format."""
    start = package / "__init__.py"
    if not start.exists():
        if package.with_suffix(".py").exists():
            raise ValueError(f"a package would hide your own {PACKAGE}.py. Rename that file.")
        package.mkdir(exist_ok=True)
        write_atomically(start, TEMPLATE.read_bytes())
    version = re.search(rb"(?m)^FORMAT *= *(\d+)", start.read_bytes())
    if version is None:
        raise ValueError(f"{PACKAGE}/__init__.py is not the course's. Rename it, or its folder.")
    if int(version[1]) != FORMAT:
        raise ValueError(
            f"{PACKAGE} has format {int(version[1])}, from a later release. Upgrade hjmlib."
        )


def _try_alone(
    folder: Path, exercise: Exercise, source: str, judge: Callable[[Answer], str]
) -> None:
    """The text must pass the check without the notebook's variables, in a copy of the package."""
    with tempfile.TemporaryDirectory() as scratch:
        path = module_path(Path(scratch), exercise)
        path.parent.mkdir()
        for file in (folder / PACKAGE).glob("*.py"):
            shutil.copyfile(file, path.with_name(file.name))
        path.write_text(source, "utf-8")
        try:
            with _imported(Path(scratch)) as package:
                said = judge(getattr(package, exercise.answer))
        except (Exception, SystemExit) as error:
            said = _import_failure(error, path).replace(scratch, str(folder))
    if said != "Correct.":
        raise ValueError(
            "it does not pass when it is copied out of this notebook. It may use its arguments, "
            "imports and other functions, but not an earlier version of itself. Outside, we get:\n"
            + said.removeprefix("Not yet: ")
        )


@contextlib.contextmanager
def _imported(folder: Path) -> Iterator[Any]:
    """The package as it is on disk now, with anything that it prints held back."""
    theirs = _forget_package()  # from an import of the reader's own
    importlib.invalidate_caches()
    spec: Any = importlib.util.spec_from_file_location(PACKAGE, folder / PACKAGE / "__init__.py")
    package = sys.modules[PACKAGE] = importlib.util.module_from_spec(spec)
    # Python's bytecode cache can miss an edit that is made within a second.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            spec.loader.exec_module(package)
            yield package
    finally:
        sys.dont_write_bytecode = before
        _forget_package()
        sys.modules.update(theirs)


def _forget_package() -> dict[str, Any]:
    names = [name for name in sys.modules if name.partition(".")[0] == PACKAGE]
    return {name: sys.modules.pop(name) for name in names}


def _text(path: Path) -> str:
    return path.read_bytes().decode("utf-8", "replace").replace("\r\n", "\n")


def _is_edited(path: Path) -> bool:
    text = _text(path)
    return text != _stamped(text.partition("\n")[2])


def _stamped(text: str) -> str:
    """The text under a line with its checksum, which is how an edited file is recognised."""
    checksum = hashlib.sha256(text.encode()).hexdigest()[:12]
    return f"# Saved by its check. If you edit it, it is never replaced. ({checksum})\n{text}"


def _set_aside(path: Path, content: bytes) -> str:
    """Keep another version of a file, once, and return where."""
    folder = path.parent / OTHER_VERSIONS
    folder.mkdir(exist_ok=True)
    names = (folder / f"{path.stem}_{n}.py" for n in itertools.count(1))
    copy = next(name for name in names if not name.exists() or name.read_bytes() == content)
    if not copy.exists():
        write_atomically(copy, content, overwrite=False)
    return f"{PACKAGE}/{OTHER_VERSIONS}/{copy.name}"
