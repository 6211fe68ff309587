"""The examples in the docstrings of the public names, and the lessons that they point to."""

import inspect
import re

import pytest
from examples import EXAMPLES, PUBLIC, run_example
from pin_release import public_names
from support import ROOT

from hjmlib import teaching, textbook

MAIN = """Curve read_curves course_history smooth_curve jacobi principal_components
estimate_volatility Model drift hull_white simulate Cap Swaption closed_form monte_carlo
bermudan_bounds calibrate exposure error_budget solve_grid bounds static_hedge"""


@pytest.mark.parametrize("name", MAIN.split())
def test_a_main_name_has_its_lesson_each_of_its_arguments_and_its_result(name):
    text = EXAMPLES[name].docstring
    parts = re.split(r"(?m)^(\w+)\n-+\n", text)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    entries = re.findall(r"(?m)^\w[\w, ]*", sections.get("Parameters", ""))
    described = [word.strip() for entry in entries for word in entry.split(",")]
    assert sorted(described) == sorted(inspect.signature(PUBLIC[name]).parameters)
    assert "Returns" in sections or inspect.isclass(PUBLIC[name])
    assert "Taught in notebook" in text


def test_the_engine_leads_to_each_function_of_the_textbook_and_to_no_other():
    sources = [path for path in (ROOT / "hjmlib").rglob("*.py") if path.name != "textbook.py"]
    text = "".join(path.read_text("utf-8") for path in sources)
    assert set(re.findall(r"`textbook\.(\w+)`", text)) == set(public_names(textbook))


def test_a_signature_shows_its_types_as_they_were_written():
    things = [*PUBLIC.values(), *(getattr(teaching, name) for name in teaching.__all__)]
    classes = [thing for thing in things if inspect.isclass(thing)]
    methods = [m for cls in classes for _, m in inspect.getmembers(cls, inspect.isfunction)]
    for thing in things + methods:
        if not (inspect.isclass(thing) and issubclass(thing, Exception)):
            assert not re.search(r"numpy\.|collections\.abc", str(inspect.signature(thing))), thing


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_shows(name, monkeypatch):
    monkeypatch.delenv("HJM_CURVES", raising=False)
    assert not run_example(name)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_lesson_uses_the_name(name):
    for number in re.findall(r"Taught in notebook (\d+)", EXAMPLES[name].docstring):
        (lesson,) = (ROOT / "notebooks").glob(f"{number}_*.ipynb")
        assert re.search(rf"\b(hjm|uv)\.{name}\b", lesson.read_text("utf-8"))
