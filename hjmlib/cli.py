"""The `hjm` command."""

import argparse
import subprocess
import sys
from pathlib import Path

TOUR = "00_tour.ipynb"


def main(arguments: list[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    parser = argparse.ArgumentParser(prog="hjm", description="The HJM course.", allow_abbrev=False)
    commands = parser.add_subparsers(dest="command", required=True)
    lab = commands.add_parser("lab", help="open the course in JupyterLab", allow_abbrev=False)
    lab.add_argument("folder", type=Path)
    options, extra = parser.parse_known_args(arguments)
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{TOUR}", *extra]
    return subprocess.call(command, cwd=options.folder)
