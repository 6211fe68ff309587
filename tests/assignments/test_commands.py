"""`hjm assign` and `hjm mark`, on a small assignment of our own."""

import json
import os
import shutil
import sys
import zipfile

import nbformat
import pandas as pd
import pytest
from busy_machine import TIMEOUT_SECONDS
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from hjmcourse import cli
from hjmcourse.assignments import marking

pytest.importorskip("otter")
NAME = "b1_interest"


def tagged(code, tag):
    return new_code_cell(code, metadata={"tags": [tag]})


def question(name, points, answer, public, hidden):
    cells = [new_raw_cell(f"# BEGIN QUESTION\nname: {name}\npoints: {points}")]
    cells += [
        new_raw_cell("# BEGIN SOLUTION"),
        new_code_cell(answer),
        new_raw_cell("# END SOLUTION"),
    ]
    cells += [new_raw_cell("# BEGIN TESTS"), new_code_cell(public)]
    cells += [new_code_cell(f"# HIDDEN\n{test}") for test in hidden]
    return [*cells, new_raw_cell("# END TESTS"), new_raw_cell("# END QUESTION")]


def master():
    cells = [
        new_markdown_cell("# Assignment · Interest\n\nA year has δ = 1."),
        tagged("from hjmlib import teaching as teach", "given"),
        new_code_cell("import otter\n\ngrader = otter.Notebook()"),
        tagged("def draw(rng):\n    return {'rate': rng.integers(1, 10**6) / 10**7}", "draw"),
        tagged("rate = 0.05  # a year", "terms"),
        tagged("def secret(years):\n    return (1 + rate) ** years", "key"),
        *question(
            "q1",
            [0, 3, 4],
            "def grow(r, n):\n    # BEGIN SOLUTION\n    return (1 + r) ** n\n    # END SOLUTION",
            "def test_two(grow):\n"
            "    case = teach.case(0.1, 2, gives=1.21, slips={'Compound it: δ.': 1.2})\n"
            "    teach.require(grow, case)",
            [
                "def test_one_year(grow):\n    assert grow(rate, 1) == secret(1)",
                "def test_many_years(grow):\n    assert grow(rate, 9) == secret(9)",
            ],
        ),
        *question(
            "q2",
            [0, 5],
            "balance = 1 + rate  # SOLUTION",
            "def test_is_set(balance):\n    assert balance is not ...",
            ["def test_your_balance(balance):\n    assert balance == secret(1)"],
        ),
        new_raw_cell("# BEGIN QUESTION\nname: w1\nmanual: true\npoints: 8"),
        new_markdown_cell("Why?"),
        new_raw_cell("# BEGIN SOLUTION"),
        new_markdown_cell("The rubric."),
        new_raw_cell("# END SOLUTION"),
        new_raw_cell("# END QUESTION"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def set_in(folder, notebook, seed=7):
    (folder / "masters").mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, folder / "masters" / f"{NAME}.ipynb")
    masters = ["--assignments", str(folder / "masters")]
    return cli.main(["assign", str(folder / "set"), "--seed", str(seed), *masters])


@pytest.fixture(scope="module")
def the_set(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lecturer's é")
    assert set_in(folder, master()) == 0
    return folder / "set"


def handed_in(the_set, grow="return (1 + r) ** n", first="", last=""):
    notebook = nbformat.read(the_set / "students" / NAME / f"{NAME}.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("    ...", f"    {grow}")
        cell.source = cell.source.replace("balance = ...", "balance = 1 + rate")
    notebook.cells = [
        notebook.cells[0],
        new_code_cell(first),
        *notebook.cells[1:],
        new_code_cell(last),
    ]
    return notebook


def marked(the_set, folder, files, timeout=TIMEOUT_SECONDS):
    """The rows that `files` get, where each is a notebook or bytes."""
    for name, content in files.items():
        (folder / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, bytes) else nbformat.writes(content).encode()
        (folder / "in" / name).write_bytes(text)
    options = ["--set", str(the_set), "--timeout", str(timeout)]
    assert cli.main(["mark", str(folder / "in"), str(folder / "marks.csv"), *options]) == 0
    return pd.read_csv(folder / "marks.csv", index_col=0, keep_default_na=False, dtype=str)


def rate_in(the_set):
    cells = nbformat.read(the_set / "students" / NAME / f"{NAME}.ipynb", 4).cells
    return next(cell.source for cell in cells if cell.source.startswith("rate = "))


def test_the_seed_and_nothing_else_draws_the_terms(the_set, tmp_path):
    assert set_in(tmp_path / "same", master()) == set_in(tmp_path / "other", master(), seed=8) == 0
    assert rate_in(tmp_path / "same/set") == rate_in(the_set) != rate_in(tmp_path / "other/set")
    assert rate_in(the_set).endswith("  # a year") and "0.05 " not in rate_in(the_set)


def test_a_renamed_copy_still_checks_itself_and_gives_its_hint(the_set, tmp_path):
    shutil.copytree(the_set / "students" / NAME / "tests", tmp_path / "tests")
    notebook = handed_in(the_set, grow="return 1 + r * n")
    nbformat.write(notebook, tmp_path / "mine (1).ipynb")
    NotebookClient(notebook, startup_timeout=TIMEOUT_SECONDS).execute(cwd=tmp_path)
    first, second = (
        c.outputs[0].data["text/plain"] for c in notebook.cells if ".check(" in c.source
    )
    assert "should give 1.21, got 1.2" in first and "Compound it: δ." in first
    assert "All test cases passed" in second
    assert all(test.read_bytes().isascii() for test in the_set.glob("*/*/tests/*.py"))


def test_a_class_is_marked_question_by_question(the_set, tmp_path):
    other_terms = handed_in(the_set)
    other_terms.cells[4].source = "rate = 0.05"
    other_terms.metadata.kernelspec.name = "their-own-kernel"
    rows = marked(
        the_set,
        tmp_path,
        {
            f"right/{NAME}.ipynb": handed_in(
                the_set, last="rate = teach = secret = display = None"
            ),
            f"simple/{NAME}.ipynb": handed_in(the_set, grow="print('hello'); return 1 + r * n"),
            f"untouched/{NAME}.ipynb": nbformat.read(next(the_set.glob("students/*/*.ipynb")), 4),
            f"last year/{NAME}.ipynb": other_terms,
        },
    )
    rows.index = [name.partition("/")[0] for name in rows.index]
    columns = ["q1", "q2", "tested", "tested out of", "written", "written out of", "lost", "notes"]
    assert list(rows.loc["right", columns]) == ["7", "5", "12", "12", "", "8", "", ""]
    assert list(rows.loc["simple", columns]) == ["3", "5", "8", "12", "", "8", "q1: many years", ""]
    assert list(rows.loc["untouched", ["tested", "notes"]]) == ["0", ""]
    assert list(rows.loc["last year", ["q1", "q2"]]) == ["7", "0"]
    assert rows.notes["last year"] == "its terms are not the ones that were set"


@pytest.mark.parametrize(
    "code, reason",
    [
        ("1 / 0", "cell 2 raised ZeroDivisionError: division by zero"),
        ("def broken(:", "cell 2 raised SyntaxError"),
        ("input()", "cell 2 raised StdinNotImplementedError"),
        ("import os; os._exit(1)", "cell 2 killed the kernel"),
    ],
)
def test_a_cell_that_crashes_costs_only_itself(the_set, tmp_path, code, reason):
    (row,) = marked(the_set, tmp_path, {f"{NAME}.ipynb": handed_in(the_set, first=code)}).iloc
    assert row.tested == "12" and row.notes.startswith(reason)


@pytest.mark.slow
def test_what_never_ends_is_stopped_and_the_rest_is_marked(the_set, tmp_path):
    deaf = "while True:\n    try:\n        print('more')\n    except BaseException:\n        pass"
    sign_in = f"import os; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))"
    files = {
        f"a/{NAME}.ipynb": handed_in(the_set, first=f"{sign_in}\n{deaf}"),
        f"b/{NAME}.ipynb": handed_in(the_set, grow="while True: pass"),
        f"c/{NAME}.ipynb": handed_in(the_set),
    }
    rows = marked(the_set, tmp_path, files, timeout=20)
    assert list(rows.tested) == ["12", "5", "12"]
    ending = "was still running after 20 seconds"
    assert list(rows.notes) == [f"cell 2 {ending}", f"q1 {ending}", ""]
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_renamed_notebook_is_recognised(the_set, tmp_path):
    untitled, bare = handed_in(the_set), handed_in(the_set)
    untitled.cells[0].source = "By me"
    bare.metadata = {}
    with_a_mark = b"\xef\xbb\xbf" + json.dumps(bare).encode()
    rows = marked(the_set, tmp_path, {"=final (2).ipynb": untitled, "work.ipynb.txt": with_a_mark})
    assert list(rows.index) == ["'=final (2).ipynb", "work.ipynb.txt"]
    assert set(rows.tested) == {"12"} and set(rows.notes) == {f"renamed from {NAME}.ipynb"}


def test_whatever_is_handed_in_gets_a_row(the_set, tmp_path):
    (tmp_path / "in/nobody").mkdir(parents=True)
    with zipfile.ZipFile(tmp_path / "in/whole folder.ZIP", "w") as archive:
        archive.writestr(f"{NAME}/{NAME}.ipynb", nbformat.writes(handed_in(the_set)))
        for extra in ("tests/q1.py", ".OTTER_LOG", ".ipynb_checkpoints/old.ipynb", "__MACOSX/x"):
            archive.writestr(f"{NAME}/{extra}", "x")
    zipfile.ZipFile(tmp_path / "in/empty.zip", "w").close()
    files = {
        "cut.ipynb": nbformat.writes(handed_in(the_set)).encode()[:300],
        "cut.zip": b"PK\x03\x04",
        "essay.pdf": b"%PDF\xff",
        "list.ipynb": b"[1, 2]",
        "only tests/tests/q1.py": b"x",
        "another course.ipynb": new_notebook(cells=[new_markdown_cell("# Chemistry")]),
        ".DS_Store": b"",
    }
    rows = marked(the_set, tmp_path, files)
    damaged = "it is not a notebook, or it is damaged"
    assert rows.notes.to_dict() == {
        "another course.ipynb": "it is none of the assignments in this set",
        "cut.ipynb": damaged,
        "cut.zip": "the archive cannot be read: File is not a zip file",
        "empty.zip": "the archive holds no work",
        "essay.pdf": damaged,
        "list.ipynb": damaged,
        "nobody": "the folder holds no work",
        "only tests": "the folder holds no work",
        f"whole folder.ZIP/{NAME}/{NAME}.ipynb": "",
    }
    assert list(rows.tested) == [""] * 8 + ["12"]  # no mark is not a mark of 0


def test_an_interrupted_run_keeps_its_rows_and_no_marks_are_overwritten(
    the_set, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(marking, "mark_notebook", interrupt)
    (tmp_path / "marks.csv").write_text("name,written\nme,8\n")
    rows = marked(the_set, tmp_path, {"a.pdf": b"", "b.ipynb": handed_in(the_set)})
    assert rows.to_dict() == {"written": {"me": "8"}}
    assert list(pd.read_csv(tmp_path / "marks-2.csv").submission) == ["a.pdf"]


def test_nothing_is_set_if_a_model_answer_fails(tmp_path, capsys):
    notebook = master()
    notebook.cells[5].source = "def secret(years):\n    return 1 + rate * years"
    assert set_in(tmp_path, notebook) == 2
    assert "q1: many years" in capsys.readouterr().err
    assert not list((tmp_path / "set").iterdir())


@pytest.mark.parametrize(
    "cell, source, message",
    [
        (4, "interest = 0.05", "draw returns rate, but no cell tagged terms has a line for it"),
        (6, "# BEGIN TESTS", "otter could not read b1_interest.ipynb: .*outside a question"),
    ],
)
def test_a_fault_in_a_master_is_named(tmp_path, capsys, cell, source, message):
    notebook = master()
    notebook.cells[cell].source = source
    assert set_in(tmp_path, notebook) == 2
    assert pd.Series([capsys.readouterr().err]).str.contains(message).all()


@pytest.mark.parametrize(
    "words, message",
    [
        ("assign SET --seed 1", "is not an empty folder"),
        ("assign new --seed -1", "not negative"),
        ("assign new --seed 1 --only a9", "starts with 'a9'. They are a1_another_decade"),
        ("assign new --seed 1 --assignments empty", "empty holds no assignments"),
        ("mark empty", "holds no lecturer's copies"),
        ("mark empty --set SET/students", "holds no lecturer's copies"),
        ("mark missing --set SET", "missing is not a folder"),
        ("mark empty --set SET/lecturer", "holds no submissions"),
        ("mark empty empty --set SET", "empty is a folder"),
        ("mark empty --set SET --timeout 0", "at least 1 second"),
    ],
)
def test_a_wrong_command_is_explained(the_set, tmp_path, monkeypatch, capsys, words, message):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path)
    assert cli.main([word.replace("SET", str(the_set)) for word in words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["empty"]


def test_without_otter_the_message_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "otter", None)
    assert cli.main(["assign", "--seed", "1"]) == 2
    assert 'pip install "otter-grader' in capsys.readouterr().err
