"""The course's own assignments: their form, what the students get, and what the marks come to."""

import ast
import re
import tomllib
from pathlib import Path

import nbformat
import numpy as np
import pytest
from busy_machine import TIMEOUT_SECONDS
from support import ROOT

from hjmcourse.assignments.marking import Assignment, mark_notebook
from hjmcourse.assignments.setting import assign, draw_terms, write_copies
from hjmcourse.assignments.submissions import source_of

pytest.importorskip("otter")
MASTERS = sorted((ROOT / "assignments").glob("*.ipynb"))
MISTAKES = tomllib.loads(Path(__file__).with_name("mistakes.toml").read_text("utf-8"))
every_master = pytest.mark.parametrize("path", MASTERS, ids=lambda path: path.stem)


def text_of(cells, kind):
    return "\n".join(cell.source for cell in cells if cell.cell_type == kind)


@every_master
def test_the_marks_that_are_promised_are_the_marks_that_are_given(path):
    cells = nbformat.read(path, 4).cells
    given = [
        np.sum(ast.literal_eval(points))
        for points in re.findall(r"(?m)^points: (.*)", text_of(cells, "raw"))
    ]
    prose = text_of(cells, "markdown")
    assert [int(n) for n in re.findall(r"(?m)^## .*\((\d+) marks\)$", prose)] == given[:-1]
    assert sum(given[:-3]) == 60 and given[-3:] == [20, 20, 0]
    rubrics = [cell.source for cell in cells if cell.source.startswith("**Model answer.**")]
    assert [sum(map(int, re.findall(r"(?m)^\| (\d+) \|", one))) for one in rubrics] == given[-3:]


@every_master
def test_each_question_has_public_tests_that_are_free_and_hidden_ones_that_count(path):
    cells = nbformat.read(path, 4).cells
    questions = "\n".join(cell.source for cell in cells).split("# BEGIN QUESTION")[1:-3]
    for question in questions:
        points = ast.literal_eval(re.search(r"points: (.*)", question)[1])
        hidden = [bool(mark) for mark in re.findall(r"(# HIDDEN\n)?def test_", question)]
        assert hidden == [bool(one) for one in points] == sorted(hidden)
        assert set(hidden) == {False, True}
    assert not any(cell.get("outputs") for cell in cells)


@every_master
def test_a_seed_changes_every_term(path):
    master = nbformat.read(path, 4)
    draws = [draw_terms(master, np.random.default_rng(seed)) for seed in range(40)]
    names = re.findall(r"(?m)^(\w+) = ", source_of(master, "terms"))
    assert set(names) == set(draws[0]) - {"planted"}
    assert all(len({repr(terms[name]) for terms in draws}) > 1 for name in draws[0])
    assert len(set(map(repr, draws))) == 40


@every_master
def test_the_manual_lists_it_with_the_lessons_that_it_needs(path):
    needs = re.search(
        r"This needs notebooks (.*?), and four", nbformat.read(path, 4).cells[0].source
    )
    rows = (ROOT / "docs/assignments.md").read_text("utf-8").splitlines()
    (row,) = [row for row in rows if row.startswith(f"| `{path.stem}`")]
    assert f"| {needs[1]} |" in row


@every_master
def test_the_students_get_no_answer_and_no_hidden_test(path, tmp_path):
    write_copies(path, tmp_path, seed=1)
    files = [file for file in (tmp_path / "students").rglob("*") if file.is_file()]
    copy = nbformat.read(tmp_path / "students" / path.stem / path.name, 4)
    seen = "\n".join([file.read_text("utf-8") for file in files] + [c.source for c in copy.cells])

    master = nbformat.read(path, 4)
    code = text_of(master.cells, "code")
    secrets = re.findall(r"# HIDDEN\ndef (\w+\()", code)
    secrets += re.findall(r"(?m)^def (\w+\()", source_of(master, "key", "draw"))
    secrets += re.findall(r"(?m)^(.*)  # SOLUTION$", code)
    for block in re.findall(r"(?s)# BEGIN SOLUTION(.*?)# END SOLUTION", code):
        secrets += [line.strip() for line in block.splitlines() if len(line.strip()) > 55]
    assert len(secrets) > 25
    assert not [secret for secret in [*secrets, "Model answer", "| Marks |"] if secret in seen]
    assert {file.suffix for file in files} == {".ipynb", ".py"}


def test_each_bug_is_planted_where_it_should_be(tmp_path):
    path = ROOT / "assignments/a2_three_bugs.ipynb"
    write_copies(path, tmp_path, seed=2)
    right, wrong = (
        next(c.source for c in nbformat.read(file, 4).cells if c.source.startswith("def simulate"))
        for file in (path, tmp_path / "students" / path.stem / path.name)
    )
    changed = set(wrong.splitlines()) - set(right.splitlines())
    listed = nbformat.read(tmp_path / "lecturer" / path.stem / path.name, 4).cells[-1].source
    bugs = re.findall(r"# wrong\n(.*)", listed)
    assert len(changed) == len(bugs) == 3
    assert all(any(bug in line for line in changed) for bug in bugs)


def make_set(path, seed, folder):
    """A lecturer's copy, whose model answer has run with its experiments, and the students'."""
    list(assign(path.parent, folder, seed, [path.stem]))
    lecturers = Assignment.read(folder / "lecturer" / path.stem / path.name)
    return lecturers, folder / "students" / path.stem / path.name


def worked(assignment, students):
    """The students' copy with the model's answers typed in, so that they have no key to lean on."""
    answers = {cell.id: cell.source for cell in nbformat.read(assignment.path, 4).cells}
    notebook = nbformat.read(students, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "# Your experiment" not in cell.source:
            cell.source = answers[cell.id]
    return notebook


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
@every_master
def test_the_model_answer_gets_full_marks_and_a_mistake_loses_what_it_should(path, seed, tmp_path):
    """Setting marks the model answer on each seed. Each then takes every third mistake."""
    assignment, students = make_set(path, seed, tmp_path)
    if seed == 1:
        result = mark_notebook(worked(assignment, students), assignment, TIMEOUT_SECONDS)
        assert (sum(result.marks.values()), result.lost, result.notes) == (60, [], [])
        result = mark_notebook(nbformat.read(students, 4), assignment, TIMEOUT_SECONDS)
        assert (sum(result.marks.values()), result.notes) == (0, [])

    for mistake in MISTAKES[path.stem][seed - 1 :: 3]:
        notebook = worked(assignment, students)
        right, wrong = mistake["change"]
        (cell,) = [cell for cell in notebook.cells if right in cell.source]
        cell.source = cell.source.replace(right, wrong)

        marks = mark_notebook(notebook, assignment, TIMEOUT_SECONDS).marks
        free = {name: marks[name] for name in mistake.get("follows", [])}
        assert marks == assignment.marks | mistake["marks"] | free, mistake["what"]
        assert not free or any(free[name] < assignment.marks[name] for name in free)


@every_master
def test_there_is_a_mistake_for_each_seed(path):
    assert len(MISTAKES[path.stem]) >= 3
