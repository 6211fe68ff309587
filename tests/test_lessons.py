"""Each notebook run as a script: its exercises, its asserts, and other markets."""

import re
import sys

import nbformat
import pytest
from lesson_runner import assert_each_assert_fails, run, run_lesson
from support import ROOT

from hjmlib import teaching as teach

NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))
ON_A_MARKET = [p for p in NOTEBOOKS if re.search("course_history|picker", p.read_text("utf-8"))]


@pytest.fixture(scope="module", params=NOTEBOOKS, ids=lambda path: path.stem)
def lesson(request):
    """One run serves the three tests below."""
    jobs = ["answers", "mutations"] if request.config.option.slow else ["answers"]
    return run_lesson(request.param, *jobs) | {"path": request.param}


def test_checks_accept_right_answers_and_diagnose_wrong_ones(lesson):
    assert lesson["answers"]
    for verdicts in lesson["answers"]:
        assert verdicts["stub"].startswith("Not attempted")
        assert set(verdicts["right"]) == {"Correct.\n"}, verdicts["name"]
        assert len(verdicts["wrong"]) >= 3
        for expected, verdict in verdicts["wrong"]:
            assert verdict.startswith("Not yet"), (verdicts["name"], expected)
            assert len(verdict.splitlines()) == 3, verdict
            _, hint, replay = verdict.splitlines()
            assert expected in hint and replay.startswith("To replay it")


def test_a_builds_solution_works_when_it_is_saved_and_needs_no_hjmlib(lesson):
    for text, verdict in filter(None, (verdicts["saved"] for verdicts in lesson["answers"])):
        assert verdict == "Correct.\n" and "hjmlib" not in text


@pytest.mark.slow
def test_each_assert_fails_on_a_mutation(lesson):
    assert_each_assert_fails(lesson["path"], lesson["mutations"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["GLC Nominal daily data_2025 to present.xlsx", "ecb_spot_2019_2024.csv"]
)
@pytest.mark.parametrize("path", ON_A_MARKET, ids=lambda path: path.stem)
def test_lessons_and_their_solutions_run_on_other_markets(path, name, reference_data):
    run_lesson(path, "solutions", HJM_CURVES=str(reference_data / "curves" / name))


@pytest.mark.slow
def test_the_tour_runs_on_a_noisy_market_with_few_tenors(reference_data):
    german = reference_data / "curves" / "german_govt_bond_yields.csv"
    run_lesson(NOTEBOOKS[0], "solutions", HJM_CURVES=str(german), HJM_KIND="par")


def test_the_cluster_example_prints_the_same_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)  # as if it were not installed
    cells = nbformat.read(ROOT / "notebooks/10_faster_monte_carlo.ipynb", 4).cells
    setup = next(cell for cell in cells if cell.cell_type == "code")
    (example,) = (cell for cell in cells if "LocalCluster(" in cell.source)
    assert run(f"{setup.source}\n{example.source}", {}) == example.outputs[0].text


def test_lessons_say_when_the_prose_describes_another_market(monkeypatch, capsys):
    monkeypatch.setenv("HJM_CURVES", "mine.csv")
    teach.setup()
    assert "prose describes the Treasury" in capsys.readouterr().out


@pytest.mark.parametrize(
    "answer", [lambda x: 1 / 0, lambda x: "two", lambda x: [2, 2], lambda x: float("nan")]
)
def test_a_check_never_raises(answer, capsys):
    teach.check(answer, teach.case(1, gives=2))
    assert capsys.readouterr().out.startswith("Not yet")
