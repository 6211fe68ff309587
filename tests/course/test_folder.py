import json
import os
import subprocess
import sys

import pytest
from support import ROOT, file_size_limit

from hjmcourse.folder import RECORD, copy_course
from hjmlib.resources import NOTEBOOKS


@pytest.fixture
def course(tmp_path):
    source, folder = tmp_path / "source", tmp_path / "mine"
    source.mkdir()
    for name in "ab":
        (source / f"{name}.ipynb").write_text("first")
    assert copy_course(source, folder) == [f"Copied 2 notebooks to {folder}."]
    (folder / "a.ipynb").write_text("my answers")
    return source, folder


def contents(folder):
    return {path.stem: path.read_text() for path in folder.glob("*.ipynb")}


def test_an_edit_with_no_newer_version_is_left_in_peace(course):
    assert copy_course(*course) == []
    assert contents(course[1]) == {"a": "my answers", "b": "first"}


def test_a_newer_version_replaces_only_what_is_untouched(course):
    source, folder = course
    for name in "ab":
        (source / f"{name}.ipynb").write_text("second")
    assert "The new one is a.new.ipynb" in copy_course(source, folder)[-1]
    assert copy_course(source, folder) == []
    (folder / "a.new.ipynb").write_text("more answers")
    (source / "a.ipynb").write_text("third")
    copy_course(source, folder)
    assert contents(folder) == {
        "a": "my answers",
        "a.new": "more answers",
        "a.new2": "third",
        "b": "second",
    }


@pytest.mark.parametrize("newer", ["first", "second" * 100], ids=["the record", "a notebook"])
def test_a_disk_that_fills_leaves_the_folder_as_it_was(course, newer):
    source, folder = course
    (source / "b.ipynb").write_text(newer)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(OSError, match="too large"), file_size_limit(50):
        copy_course(source, folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("record", ["", "[]", '{"notebooks": 3}'])
def test_a_damaged_record_loses_nothing(course, record):
    (course[1] / RECORD).write_text(record)
    copy_course(*course)
    assert contents(course[1]) == {"a": "my answers", "a.new": "first", "b": "first"}


def test_a_record_of_format_1_is_understood(course):
    sha256_of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (course[1] / RECORD).write_text(
        json.dumps({"format": 1, "notebooks": {"a.ipynb": sha256_of_abc}})
    )
    (course[1] / "a.ipynb").write_text("abc")
    copy_course(*course)
    assert contents(course[1]) == {"a": "first", "b": "first"}


def hjm_lab(code, folder):
    """Run the `hjm lab` that is in `code`. With --version, JupyterLab ends at once."""
    command = [sys.executable, "-P", "-m", "hjmlib", "lab", folder, "--version"]
    variables = os.environ | {"PYTHONPATH": str(code)}
    result = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_folder_from_the_release_is_upgraded_and_loses_nothing(release, tmp_path):
    folder = tmp_path / "mine"
    assert "Copied 20 notebooks" in hjm_lab(release("32d9064"), folder)
    given = files(folder)
    work = {
        "05_pca.ipynb": given["05_pca.ipynb"].replace(b"# your code here", b"return 42"),
        "my simulation.ipynb": given["07_simulation.ipynb"],  # renamed
        "ideas.ipynb": b"my own notebook",
        "20_hedging.ipynb": b"my own, under a name that a lesson has since taken",
        "data/desk.csv": b"date,1y\n2024-01-02,4.8\n",
        ".ipynb_checkpoints/05_pca-checkpoint.ipynb": b"an earlier attempt",
    }
    assert work["05_pca.ipynb"] != given["05_pca.ipynb"]
    for name in ("03_curve_data.ipynb", "07_simulation.ipynb"):
        (folder / name).unlink()
    for name, content in work.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)

    lessons = {path.name: path.read_bytes() for path in NOTEBOOKS.glob("*.ipynb")}
    beside = {f"{stem}.new.ipynb": lessons[f"{stem}.ipynb"] for stem in ("05_pca", "20_hedging")}
    said = hjm_lab(ROOT, folder)
    assert files(folder) == lessons | beside | work
    assert all(name in said for name in beside)
    assert copy_course(NOTEBOOKS, folder) == []
