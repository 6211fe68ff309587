"""`hjm lab`: tell the folder and the notebook from JupyterLab's options, and open them."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from hjmcourse.folder import RECORD, is_file_name
from hjmlib.resources import NOTEBOOKS

TOUR, FOLDER = "00_tour.ipynb", "hjm-course"


def read_words(words: list[str]) -> tuple[Path | None, Path, list[str]]:
    """Return where to copy the course, the folder or notebook to open, and JupyterLab's options.

    Nothing is copied beside a notebook that is named outside any course folder.
    """
    paths, options = _split(words)
    folder = paths.pop(0) if paths and not is_file_name(paths[0]) else None
    if folder and paths and paths[0].is_dir():  # a second folder is JupyterLab's root
        options.append(f"--ServerApp.root_dir={paths.pop(0).absolute()}")
    if len(paths) > 1:
        raise ValueError(f"{paths[1]} is one name too many. Give a folder, and then a notebook.")
    course = folder or Path(FOLDER)
    if not paths:
        return course, course, options

    (name,) = paths
    if name.suffix.lower() != ".ipynb" and not (folder and (folder / name).is_file()):
        raise ValueError(f"{name} is not a notebook. If it holds curves, write --curves before it.")
    is_lesson = (NOTEBOOKS / name.name).is_file()
    in_course = (course / name).is_file() or (is_lesson and len(name.parts) == 1)
    if folder and in_course:
        return folder, folder / name, options
    if name.is_file():
        return folder or (name.parent if (name.parent / RECORD).exists() else None), name, options
    if in_course:
        return course, course / name, options
    if is_lesson and not folder:
        return name.parent, name, options
    raise ValueError(f"There is no notebook {name}, here or in {course}. The first is {TOUR}.")


def _split(words: list[str]) -> tuple[list[Path], list[str]]:
    """The paths, and the options with their values. argparse would take the 9000 of --port 9000."""
    paths, options = [], []
    for before, word in zip(["", *words], words, strict=False):
        if not word.startswith("-") and not _takes_value(before):
            paths.append(Path(os.path.expanduser(word)))
        elif word != "--":
            options.append(word)
    return paths, options


def _takes_value(word: str) -> bool:
    if not word.startswith("-") or "=" in word:
        return False
    from jupyterlab.labapp import LabApp  # slow to load, and seldom needed

    return word.lstrip("-") not in {*LabApp.flags, "version", "help-all", ""}


def open_lab(target: Path, options: list[str]) -> int:
    """Run JupyterLab on a notebook, or on a folder's tour. By default it is on loopback only.

    It runs in the reader's working folder, where the paths in their options and settings start.
    """
    notebook = target / TOUR if target.is_dir() else target
    notebook = notebook.parent.resolve() / notebook.name
    server = Path(__file__).with_name("lab_server.py")
    with subprocess.Popen([sys.executable, "-P", server, notebook, *options]) as lab:
        # Ctrl-C reaches JupyterLab too, which asks before it stops. Wait for its answer.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: lab.terminate())
        return lab.wait()
