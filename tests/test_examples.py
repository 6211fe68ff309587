"""The examples in the docstrings of the public names, and the lessons that they point to."""

import re

import pytest
from examples import EXAMPLES, run_example
from support import ROOT

MAIN = """Curve read_curves course_history smooth_curve jacobi principal_components
estimate_volatility
Model drift hull_white simulate Cap Swaption closed_form monte_carlo bermudan_bounds calibrate
exposure error_budget solve_grid bounds static_hedge"""


def test_the_main_names_have_an_example_and_a_lesson():
    for name in MAIN.split():
        assert "Taught in notebook" in EXAMPLES[name].docstring, name


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_shows(name, monkeypatch):
    monkeypatch.delenv("HJM_CURVES", raising=False)
    assert not run_example(name)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_lesson_uses_the_name(name):
    for number in re.findall(r"Taught in notebook (\d+)", EXAMPLES[name].docstring):
        (lesson,) = (ROOT / "notebooks").glob(f"{number}_*.ipynb")
        assert re.search(rf"\b(hjm|uv)\.{name}\b", lesson.read_text("utf-8"))
