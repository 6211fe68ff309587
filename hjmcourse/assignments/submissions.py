"""Find the notebooks in a folder of submissions, however they were named, nested or zipped."""

import io
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import nbformat
from nbformat import NotebookNode

MAX_BYTES = 100 * 2**20
_HANDED_OUT_OR_MADE = {"tests", "__MACOSX", "__pycache__"}

Found = tuple[str, NotebookNode | str]  # a name, and its notebook or why it has none


def source_of(notebook: NotebookNode, *tags: str) -> str:
    """The text of the cells that have any of `tags`."""
    cells = [cell for cell in notebook.cells if {*tags} & {*cell.metadata.get("tags", [])}]
    return "\n".join(cell.source for cell in cells)


def find_submissions(folder: Path) -> Iterator[Found]:
    """Each file under `folder`. Whatever is directly in it appears at least once."""
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith(".") or entry.name in _HANDED_OUT_OR_MADE:
            continue
        paths = [path for path in sorted(entry.rglob("*")) if not path.is_dir()]
        names = [path.relative_to(folder).as_posix() for path in paths or [entry]]
        names = [name for name in names if _is_work(name) and not (folder / name).is_dir()]
        if not names:
            yield entry.name, "the folder holds no work"
        for name in names:
            yield from _in_file(name, folder / name)


def _is_work(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return not any(part.startswith(".") or part in _HANDED_OUT_OR_MADE for part in parts)


def _in_file(name: str, path: Path) -> list[Found]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        return [(name, f"it cannot be read: {error.strerror}")]
    if path.suffix.lower() != ".zip" or len(content) > MAX_BYTES:
        return [(name, _parse(content))]
    found = []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in sorted(filter(_is_work, archive.namelist())):
                if not member.endswith("/"):
                    with archive.open(member) as inner:
                        found.append((f"{name}/{member}", _parse(inner.read(MAX_BYTES + 1))))
    except Exception as error:  # each method of compression has errors of its own
        return [*found, (name, f"the archive cannot be read: {error}")]
    return found or [(name, "the archive holds no work")]


def _parse(content: bytes) -> NotebookNode | str:
    """Only what marking needs, since other programs save notebooks that are not quite valid."""
    if len(content) > MAX_BYTES:
        return "it is over 100 MB: clear its outputs"
    if content.startswith(b"PK"):
        return "it is not a notebook: if it is an archive, unpack it"
    try:
        saved = json.loads(content)
        cells = [
            {
                "cell_type": cell["cell_type"],
                "source": "".join(cell["source"]),
                "metadata": {"tags": list(map(str, cell.get("metadata", {}).get("tags", [])))},
            }
            for cell in saved["cells"]
        ]
        name = saved.get("metadata", {}).get("otter", {}).get("assignment_name")
    except (ValueError, KeyError, TypeError, AttributeError):
        return "it is not a notebook, or it is damaged"
    return nbformat.from_dict({"cells": cells, "metadata": {"otter": {"assignment_name": name}}})
