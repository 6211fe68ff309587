"""What was written against a release goes on working. The library of 32d9064 made released/.

names.json has each of its modules, with the public names that it held. models.pickle has a book of
contracts, and a `Model` of each kind with the book's prices on 1,024 paths from seed 1.
It holds splines too, so a newer SciPy may refuse it for reasons of its own.
"""

import json
import pickle
import subprocess
import sys
from importlib import import_module

import pytest
from support import ROOT

import hjmlib as hjm

NAMES = json.loads((ROOT / "tests/released/names.json").read_text())
PICKLE = ROOT / "tests/released/models.pickle"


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


def test_pickled_models_and_contracts_give_the_prices_that_they_gave():
    stored = pickle.loads(PICKLE.read_bytes())
    assert len(stored["models"]) == 8
    for name, (model, estimates) in stored["models"].items():
        prices = [estimate.value for estimate in hjm.monte_carlo(model, stored["book"], 1024, 1)]
        assert prices == pytest.approx([then.value for then in estimates], abs=1e-9), name
        assert model.vol.report is None and model.curve.misses is None
