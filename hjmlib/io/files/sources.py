"""From a path, a file object or an archive to sheets of cells. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hjmlib.io.files.sheets import Notes, Sheet, errors_in, frame_sheet, workbook_sheets
from hjmlib.io.files.text import text_sheet

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_MEMBERS = 2000
MAX_DEPTH = 3  # archives, one inside the other

_READABLE = re.compile(r"[^.~].*\.(csv|tsv|txt|xls[xmb]?|ods|zip)", re.IGNORECASE)
_NO_TABLE = re.compile(r"(\._|~\$|\.~lock|\.DS_Store).*|.*\.(gif|png|jpe?g)", re.IGNORECASE)
_BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


@dataclass(frozen=True, eq=False)
class Source:
    """One file, which may have been `archived` in a .zip. It is parsed only if it is wanted.

    `notes` name the files of that archive whose format is not read.
    """

    name: str
    content: bytes | pd.DataFrame
    archived: bool = False
    notes: Notes = ()

    def sheets(self, decimal: str | None = None) -> list[Sheet]:
        if isinstance(self.content, pd.DataFrame):
            return [frame_sheet(self.content)]
        if self.content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):  # how .xlsx and .xls start
            return workbook_sheets(self.content)
        return [text_sheet(self.content, decimal)]


def open_source(source: Any) -> list[Source]:
    """The file that `source` is, or the tables inside it if it is a .zip."""
    if isinstance(source, pd.DataFrame):
        return [Source("a DataFrame", source)]
    name, data = _read(source)
    unpacker = _Unpacker()
    with errors_in(f"{name}: "):
        files = list(unpacker.unpack(name, data))
        unread = ", ".join(unpacker.unread)
        notes = (f"not read, being neither CSV nor a workbook: {unread}",) if unread else ()
        if not files:
            raise ValueError("the archive holds no CSV or Excel file.")
    return [replace(file, notes=notes) for file in files]


def _read(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        if re.match(r"\w\w+://", str(source)):
            raise ValueError("source is a web address. Download the file, and give its path.")
        path = Path(source).expanduser()
        if path.is_dir():
            raise ValueError(f"{path.name} is a folder. Pass a list of the files in it.")
        _check_size(path.name, size := path.stat().st_size)
        with path.open("rb") as file:  # a pipe has no size
            name, data = path.name, file.read(size or MAX_FILE_BYTES + 1)
    elif isinstance(source, bytes | bytearray | memoryview):
        name, data = "the file", bytes(source)
    elif hasattr(source, "read"):
        name = Path(str(getattr(source, "name", "the file"))).name
        data = source.read(MAX_FILE_BYTES + 1)
    else:
        raise ValueError(
            "source must be a path, a file object, a DataFrame, or a list of those. "
            f"It was given {type(source).__name__}."
        )
    _check_size(name, len(data))
    return name, data.encode() if isinstance(data, str) else data


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"{name} is over the limit of 256 MB. Split it, and pass a list of files.")


@dataclass
class _Unpacker:
    """What has been unpacked so far, and passed over, in an archive and all those inside it."""

    size: int = 0
    count: int = 0
    unread: list[str] = field(default_factory=list)

    def unpack(self, name: str, data: bytes, depth: int = 0) -> Iterator[Source]:
        if not data.startswith(b"PK"):
            yield Source(name, data, archived=depth > 0)
            return
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except _BROKEN_ZIP:
            raise ValueError(
                "the workbook or archive is truncated or damaged. Download it again."
            ) from None
        members = archive.infolist()
        workbook = any(re.match(r"xl/|content\.xml$", member.filename) for member in members)
        self.size += sum(member.file_size for member in members)
        self.count += 0 if workbook else len(members)
        if self.size > MAX_UNPACKED_BYTES or max(self.count, len(members)) > MAX_MEMBERS:
            raise ValueError("it unpacks to over the limit of 1 GB or 2,000 files. Split it.")
        if workbook:
            for member in members:  # this proves that each is whole, and no larger than it says
                _member(archive, member)
            yield Source(name, data, archived=depth > 0)
            return
        if depth == MAX_DEPTH:
            raise ValueError("its archives lie over 3 deep. Unpack it, and pass the files in it.")
        for member in members:
            inner = member.filename.rpartition("/")[2]
            if _READABLE.fullmatch(inner):
                yield from self.unpack(inner, _member(archive, member), depth + 1)
            elif inner and not _NO_TABLE.fullmatch(inner):
                self.unread.append(inner)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # never more than it declared
    except _BROKEN_ZIP:
        raise ValueError(
            "the workbook or archive is truncated, damaged or locked by a password."
        ) from None
