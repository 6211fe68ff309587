"""What was written against a release goes on working. The library of 32d9064 made released/.

names.json has each of its modules, with the public names that it held. models.pickle holds a pickle
for each kind of `Model`: the model, a book of contracts, and their prices from seed 1.
"""

import json
import pickle
import subprocess
import sys
from importlib import import_module

import pytest
import scipy
from packaging.version import Version
from support import ROOT

import hjmlib as hjm

NAMES = json.loads((ROOT / "tests/released/names.json").read_text())
PICKLES = pickle.loads((ROOT / "tests/released/models.pickle").read_bytes())


@pytest.mark.parametrize("path", NAMES)
def test_each_name_imports_from_the_module_that_held_it(path):
    module = import_module(path)
    for name in NAMES[path]:
        thing = getattr(module, name)
        assert thing is getattr(sys.modules[thing.__module__], name)  # and is no second copy


def test_an_old_path_works_as_a_programs_first_line():
    program = """
from hjmlib.pricing.swaps import Swaption
import hjmlib.model.simulate
from hjmlib.pricing import greeks
assert Swaption is hjmlib.Swaption and greeks.vega is hjmlib.vega
assert hjmlib.model.simulate.simulate is hjmlib.simulate
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


@pytest.mark.parametrize("kind", PICKLES)
def test_a_pickled_model_gives_the_prices_that_it_gave(kind):
    if kind == "fitted" and Version(scipy.__version__).release[:2] != (1, 17):
        pytest.skip("its splines hold the private state of SciPy 1.17")
    model, book, estimates = pickle.loads(PICKLES[kind])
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
