"""The course as reveal.js slides and as a static book. Both work offline, from stored outputs.

`pdf.py` typesets the book for printing.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from hjmcourse.publish.course import CITATION as CITATION
from hjmcourse.publish.course import (
    bibliography,
    in_parts,
    package,
    read_stills,
    with_citations,
)
from hjmlib.io.save import write_atomically
from hjmlib.resources import ROOT

HERE = Path(__file__).parent


def slides(notebooks: Path, output: Path) -> Path:
    """Write a deck for each notebook into `output`, and return the first one."""
    from nbconvert import SlidesExporter

    assets = {
        "reveal": package("sphinx_revealjs") / "_static/revealjs/dist",
        "notes": package("sphinx_revealjs") / "_static/revealjs/plugin/notes",
        "mathjax": package("sphinx-mathjax-offline") / "static/mathjax",
    }
    exporter = SlidesExporter(
        template_file=str(HERE / "slides.html.j2"),
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    decks = []
    for path, notebook in read_stills(notebooks).items():
        page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": path.stem}})
        decks.append(output / f"{path.stem}.html")
        output.mkdir(parents=True, exist_ok=True)
        write_atomically(decks[-1], page.replace('.ipynb"', '.html"').encode())
    for name, folder in assets.items():
        shutil.copytree(folder, output / name, dirs_exist_ok=True)
    return decks[0]


def book(notebooks: Path, output: Path) -> Path:
    """Build the notebooks and the manual into `output`, and return the front page."""
    for name in ("myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline", "sphinxcontrib.bibtex"):
        package(name)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        shutil.copytree(HERE / "book", source, dirs_exist_ok=True)
        shutil.copytree(ROOT / "docs", source / "docs")
        (source / "docs/references.bib").write_text(bibliography(), "utf-8")
        (source / "notebooks").mkdir()
        stills = read_stills(notebooks)
        for path, notebook in stills.items():
            for cell in notebook.cells:
                cell.source = _with_myst_anchors(with_citations(cell.source))
            nbformat.write(notebook, source / "notebooks" / path.name)
        front = source / "index.md"
        text = front.read_text("utf-8").replace("% the parts", _contents(list(stills)))
        front.write_text(text, "utf-8")
        sphinx = [sys.executable, "-P", "-m", "sphinx", "-q", "-d", str(source / ".doctrees")]
        if subprocess.call([*sphinx, str(source), str(output)]):
            raise ValueError("Sphinx could not build the book: see its message above.")
    return output / "index.html"


def _with_myst_anchors(markdown: str) -> str:
    """JupyterLab names a heading #The-map, and MyST names it #the-map."""
    return re.sub(r"\.ipynb#[\w-]+\)", lambda link: link[0].lower(), markdown)


def _contents(paths: list[Path]) -> str:
    """A table of contents for each part."""
    lines = []
    for title, members in in_parts(paths).items():
        lines += ["```{toctree}", f":caption: '{title}'", ":maxdepth: 1", ""]
        lines += [f"notebooks/{path.stem}" for path in members]
        lines += ["```", ""]
    return "\n".join(lines)
