"""What was written against a release goes on working.

tools/pin_release.py made each folder of released/, with the library of that commit. models.pickle
has one pickle for each kind of `Model`: the model, a book of contracts, and their prices.
"""

import inspect
import json
import pickle
import runpy
import subprocess
import sys
import tomllib
import zipfile
from functools import reduce
from importlib import import_module
from importlib.util import find_spec

import pandas as pd
import pytest
import scipy
from packaging.version import Version
from pin_release import arguments, attributes, numbers, parsed
from support import ROOT

import hjmlib as hjm

RELEASED = ROOT / "tests/released"
INTERFACES = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(RELEASED.glob("*/interface.json"))
}
MODELS = pickle.loads((RELEASED / "32d9064/models.pickle").read_bytes())
every_release = pytest.mark.parametrize("commit", INTERFACES)


def find(path):
    """The thing at a path such as hjmlib:Curve.discount."""
    module, name = path.split(":")
    return reduce(getattr, name.split("."), import_module(module))


def test_both_releases_are_pinned():
    assert set(INTERFACES) >= {"32d9064", "175819c"}


def test_the_version_is_later_than_the_last_release():
    assert Version(hjm.__version__) > Version("1.1.0")


@every_release
def test_each_name_imports_from_the_module_that_held_it(commit):
    for path, names in INTERFACES[commit]["modules"].items():
        if path.endswith("latex_writer") and not find_spec("sphinx"):
            continue  # it is a Sphinx extension
        module = import_module(path)
        assert module is sys.modules[module.__spec__.name]  # and is no second copy
        for name in names:
            thing = getattr(module, name)
            assert thing is getattr(sys.modules[thing.__module__], name)
            if path in ("hjmlib", "hjmlib.uncertain", "hjmlib.teaching"):
                assert name in module.__all__


def test_an_old_path_works_as_a_programs_first_line():
    program = """
from hjmlib.pricing.swaps import Swaption
import hjmlib.model.simulate
from hjmlib.pricing import greeks
assert Swaption is hjmlib.Swaption and greeks.vega is hjmlib.vega
assert hjmlib.model.simulate.simulate is hjmlib.simulate
assert hjmlib.market.files.read.read_curves is hjmlib.read_curves
assert hjmlib.market.files.save.save_table is hjmlib.save_table
assert hjmlib.market.downloads.cache.download is hjmlib.download
import hjmlib.launcher.cli
from hjmlib import cli
assert hjmlib.launcher.cli is cli
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


@every_release
def test_each_class_has_the_attributes_that_it_had(commit):
    for path, names in INTERFACES[commit]["attributes"].items():
        assert not set(names) - set(attributes(find(path))), path


def accepts_old_calls(old, new):
    """Whether each argument has its name, place and default, and each new one can be left out."""
    positional = old[: old.index("*")] if "*" in old else old
    if new[: len(positional)] != positional or not set(old) - {"*"} <= set(new):
        return False
    return all("=" in word or word.startswith("*") for word in set(new) - set(old))


@every_release
def test_each_call_means_what_it_meant(commit):
    for path, old in INTERFACES[commit]["signatures"].items():
        assert accepts_old_calls(old, new := arguments(find(path))), (path, old, new)


@pytest.mark.parametrize(
    "function, accepted",
    [
        (lambda model, paths=8, *, step=None: 0, True),
        (lambda model, paths=8, seed=None, step=None, *, bonds=False: 0, True),
        (lambda model, seed=None, paths=8, *, step=None: 0, False),
        (lambda model, *, paths=8, step=None: 0, False),
        (lambda model, paths=9, *, step=None: 0, False),
        (lambda model, paths=8, *, dt=None: 0, False),
        (lambda model, paths=8, *, step=None, bonds: 0, False),
    ],
)
def test_a_changed_signature_is_noticed(function, accepted):
    old = ["model", "paths=8", "*", "step=None"]
    assert accepts_old_calls(old, arguments(function)) is accepted


@every_release
def test_each_command_line_means_what_it_meant(commit):
    main = find(INTERFACES[commit]["entry point"])  # an older install's `hjm` still imports this
    parser = inspect.getmodule(main)._parser()
    for line, values in INTERFACES[commit]["hjm"].items():
        assert parsed(parser, line.split()).items() >= values.items(), line


@every_release
def test_each_command_of_run_py_has_its_program_and_its_requirements(commit):
    plan = runpy.run_path(str(ROOT / "run.py"))["plan"]
    for command in INTERFACES[commit]["run.py"]:
        requirements, words, _ = plan([command])
        assert "lab" not in words  # which is where an unknown command would go
        for path in [requirements, *(word for word in words if word.endswith(".py"))]:
            assert (ROOT / path).is_file(), command


@every_release
def test_each_extra_and_each_variable_is_still_there(commit, monkeypatch, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(INTERFACES[commit]["extras"]) <= set(project["optional-dependencies"])
    (tmp_path / "a.csv").write_text("Date,1Y,2Y\n2024-01-15,3,4\n2024-01-16,3.1,4\n")
    for variable in INTERFACES[commit]["variables"]:
        with monkeypatch.context() as patch:
            patch.setenv("HJM_CURVES", str(tmp_path / "a.csv"))
            patch.setenv("HJM_KIND", "zero")
            patch.setenv(variable, "nonsense")  # it is read, if it is refused
            with pytest.raises((ValueError, OSError), match="nonsense"):
                hjm.course_history()


def pickles():
    for commit in INTERFACES:
        with zipfile.ZipFile(RELEASED / commit / "pickles.zip") as archive:
            for name in archive.namelist():
                yield pytest.param(archive.read(name), id=f"{commit}-{name}")


def load(stored):
    if b"scipy.interpolate" in stored and Version(scipy.__version__).release[:2] != (1, 17):
        pytest.skip("its splines hold the private state of SciPy 1.17")
    if b"pandas" in stored and Version(pd.__version__).major < 3:
        pytest.skip("pandas cannot load what a later version of it pickled")
    return pickle.loads(stored)


@pytest.mark.parametrize("stored", list(pickles()))
def test_a_pickled_object_holds_what_it_held(stored):
    thing, then = load(stored)
    now = numbers(thing)
    assert {name: now[name] for name in then} == pytest.approx(then, rel=1e-7, abs=1e-12)
    assert numbers(pickle.loads(pickle.dumps(thing))) == now  # and can be stored again


@pytest.mark.parametrize("kind", MODELS)
def test_a_pickled_model_gives_the_prices_that_it_gave(kind):
    model, book, estimates = load(MODELS[kind])
    prices = [estimate.value for estimate in hjm.monte_carlo(model, book, 1024, seed=1)]
    assert prices == pytest.approx([then.value for then in estimates], abs=1e-9)
    assert model.vol.report is None and model.curve.misses is None


@pytest.mark.parametrize("method", ["spline", "raw", "polynomial", "estimate"])
def test_a_fitted_volatility_is_pickled_without_scipys_private_state(method):
    history = hjm.sample_history()
    if method == "estimate":
        vol = hjm.estimate_volatility(history)
    else:
        vol = hjm.fit_volatility(hjm.principal_components(history), method=method)
    model, cap = hjm.Model(history.latest(), vol), hjm.Cap(strike=0.034, start=0.5, end=5)
    stored = pickle.dumps(model)
    assert b"scipy" not in stored
    assert hjm.closed_form(pickle.loads(stored), cap) == hjm.closed_form(model, cap)
