"""`hjm mark`: run each submission against the hidden tests, and write a row for it.

This runs the students' code, with all the rights of whoever marks it.
"""

import ast
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode

from hjmcourse.assignments import need_otter
from hjmcourse.assignments.kernel import run_cells
from hjmcourse.assignments.submissions import find_submissions, source_of
from hjmlib.io.save import save_table

_PUBLIC_CHECK = re.compile(r"(?m)^grader\.check(_all)?\([\w\"']*\)\s*$")
_HIDDEN_CHECK = f"__import__('importlib').import_module({__name__!r}).check({{!r}}, globals())"


@dataclass(frozen=True)
class Assignment:
    """The lecturer's copy at `path`, with the `marks` of each tested question."""

    path: Path
    title: str
    terms: str
    marks: dict[str, float]
    written: float

    @classmethod
    def read(cls, path: Path) -> "Assignment":
        notebook = nbformat.read(path, 4)
        if "hjm" not in notebook.metadata:
            raise ValueError(f"{path} is not as hjm assign wrote it. Set it again, with its seed.")
        marks, written = notebook.metadata.hjm.tested, notebook.metadata.hjm.written
        for name in marks:
            if not (test := path.parent / "tests" / f"{name}.py").is_file():
                raise ValueError(f"{test} is missing. Set the assignment again, with its seed.")
        terms = _meaning(source_of(notebook, "terms"))
        return cls(path.resolve(), _headings(notebook)[0], terms, marks, sum(written.values()))


@dataclass(frozen=True)
class Result:
    """The `marks` for each question, the hidden tests that were `lost`, and what went wrong."""

    marks: dict[str, float]
    lost: list[str]
    notes: list[str]


def mark(submissions: Path, the_set: Path, output: Path, seconds: int) -> Iterator[str]:
    """Write a CSV file with a row for each submission, and say what was found as it goes."""
    need_otter()
    assignments = _read_set(the_set)
    if not submissions.is_dir():
        raise ValueError(f"{submissions} is not a folder. Put the submissions in one.")
    if output.is_dir():
        raise ValueError(f"{output} is a folder. Add the name of a file, such as marks.csv.")
    if seconds < 1:
        raise ValueError(f"--timeout is {seconds}. Allow each cell at least 1 second.")
    output.parent.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=output.parent).close()  # better to fail now than in an hour

    rows = {}
    try:
        for name, notebook in find_submissions(submissions):
            rows[name] = row = _row(name, notebook, assignments, seconds)
            total = (
                f"{row['tested']:g} of {row['tested out of']:g}" if "tested" in row else "no mark"
            )
            yield f"{name}: {total}. {row['notes']}".strip()
    except KeyboardInterrupt:
        yield "Interrupted. The rest are not marked."
    if not rows:
        raise ValueError(f"Nothing in {submissions} was marked: it holds no submissions.")
    questions = list({name: None for one in assignments for name in one.marks})
    columns = ["assignment", *questions, "tested", "tested out of", "written", "written out of"]
    table = pd.DataFrame(list(rows.values()), list(rows), [*columns, "lost", "notes"], object)
    table = table.fillna("").map(lambda entry: entry if isinstance(entry, str) else f"{entry:g}")
    yield f"Wrote {save_table(table.rename_axis('submission'), output)}"


def _read_set(folder: Path) -> list[Assignment]:
    """`folder` is what `hjm assign` wrote, or the lecturer's part of it."""
    keys = folder if folder.resolve().name == "lecturer" else folder / "lecturer"
    paths = [path for path in sorted(keys.glob("*/*.ipynb")) if path.stem == path.parent.name]
    if not paths:
        raise ValueError(
            f"{folder} holds no lecturer's copies. Name the folder that hjm assign wrote with "
            "--set, or run that again with the same seed."
        )
    return [Assignment.read(path) for path in paths]


def _row(
    name: str, notebook: NotebookNode | str, assignments: list[Assignment], seconds: int
) -> dict[str, Any]:
    if isinstance(notebook, str):
        return {"notes": notebook}
    assignment = _recognise(name, notebook, assignments)
    if assignment is None:
        return {"notes": "it is none of the assignments in this set"}
    try:
        result = mark_notebook(notebook, assignment, seconds)
    except Exception as error:  # one submission must not cost the others their marks
        return {"assignment": assignment.path.stem, "notes": f"it could not be run: {error!r}"}
    notes = result.notes
    if _meaning(source_of(notebook, "terms")) not in (assignment.terms, _meaning("")):
        notes = ["its terms are not the ones that were set", *notes]
    if PurePosixPath(name).name != assignment.path.name:
        notes = [*notes, f"renamed from {assignment.path.name}"]
    return {
        "assignment": assignment.path.stem,
        **result.marks,
        "tested": sum(result.marks.values()),
        "tested out of": sum(assignment.marks.values()),
        "written out of": assignment.written,
        "lost": "; ".join(result.lost),
        "notes": "; ".join(notes),
    }


def _recognise(name: str, notebook: NotebookNode, known: list[Assignment]) -> Assignment | None:
    """By its title, or otter's mark in it, or failing those by the name of its file."""
    by_title = [one for one in known if one.title in _headings(notebook)]
    by_otter = [one for one in known if one.path.stem == notebook.metadata.otter.assignment_name]
    by_name = [one for one in known if one.path.stem in name]
    return next(iter(by_title + by_otter + by_name), None)


def _headings(notebook: NotebookNode) -> list[str]:
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    return [text.strip().partition("\n")[0] for text in prose]


def _meaning(code: str) -> str:
    """The same for two pieces of code that differ only in their layout and comments."""
    try:
        return ast.dump(ast.parse(code))
    except (SyntaxError, ValueError):
        return code


def mark_notebook(notebook: NotebookNode, assignment: Assignment, seconds: int) -> Result:
    """Run `notebook` in an empty folder, and then the hidden tests. Its cells get their outputs."""
    cells = {f"cell {n}": cell for n, cell in enumerate(notebook.cells, 1)}
    cells = {name: cell for name, cell in cells.items() if cell.cell_type == "code"}
    work = {name: _PUBLIC_CHECK.sub("", cell.source) for name, cell in cells.items()}
    tests = assignment.path.parent / "tests"
    checks = {name: _HIDDEN_CHECK.format(str(tests / f"{name}.py")) for name in assignment.marks}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        outputs, faults = run_cells(work, checks, Path(folder), seconds)

    for name, cell in cells.items():
        cell.outputs = outputs.get(name, [])
    marks, lost = dict.fromkeys(checks, 0.0), []
    for name in checks:
        if name not in faults:
            verdict = outputs[name][-1].data["application/json"]
            marks[name] = verdict["marks"]
            lost += [f"{name}: {test}" for test in verdict["lost"]]
    return Result(marks, lost, [f"{name} {fault}" for name, fault in faults.items()])


def check(path: str, names: dict[str, Any]) -> None:
    """In the student's kernel: run one question's tests on `names`, and display the verdict."""
    from IPython.display import display
    from IPython.utils.capture import capture_output
    from otter.test_files import ExceptionTestFile

    with capture_output():  # an answer may print or draw each time that it is called
        question = ExceptionTestFile.from_file(path)
        question.run(names)
    failed = [result.test_case for result in question.test_case_results if not result.passed]
    tests = [test.body.test_func.__name__ for test in failed if test.points]
    lost = [test.removeprefix("test_").replace("_", " ") for test in tests]
    display({"application/json": {"marks": question.score, "lost": lost}}, raw=True)
