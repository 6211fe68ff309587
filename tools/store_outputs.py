"""Execute notebooks and store their outputs, with nothing in them that differs from run to run."""

import os
import sys
from pathlib import Path

import list_exercises
import nbformat
from nbclient import NotebookClient

from hjmlib.io.save import write_atomically
from hjmlib.resources import NOTEBOOKS
from hjmlib.teaching.stills import keep_stills

# How a notebook looks while it is presented: type that a hall can read, and figures without code.
PRESENTING = {
    "--jp-content-font-size1": "27px",
    "--jp-content-font-size2": "32px",
    "--jp-content-font-size3": "38px",
    "--jp-content-font-size4": "42px",
    "--jp-content-font-size5": "56px",
    "--jp-content-line-height": "1.35",
    "--jp-code-font-size": "18px",
    "& .jp-CodeCell:has(.jp-OutputArea img) .jp-Cell-inputWrapper": {"display": "none"},
    "& .jp-RenderedImage": {"text-align": "center"},
    "& .jp-RenderedMarkdown table": {"font-size": "24px"},
    "& .jp-Collapser": {"visibility": "hidden"},
    "& .jp-Cell": {"outline": "none", "box-shadow": "none"},
    "& .jp-OutputArea pre": {"font-size": "22px", "margin-bottom": "12px"},
    "& .jp-RenderedImage img, & img.hjm-picture": {
        "width": "100%",
        "max-height": "440px",
        "object-fit": "contain",
    },
    "& .jp-InputPlaceholder, & .jp-InputPrompt, & .jp-OutputPrompt": {"display": "none"},
}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def store(path: Path) -> None:
    """Run one notebook in a fresh kernel. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    styles = {"styles": {":root": {"body[data-jp-deck-mode='presenting'] &": PRESENTING}}}
    notebook.metadata.update(nbformat.from_dict(METADATA | {"@deathbeds/jupyterlab-fonts": styles}))
    keep_stills(notebook)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    write_atomically(path, f"{nbformat.writes(notebook)}\n".encode())


def main(names: list[str]) -> None:
    """Store the notebooks whose file names start with any of `names`."""
    found = {name: sorted(NOTEBOOKS.glob(f"{Path(name).stem}*.ipynb")) for name in names}
    if not names or not all(found.values()):
        missing = "".join(f"No notebook matches {n!r}. " for n in names if not found[n])
        sys.exit(f"{missing}Name notebooks by how they start: python run.py store 04 05")
    os.environ["TQDM_DISABLE"] = "1"
    os.environ["HJM_KEEP_WORK"] = "0"
    os.environ.pop("HJM_CURVES", None)  # stored outputs are always the sample's
    list_exercises.main()
    for path in sorted({path for paths in found.values() for path in paths}):
        store(path)
        print(f"stored {path.name}")


if __name__ == "__main__":
    main(sys.argv[1:])
