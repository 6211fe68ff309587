"""The `hjm` command."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

from hjmlib.factors.pca import principal_components
from hjmlib.folder import copy_course
from hjmlib.market.files.quotes import COMPOUNDING, UNITS
from hjmlib.market.history import KINDS
from hjmlib.market.sample import OPTIONS, course_history
from hjmlib.resources import NOTEBOOKS

TOUR, FOLDER = "00_tour.ipynb", "hjm-course"
SWITCHES = ("--no-browser", "--allow-root", "--debug", "-y")  # JupyterLab's, which take no value
UPLOAD_BYTES = 300 * 2**20  # Jupyter's own limit of 10 MB would drop a workbook without a word


def main(arguments: list[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    try:
        if options.command == "lab":
            use_curves(options)
            folder = _take_folder(extra).expanduser()
            for message in copy_course(NOTEBOOKS, folder):
                print(message, flush=True)
            return open_lab(folder, extra)
        parser.parse_args(arguments)  # only JupyterLab takes options that are not ours
        from hjmlib import publish

        build = publish.book if options.command == "book" else publish.slides
        print(f"Open {build(options.notebooks, options.output).resolve()}")
        return 0
    except (ValueError, OSError) as error:
        print(f"hjm: {error}", file=sys.stderr)
        return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="hjm", description="The HJM course.", allow_abbrev=False)
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser(
        "lab",
        help="copy the course to a folder and open it in JupyterLab",
        usage="hjm lab [FOLDER] [--curves FILE] [options]",
        description=f"FOLDER is {FOLDER} by default. Your edits are never overwritten.",
        epilog="Other options go to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument(
        "--curves",
        type=Path,
        action="append",
        metavar="FILE",
        help="run the course on this file; repeat it to join several",
    )
    lab.add_argument("--kind", choices=KINDS)
    lab.add_argument("--unit", choices=UNITS)
    lab.add_argument("--dayfirst", choices=("yes", "no"))
    lab.add_argument("--compounding", choices=COMPOUNDING)
    lab.add_argument("--tenor-unit", choices=("years", "months", "days"))
    lab.add_argument("--select", metavar="NAME", help="which file of a .zip, sheet or series")
    for name, what in {"slides": "export reveal.js slides", "book": "build a static book"}.items():
        command = commands.add_parser(name, help=what)
        command.add_argument("output", type=Path, nargs="?", default=Path("build", name))
        command.add_argument(
            "--notebooks",
            type=Path,
            default=NOTEBOOKS,
            metavar="FOLDER",
            help="use your own copies",
        )
    return parser


def _take_folder(extra: list[str]) -> Path:
    """Remove the folder from JupyterLab's options. argparse would take the 9000 of --port 9000."""
    for i, word in enumerate(extra):
        before = extra[i - 1] if i else "="
        is_value = before.startswith("-") and "=" not in before and before not in SWITCHES
        if not word.startswith("-") and not is_value:
            return Path(extra.pop(i))
    return Path(FOLDER)


def use_curves(options: argparse.Namespace) -> None:
    """Point `course_history` at the reader's files, and find out now whether they can be read."""
    given = {name: value for name in OPTIONS if (value := getattr(options, name))}
    if not options.curves:
        if given:
            raise ValueError(
                f"--{min(given).replace('_', '-')} describes a file: add --curves FILE."
            )
        return
    os.environ["HJM_CURVES"] = os.pathsep.join(
        str(p.expanduser().resolve()) for p in options.curves
    )
    os.environ.update({f"HJM_{name.upper()}": given.get(name, "") for name in OPTIONS})
    try:
        history = course_history()
        principal_components(history).loadings(3)
    except ValueError as error:
        raise ValueError(
            f"{error}\nHere, write an argument such as kind='zero' as --kind zero."
        ) from None
    print(history.report, flush=True)


def open_lab(folder: Path, extra: list[str]) -> int:
    """Run JupyterLab on the tour. Its defaults keep it on loopback, behind a token."""
    settings = [
        f"--LabApp.default_url=/lab/tree/{TOUR}",
        f"--ServerApp.tornado_settings={{'websocket_max_message_size': {UPLOAD_BYTES}}}",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *settings, *extra], cwd=folder
    ) as lab:
        # Ctrl-C reaches JupyterLab too, which asks before it stops. Wait for its answer.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: lab.terminate())
        return lab.wait()
