"""The reader's package: what is saved in it, what is never lost, and what stands in."""

import os
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from reader import SETUP, lesson_cells
from support import ROOT

from hjmlib import teaching as teach
from hjmlib.teaching.catalogue import builds
from hjmlib.teaching.stand_ins import STAND_INS

_, STUB, RIGHT = lesson_cells("my_bootstrap")
ANOTHER = RIGHT.replace("annuity", "total")
WRONG = RIGHT.replace("1 - y[i]", "1 + y[i]")
FILE = "my_pricer/lesson01_my_bootstrap.py"
LESSON_05 = "def covariance_over(f, n):\n    return np.cov((f[n:] - f[:-n]).T)"
BY_HAND = "print(my_pricer.my_bootstrap([0.02, 0.04], 1)[0].round(5))"  # notebook 01's case


def without_hjmlib(folder, code):
    """What a fresh Python prints, when hjmlib cannot be imported."""
    script = f"import sys; sys.modules['hjmlib'] = None\nimport my_pricer\n{code}"
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=folder, capture_output=True)
    return (done.stdout + done.stderr).decode().strip()


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_right_answer_is_saved_as_it_was_typed(reader, tmp_path):
    assert reader.run("import os; os.chdir(os.sep)", RIGHT).endswith(f"Saved in {FILE}.")
    assert RIGHT.partition("\n\n\n")[0] in (tmp_path / FILE).read_text("utf-8")
    assert without_hjmlib(tmp_path, BY_HAND) == "[0.98039 0.92383]"
    before = files(tmp_path)
    assert reader.run(RIGHT).endswith(f"Saved in {FILE}.") and files(tmp_path) == before


@pytest.mark.parametrize(
    "cell, one, saved",
    [
        ("# It is 1.\ndef one():\n    return two() - 1\ndef two():\n    return 2", "one()", "# It"),
        ("def one():\n    return 0\ndef one():\n    return 1  # mended", "one()", "# mended"),
        ("def one(n=3):\n    return one(n - 1) if n else 1", "one()", "one(n - 1)"),
        ("UNIT = 1\ndef one(x=UNIT):\n    return x", "one()", "UNIT = 1"),
        ("if True:\n    def one():\n        return 1", "one()", "\ndef one"),
        ("from functools import cache\n@cache\ndef one():\n    return 1", "one()", "@cache"),
        ("one = lambda: np.float64(1)", "one()", "one = lambda"),
        ("def make(x):\n    return lambda: x\none = make(1)", "one()", "one = make(1)"),
        ("class Unit:\n    size = 1", "Unit().size", "class Unit"),
        ("from scipy.stats import norm, t", "2 * norm.cdf(0)", "import norm\n"),
        ("from scipy.special import ndtr as N", "2 * N(0)", "import ndtr as N"),
        ("from math import *", "cos(0)", "from math import cos"),
        ("import os.path", "len(os.path.sep)", "import os.path"),
        ("half = 1 / 2", "2 * half", "half = 1 / 2"),
        ("x = 5; print(x); x -= 4", "x", "x = 1"),
        ("for unit in range(2):\n    pass", "unit", "unit = 1"),
        ("w = np.zeros(2)\nw[0] = 1", "w.sum()", "w = np.array([1.0, 0.0])"),
        ("a = 3; p = np.poly1d([1, 1]); 1 / 0", "p(0)", "\np = np.poly1d([1, 1])\n"),
        ("from hjmlib.textbook import average", "average(np.ones(2))[0]", "def average"),
        ("from math import cos as c\n1 / 0\nfrom math import sin as c", "c(0)", "cos as c"),
        ("try:\n    from math import cos\nexcept ImportError:\n    pass", "cos(0)", "import cos"),
        ("def one(show=False):\n    return display(1) if show else 1", "one()", "import display"),
        ("σ = 1  # one", "σ", "σ = 1  # one"),
    ],
)
def test_it_is_saved_with_what_it_needs_and_no_more(reader, tmp_path, cell, one, saved):
    said = reader.run("unrelated = 7", cell, RIGHT.replace("(1 - y[i]", f"({one} - y[i]"))
    assert said.endswith(f"Saved in {FILE}."), said
    text = (tmp_path / FILE).read_text("utf-8")
    assert saved in text and "unrelated" not in text
    assert without_hjmlib(tmp_path, BY_HAND) == "[0.98039 0.92383]"


@pytest.mark.parametrize(
    "cell, reason",
    [
        ("for unit in [np.poly1d([1])]:\n    pass", "no cell of its own defines unit"),
        ("unit = np.poly1d([0])\nunit[0] = 1", "does not pass when it is copied"),
    ],
)
def test_what_would_not_work_alone_is_not_saved(reader, tmp_path, cell, reason):
    reader.run(RIGHT)
    before = files(tmp_path)
    said = reader.run(cell, RIGHT.replace("(1 - y[i]", "(unit(0) - y[i]"))
    assert "Correct" in said and "not saved" in said and reason in said
    assert files(tmp_path) == before


@pytest.mark.parametrize("first", [RIGHT, STUB])
def test_an_answer_that_wraps_its_own_earlier_version_is_not_saved(reader, tmp_path, first):
    reader.run(first, 'old = teach.load("my_bootstrap")')
    before = (tmp_path / FILE).exists() and (tmp_path / FILE).read_bytes()
    wrapper = "def my_bootstrap(y, delta):\n    return old(y, delta)\ncheck_bootstrap(my_bootstrap)"
    assert "not saved" in reader.run(wrapper)
    assert before == ((tmp_path / FILE).exists() and (tmp_path / FILE).read_bytes())


def test_a_mistake_in_an_imported_file_is_traced_to_that_file(reader, tmp_path):
    check, _, two_scale = lesson_cells("my_two_scale")
    borrow = 'my_covariance = teach.load("my_covariance")'
    reader.run(*lesson_cells("my_covariance"), borrow, LESSON_05, check, two_scale)
    path = tmp_path / "my_pricer/lesson03_my_covariance.py"
    text = path.read_text("utf-8")
    path.write_text(text.replace("252", "365"), "utf-8")
    assert "my_covariance was edited" in reader.run('teach.load("my_two_scale");')
    assert "passes with the course's my_covariance" in reader.run(borrow, two_scale)
    assert "passes with" not in reader.run(two_scale.replace("(n - 1)", "n"))
    for slip in ("oops", "oops(", "raise SystemExit"):
        path.write_text(text + slip, "utf-8")
        assert f"{path.name} cannot be imported" in reader.run('teach.load("my_two_scale");')


def test_an_answer_that_calls_hjmlib_says_so_and_spoils_no_other(reader, tmp_path):
    check, _, _ = lesson_cells("my_covariance")
    lazy = """def my_covariance(percent, days):
    return 252 * hjm.textbook.gap_free_covariance(percent / 100, days, 1)
check_covariance(my_covariance)"""
    assert "It calls hjmlib" in reader.run(RIGHT, check, lazy)
    assert "my_covariance calls hjmlib" in reader.run('teach.load("my_covariance");')
    assert without_hjmlib(tmp_path, BY_HAND) == "[0.98039 0.92383]"


def test_a_wrong_answer_or_a_stub_changes_nothing(reader, tmp_path):
    reader.run(WRONG, STUB)
    assert not files(tmp_path)
    reader.run(RIGHT)
    before = files(tmp_path)
    assert "Not yet" in reader.run(WRONG) and "Not attempted" in reader.run(STUB)
    assert files(tmp_path) == before


def test_a_right_answer_that_is_replaced_is_kept(reader, tmp_path):
    reader.run(RIGHT)
    first = (tmp_path / FILE).read_bytes()
    said = reader.run(ANOTHER, RIGHT, ANOTHER)
    assert (tmp_path / said.split()[-1].rstrip(".")).read_bytes() == first
    assert "total" in (tmp_path / FILE).read_text("utf-8")
    assert len(list(tmp_path.glob("my_pricer/other_versions/*"))) == 2


@pytest.mark.parametrize(
    "edit",
    [
        lambda old: old + b"# mine\n",
        lambda old: b"# mine\n" + old,
        lambda old: old.partition(b"\n")[2],
        lambda old: old + "# caf\xe9".encode("latin-1"),
        lambda old: b"",
    ],
)
def test_a_hand_edit_is_never_overwritten(reader, tmp_path, edit):
    reader.run(RIGHT)
    (tmp_path / FILE).write_bytes(edited := edit((tmp_path / FILE).read_bytes()))
    assert f"You have edited {FILE}" in reader.run(ANOTHER, ANOTHER)
    assert (tmp_path / FILE).read_bytes() == edited
    (other,) = tmp_path.glob("my_pricer/other_versions/*")
    assert "total" in other.read_text("utf-8")


def test_windows_line_endings_are_not_an_edit(reader, tmp_path):
    reader.run(RIGHT)
    (tmp_path / FILE).write_bytes((tmp_path / FILE).read_bytes().replace(b"\n", b"\r\n"))
    assert "Saved in" in reader.run(ANOTHER)


def test_an_edit_is_loaded_at_once_and_can_be_checked(reader, tmp_path):
    again = 'check_bootstrap(teach.load("my_bootstrap"))'
    assert reader.run(RIGHT, again).endswith("Correct.")
    text = (tmp_path / FILE).read_text("utf-8")
    (tmp_path / FILE).write_text(text.replace("1 - y[i]", "1 + y[i]"), "utf-8")
    assert "Not yet" in reader.run(again)
    (tmp_path / FILE).write_text(text + "oops(", "utf-8")
    said = reader.run(again)
    assert "cannot be imported (SyntaxError" in said and "textbook stands in" in said


@pytest.mark.parametrize(
    "name, content, reason",
    [
        ("my_pricer/__init__.py", "FORMAT = 2", "later release"),
        ("my_pricer/__init__.py", "# my own", "not the course's"),
        ("my_pricer.py", "# my own", "would hide"),
        ("my_pricer", "a file", "File"),
    ],
)
def test_something_else_of_that_name_is_left_alone(reader, tmp_path, name, content, reason):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(content)
    said = reader.run(RIGHT)
    assert "answer was not saved" in said and reason.lower() in said.lower()
    assert (tmp_path / name).read_text() == content and not (tmp_path / FILE).exists()


@pytest.mark.skipif(os.name == "nt", reason="a folder's mode does not make it read-only there")
def test_in_a_read_only_folder_the_check_works_and_says_that_it_did_not_save(reader, tmp_path):
    tmp_path.chmod(0o555)
    as_root = os.geteuid() == 0  # who may write anywhere
    reader.run(RIGHT.replace("check_bootstrap(my_bootstrap)", ""), "import os")
    reader.run("os.seteuid(65534)" if as_root else "")
    try:
        said = reader.run("check_bootstrap(my_bootstrap)")
    finally:
        reader.run("os.seteuid(0)" if as_root else "")
        tmp_path.chmod(0o755)
    assert "Correct" in said and "Your answer was not saved: Permission denied" in said
    assert not files(tmp_path)
    assert "yours, from this notebook" in reader.run('teach.load("my_bootstrap");')


def test_a_skipped_piece_is_borrowed_until_it_is_written(reader, tmp_path):
    check, _, two_scale = lesson_cells("my_two_scale")
    borrow = 'my_covariance = teach.load("my_covariance")'
    assert "notebook 03, exercise 3), so hjmlib.textbook stands in" in reader.run(borrow)
    assert "Saved in" in reader.run(LESSON_05, check, two_scale)
    assert reader.run('teach.load("my_two_scale");').endswith("stands in for my_covariance")
    use = "from my_pricer import my_two_scale; print('imported')"
    assert "You have not written my_covariance yet" in without_hjmlib(tmp_path, use)

    reader.forget(tmp_path)
    reader.run(SETUP, *lesson_cells("my_covariance"))
    assert reader.run('teach.load("my_two_scale");').endswith("lesson05_my_two_scale.py")
    assert without_hjmlib(tmp_path, use) == "imported"


@pytest.mark.parametrize("name", sorted(set(STAND_INS) - {"my_jacobi"}))  # which has no sweeps
def test_a_stand_in_passes_the_check_but_is_not_taken_for_an_answer(reader, tmp_path, name):
    check, stub, _ = lesson_cells(name)
    imports = (
        "from scipy.integrate import cumulative_trapezoid\nfrom hjmlib.textbook import average"
    )
    reader.run(imports, LESSON_05, lesson_cells("my_model")[0], check)
    reader.run(f"{name} = teach.load({name!r})")
    assert reader.run(stub.split()[-1]).startswith("That is the course's function")
    assert "Correct" in reader.run(f"{builds()[name].check}(lambda *given: {name}(*given))")
    assert not files(tmp_path)


def test_the_stand_in_for_jacobi_diagonalises():
    values, vectors = STAND_INS["my_jacobi"]([[2, 2], [2, 5]], 1)
    assert values == pytest.approx([6, 1])
    assert np.abs(vectors[:, 0]) == pytest.approx(np.array([1, 2]) / 5**0.5)


@pytest.mark.parametrize("name, why", [("bootstrap", "one of"), ("find_typos", "no answer saved")])
def test_loading_what_does_not_exist_says_why(name, why):
    with pytest.raises(ValueError, match=f"^name.*{why}"):
        teach.load(name)


def test_a_package_of_format_1_is_used_and_added_to(reader, tmp_path):
    shutil.unpack_archive(ROOT / "tests/teaching/pricer_format_1.zip", tmp_path)
    before = files(tmp_path)
    assert reader.run('teach.load("my_two_scale");').endswith("stands in for my_covariance")
    assert reader.run(RIGHT).endswith(f"Saved in {FILE}.")
    assert files(tmp_path).items() >= before.items()
    assert "The answer that it replaces" in reader.run(ANOTHER)  # so it was not taken for an edit


def test_tests_and_stored_outputs_neither_read_nor_write_it(reader, tmp_path):
    reader.run(RIGHT)
    before = files(tmp_path)
    reader.forget(tmp_path)
    reader.run(SETUP, lesson_cells("my_bootstrap")[0], "%env HJM_KEEP_WORK=0")
    try:
        assert "stands in" in reader.run('teach.load("my_bootstrap");')
        assert "You have done" not in reader.run("teach.progress()")
        assert reader.run(ANOTHER).endswith("Correct.")
    finally:
        reader.run("%env HJM_KEEP_WORK=1")
    assert files(tmp_path) == before


def test_nbval_in_a_readers_folder_does_not_see_their_work(reader, tmp_path):
    pytest.importorskip("nbval")
    reader.run(RIGHT)
    lines = [SETUP, 'assert "stand_ins" in teach.load("my_bootstrap").__module__']
    nbformat.write(new_notebook(cells=list(map(new_code_cell, lines))), tmp_path / "a.ipynb")
    environment = {name: value for name, value in os.environ.items() if name != "HJM_KEEP_WORK"}
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "a.ipynb"]
    assert b"2 passed" in subprocess.check_output(command, cwd=tmp_path, env=environment)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a clone")
@pytest.mark.parametrize("name", [FILE, ".hjm-progress.json"])
def test_git_ignores_it(name):
    assert not subprocess.call(["git", "check-ignore", "-q", f"notebooks/{name}"], cwd=ROOT)
