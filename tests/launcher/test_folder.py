import json

import pytest

from hjmlib.launcher.folder import RECORD, copy_course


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
