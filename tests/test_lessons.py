"""What every notebook must have, beyond the outputs that nbval compares."""

import json
import os
import re
import subprocess
import sys

import nbformat
import pytest
from support import ROOT

from hjmlib import teaching as teach

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def run_lesson(path, **environment):
    command = [sys.executable, ROOT / "tests/lesson_runner.py", path]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-3000:]
    return json.loads(result.stdout)


@every_notebook
def test_checks_accept_the_solution_and_reject_the_stub_and_the_slip(path):
    verdicts = run_lesson(path)
    assert verdicts
    for verdict in verdicts:
        assert verdict["stub"].startswith("Not attempted")
        assert verdict["solution"] == "Correct.\n"
        outcome, hint = verdict["slip"].splitlines()
        assert outcome.startswith("Not yet") and hint


@every_notebook
def test_the_form_of_a_lesson(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    numbers = [int(n) for n in re.findall(r"^### Exercise (\d)", prose, re.MULTILINE)]
    position = NOTEBOOKS.index(path)

    assert numbers in ([[1]] if position == 0 else [[1, 2, 3], [1, 2, 3, 4]])
    assert prose.count("<summary>Solution</summary>\n\n") == len(numbers)
    assert sum("image/png" in o.get("data", {}) for o in outputs) >= (4 if position == 0 else 5)
    assert position == 0 or len(prose.split()) >= 1500
    for neighbour in NOTEBOOKS[max(position - 1, 0) : position + 2]:
        assert neighbour == path or f"({neighbour.name})" in prose
    assert all("slideshow" in cell.metadata for cell in notebook.cells)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert path.stat().st_size < 1_000_000
    assert not re.search(r'widget-(view|state)|"execution":|nbval-', path.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["GLC Nominal daily data_2025 to present.xlsx", "ecb_spot_2019_2024.csv"]
)
@every_notebook
def test_lessons_run_on_other_markets(path, name, reference_data):
    if "course_history" not in path.read_text("utf-8") and "picker" not in path.read_text("utf-8"):
        pytest.skip("this lesson uses no market's curves")
    assert run_lesson(path, HJM_CURVES=str(reference_data / "curves" / name))


@pytest.mark.slow
def test_the_tour_runs_on_a_noisy_market_with_few_tenors(reference_data):
    german = reference_data / "curves" / "german_govt_bond_yields.csv"
    assert run_lesson(NOTEBOOKS[0], HJM_CURVES=str(german), HJM_KIND="par")


def test_lessons_say_when_the_prose_describes_another_market(monkeypatch, capsys):
    monkeypatch.setenv("HJM_CURVES", "mine.csv")
    teach.setup()
    assert "prose describes the Treasury sample" in capsys.readouterr().out


@pytest.mark.parametrize(
    "answer", [lambda x: 1 / 0, lambda x: "two", lambda x: [2, 2], lambda x: float("nan")]
)
def test_a_check_never_raises(answer, capsys):
    teach.check(answer, teach.case(1, gives=2))
    assert capsys.readouterr().out.startswith("Not yet")
