"""Set up the course in .venv, and run it. Needs only Python 3.11 or newer.

python run.py [JupyterLab options]   open the tour in JupyterLab
python run.py --curves FILE          the same, on your own curves (also --kind, --unit)
python run.py test [pytest options]  run the tests, and every notebook under nbval
python run.py store 04 05            re-execute those notebooks and store their outputs
    python run.py slides [FOLDER]        export reveal.js slides, by default to build/slides
    python run.py book [FOLDER]          build the static book, by default in build/book
    python run.py benchmark [JOB ...]    measure speed and memory beside peers
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: str) -> None:
    """Install a requirements file into .venv, unless exactly that was installed to the end."""
    inputs = [ROOT / "pyproject.toml", *sorted(ROOT.glob("requirements*.txt"))]
    # The install points at this folder, so a moved clone needs a new one.
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *map(Path.read_bytes, inputs)])).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    stamp.unlink(missing_ok=True)
    print(f"Installing {requirements} into {VENV}. This takes a few minutes, once.", flush=True)
    has_pip = PYTHON.exists() and not subprocess.call([PYTHON, "-c", "import pip"])
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-r", requirements]
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The install did not finish: see pip's message above. Run this again to resume.")
    stamp.write_text(wanted)


def plan(arguments: list[str]) -> tuple[str, list[str], Path]:
    """Return the requirements that a command needs, Python's arguments, and where to run them."""
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command == "test":
        pytest = [
            "-m",
            "pytest",
            "--nbval",
            "--nbval-current-env",
            "-n",
            "2",
            "--dist",
            "loadscope",
        ]
        return "requirements-dev.txt", [*pytest, *rest], ROOT
    if command == "store":
        return "requirements.txt", ["tools/store_outputs.py", *rest], ROOT
    if command in ("slides", "book"):
        return "requirements-publish.txt", ["-m", "hjmlib", *arguments], Path.cwd()
    if command == "benchmark":
        return "requirements-benchmark.txt", ["benchmarks/run.py", *rest], ROOT
    lab = ["-m", "hjmlib", "lab", str(ROOT / "notebooks"), *arguments]
    return "requirements.txt", lab, Path.cwd()


def main(arguments: list[str]) -> int:
    """Install what the command needs, and run it."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the first thing an old Python sees
        sys.exit("The course needs Python 3.11 or newer. This is " + sys.version.split()[0] + ".")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    requirements, command, folder = plan(arguments)
    install(requirements)
    environment = os.environ | {"PATH": f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"}
    # Ctrl-C reaches the child too, and JupyterLab asks before it stops. Wait for its answer.
    signal.signal(signal.SIGINT, lambda *_: None)
    with subprocess.Popen([str(PYTHON), *command], cwd=folder, env=environment) as child:
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
