"""Run XeLaTeX, and say what it reports in terms of the notebooks."""

import re
import shutil
import subprocess
from os import environ
from pathlib import Path

from hjmcourse.publish.course import package

DEBIAN = "texlive-xetex texlive-fonts-recommended fonts-texgyre fonts-texgyre-math"
PROGRAMS = ["xelatex", "xdvipdfmx", "kpsewhich"]
# One file from each collection that a small TeX installation may lack.
FILES = ["fontspec.sty", "unicode-math.sty", "titlesec.sty", "tabulary.sty", "pict2e.sty"]
FILES += ["pzdr.tfm", "texgyrepagella-regular.otf", "texgyrepagella-math.otf"]
FONTS = ["DejaVuSans*.ttf", "STIXGeneral.ttf"]  # matplotlib's, so code matches the figures
PLACE = "% from "  # starts a comment that names the cell which the next lines come from
MAX_PASSES = 5


def require() -> None:
    """Raise a ValueError, with the way to install it, if anything that TeX needs is missing."""
    missing = [name for name in PROGRAMS if not shutil.which(name)]
    if not missing:
        found = subprocess.run(["kpsewhich", *FILES], capture_output=True).stdout
        missing = [name for name in FILES if name.encode() not in found]
    if missing:
        raise ValueError(
            f"The PDF is typeset by XeLaTeX, which pip cannot install, and {missing[0]} was not "
            "found. On macOS install MacTeX, and on Windows TeX Live. On Debian or Ubuntu:\n"
            f"  sudo apt-get install --no-install-recommends {DEBIAN}"
        )


def typeset(tex: Path) -> list[str]:
    """Make the PDF beside `tex`, and return its flaws."""
    for pattern in FONTS:
        for font in (package("matplotlib") / "mpl-data/fonts/ttf").glob(pattern):
            shutil.copy(font, tex.parent)
    options = ["-no-pdf", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
    pages = b""
    for _ in range(MAX_PASSES):  # each pass prints the page numbers that the last one found
        result = _run(["xelatex", *options, "-file-line-error", tex.name], tex.parent)
        if result.returncode:
            raise ValueError(_cause(result.stdout, tex))
        earlier, pages = pages, tex.with_suffix(".aux").read_bytes()
        if pages == earlier:
            break
    result = _run(["xdvipdfmx", "-q", "-E", tex.with_suffix(".xdv").name], tex.parent)
    if result.returncode:
        raise ValueError(f"XeLaTeX could not write the PDF: {result.stdout.strip()[-500:]}")
    return _flaws(tex.with_suffix(".log").read_text("utf-8", "replace"), tex)


def _run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        env=environ | {"max_print_line": "10000"},  # or the log is cut into lines of 79
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _cause(log: str, tex: Path) -> str:
    """TeX's first error, with the text that it had just read."""
    error = re.search(r"^(?:(\S+):(\d+):|!) (.+\n.*)", log, re.MULTILINE)
    if error is None:
        return f"XeLaTeX failed: {log.strip()[-500:]}"
    in_book = error[1] and Path(error[1]).name == tex.name
    place = _place(tex, int(error[2])) if in_book else "the book"
    return f"XeLaTeX could not typeset {place}: {' '.join(error[3].split())}"


def _flaws(log: str, tex: Path) -> list[str]:
    lacking = sorted(set(re.findall(r"Missing character: There is no (.)", log)))
    flaws = [f"no font has {c} (U+{ord(c):04X}), so it is not printed" for c in lacking]
    for points, line in re.findall(r"Overfull \\hbox \(([\d.]+)pt too wide\).*? lines? (\d+)", log):
        flaws.append(f"{_place(tex, int(line))} is {float(points):.0f} points too wide")
    for points in re.findall(r"Overfull \\vbox \(([\d.]+)pt too high", log):
        flaws.append(f"a page is {float(points):.0f} points too long")
    flaws += re.findall(r"LaTeX Warning: (.*(?:undefined on|multiply defined|have changed).*)", log)
    return flaws


def _place(tex: Path, line: int) -> str:
    before = tex.read_text("utf-8").split("\n")[:line]
    places = [text.removeprefix(PLACE) for text in before if text.startswith(PLACE)]
    return places[-1] if places else "the book"
