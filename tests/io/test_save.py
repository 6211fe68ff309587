"""A save is whole or leaves no trace, and text stays text in a spreadsheet."""

import csv
import os
import stat
from pathlib import PurePath
from unittest import mock

import pandas as pd
import pytest
from support import file_size_limit

import hjmlib as hjm

TABLE = pd.DataFrame({"a": range(1000)})
posix = pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes differ on Windows")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def cells(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture
def old(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"old")
    return tmp_path / "t.csv"


def test_saving_never_overwrites_and_text_stays_text(tmp_path):
    table = pd.DataFrame({"=cmd": ["@sum(1)", -1.5]}, pd.Index(["+a", "b"], name="=x"))
    first, second = (hjm.save_table(table, tmp_path / "t.csv") for _ in range(2))
    assert (first.name, second.name) == ("t.csv", "t-2.csv")
    assert first.read_text("utf-8-sig") == "'=x,'=cmd\n'+a,'@sum(1)\nb,-1.5\n"
    assert hjm.save_table(table[1:], first, overwrite=True) == first


@pytest.mark.parametrize("overwrite", [True, False])
@pytest.mark.parametrize("name", ["t.csv", "new.csv"])
def test_a_save_that_fails_leaves_the_folder_as_it_was(old, name, overwrite):
    with pytest.raises(OSError, match="too large"), file_size_limit(100):
        hjm.save_table(TABLE, old.with_name(name), overwrite)
    assert contents(old.parent) == {"t.csv": b"old"}


@pytest.mark.parametrize("overwrite", [True, False])
def test_an_interrupt_before_the_rename_leaves_the_folder_as_it_was(old, overwrite):
    interrupt = mock.patch("pathlib.Path.replace", side_effect=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt), interrupt:
        hjm.save_table(TABLE, old, overwrite)
    assert contents(old.parent) == {"t.csv": b"old"}


def test_a_file_that_appears_during_the_save_is_not_replaced(tmp_path):
    path = tmp_path / "t.csv"
    with mock.patch("os.fsync", lambda _: path.write_bytes(b"theirs")):
        assert hjm.save_table(TABLE, path).name == "t-2.csv"
    assert path.read_bytes() == b"theirs" and len(contents(tmp_path)) == 2


@posix
def test_overwriting_keeps_a_link_and_the_permissions(old):
    link = old.with_name("link.csv")
    link.symlink_to(old.name)
    old.chmod(0o640)
    assert hjm.save_table(TABLE, link, overwrite=True) == link
    assert link.is_symlink() and len(cells(old)) == 1001
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix
def test_a_link_to_nothing_is_a_name_that_is_taken(old):
    link = old.with_name("link.csv")
    link.symlink_to("gone.csv")
    saved = hjm.save_table(TABLE, link)
    assert saved.name == "link-2.csv" and link.is_symlink() and not link.exists()
    assert saved.stat().st_mode == old.stat().st_mode  # as for any new file


def test_a_read_only_file_is_not_overwritten(old):
    old.chmod(0o444)
    if os.access(old, os.W_OK):
        pytest.skip("this user may write to any file")
    with pytest.raises(PermissionError):
        hjm.save_table(TABLE, old, overwrite=True)
    assert contents(old.parent) == {"t.csv": b"old"}


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), encoding="utf-8-sig") as reader:
        hjm.save_table(TABLE[:1], pipe, overwrite=True)
        assert reader.read() == ",a\n0,0\n" and pipe.is_fifo()


@pytest.mark.parametrize(
    "value, saved",
    [
        ("a\r=1+1", "a\r=1+1"),
        ('a"\r\n=1+1', 'a"\r\n=1+1'),
        ("\r=1+1", "'\r=1+1"),
        ("a;=1+1", "a;'=1+1"),
        ("a\t@b", "a\t'@b"),
        (PurePath("=1+1"), "'=1+1"),
        (-1.5, "-1.5"),
    ],
)
def test_text_is_one_cell_and_no_formula_wherever_it_stands(tmp_path, value, saved):
    table = pd.DataFrame([[value]], pd.Index([value], name=value), [value])
    assert cells(hjm.save_table(table, tmp_path / "t.csv")) == [[saved] * 2] * 2
    levels = pd.MultiIndex.from_tuples([(value, value)], names=[value, "b"])
    rows = cells(hjm.save_table(pd.DataFrame([[value]], levels, levels), tmp_path / "t.csv"))
    assert len(rows) == 4 and {cell for row in rows for cell in row} == {saved, "b", ""}
