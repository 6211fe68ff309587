"""The file that the reader chose in notebook 09, kept in their folder for the next kernel."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hjmlib.io.save import write_atomically

FOLDER = ".hjm-picker"
RECORD = "choice.json"
FORMAT = 1


@dataclass
class Choice:
    """The `uploads` or the `path` that the widget was given last, and the menus' `answers` for it.

    With neither, the answers are for the file of the last call of `open`, which `opened`
    identifies. That file is `declined` if the reader has gone back to the course's data since.
    `course` is HJM_CURVES as it then was.
    """

    uploads: list[tuple[str, bytes]] = field(default_factory=list)
    path: str = ""
    answers: dict[str, Any] = field(default_factory=dict)
    opened: str = ""
    declined: bool = False
    course: str = ""
    latest_percent: int = 100
    factors: int = 3


def load(folder: Path) -> Choice:
    """The choice that was saved in `folder`, or else a blank one."""
    if not (folder / RECORD).exists():
        return Choice()
    try:
        record = json.loads((folder / RECORD).read_bytes())
        if (version := record.pop("format")) != FORMAT:
            raise ValueError(f"it has format {version}, from a later release")
        uploads = [
            (name, (folder / Path(copy).name).read_bytes()) for name, copy in record["uploads"]
        ]
        choice = Choice(**record | {"uploads": uploads})
        if any(type(value) is not type(getattr(Choice(), key)) for key, value in record.items()):
            raise ValueError("it has been edited")
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise ValueError(
            f"Your last choice of file, in {FOLDER}, cannot be restored: {error}. Choose it again."
        ) from None
    return choice


def save(choice: Choice, folder: Path) -> None:
    """Each upload is copied under its SHA-256. Copies that are no longer chosen are removed."""
    folder.mkdir(exist_ok=True)
    (folder / ".gitignore").write_text("*\n", "utf-8")  # the data may not be theirs to publish
    uploads = [(name, hashlib.sha256(content).hexdigest()) for name, content in choice.uploads]
    for (_, copy), (_, content) in zip(uploads, choice.uploads, strict=True):
        if not (folder / copy).exists():
            write_atomically(folder / copy, content)
    record = {"format": FORMAT} | asdict(choice) | {"uploads": uploads}
    write_atomically(folder / RECORD, json.dumps(record, indent=1).encode())
    copies = {copy for _, copy in uploads}
    for path in folder.iterdir():
        if re.fullmatch("[0-9a-f]{64}", path.name) and path.name not in copies:
            path.unlink()
