"""The course as a book to print: notebooks to a manuscript, Sphinx to LaTeX, XeLaTeX to a PDF."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hjmcourse.folder import is_file_name
from hjmcourse.publish import xelatex
from hjmcourse.publish.course import package, read_stills
from hjmcourse.publish.manuscript import write_manuscript
from hjmlib.io.save import write_atomically

NAME = "hjm-course.pdf"
DESIGN = Path(__file__).parent / "print"


def pdf(notebooks: Path, output: Path) -> Path:
    """Typeset the notebooks, and return the PDF. `output` is its folder, or ends in .pdf.

    An earlier PDF is replaced only by a finished one. Flaws that do not stop the build, such as a
    character that no font has, are reported on standard error.
    """
    target = _target(output)
    for name in ("myst_nb", "sphinxcontrib.bibtex"):
        package(name)
    xelatex.require()
    stills = read_stills(notebooks)
    target.parent.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=target.parent).close()  # better to fail now than after typesetting
    with tempfile.TemporaryDirectory() as scratch:
        print("Typesetting. The whole course takes a minute or two.", flush=True)
        source, latex = Path(scratch, "source"), Path(scratch, "latex")
        shutil.copytree(DESIGN, source)
        write_manuscript(stills, source)
        flaws = _write_latex(source, latex)
        flaws += xelatex.typeset(latex / "book.tex")
        write_atomically(target, (latex / "book.pdf").read_bytes())
    for flaw in flaws:
        print(f"warning: {flaw}", file=sys.stderr)
    return target


def _target(output: Path) -> Path:
    if output.suffix.lower() == ".pdf" and not output.is_dir():
        return output
    if is_file_name(output):
        raise ValueError(
            f"{output} names a file, but the output is a folder or ends in .pdf. "
            "To choose the notebooks, give their folder with --notebooks."
        )
    return output / NAME


def _write_latex(source: Path, latex: Path) -> list[str]:
    """Run Sphinx, and return its warnings."""
    sphinx = [sys.executable, "-P", "-X", "utf8", "-m", "sphinx", "-q", "--no-color", "-b", "latex"]
    result = subprocess.run(
        [*sphinx, str(source), str(latex)], capture_output=True, encoding="utf-8", errors="replace"
    )
    if result.returncode:
        raise ValueError(f"Sphinx could not write the book:\n{result.stderr.strip()}")
    return [line.partition("WARNING: ")[2] or line for line in result.stderr.splitlines() if line]
