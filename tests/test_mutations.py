"""Break the library on purpose, and see that both a unit test and a notebook notice."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

STEPPER = ("simulation/stepper.py", "shock += dt * discrete_drift")
EXACT = ("simulation/exact.py", "return drift @ du")
ACCRUAL = ("contracts/instruments.py", "np.maximum(self.sign * (D - repayment * later), 0)")
MUTATIONS = {
    "no drift in the stepper": (*STEPPER, "shock += 0 * discrete_drift", "07_simulation"),
    "flipped drift in the stepper": (*STEPPER, "shock -= dt * discrete_drift", "07_simulation"),
    "no drift in the exact sampler": (*EXACT, "return 0 * drift @ du", "00_tour"),
    "flipped drift in the exact sampler": (*EXACT, "return -drift @ du", "00_tour"),
    "no accrual": (*ACCRUAL, f"{ACCRUAL[1]} / self.period", "00_tour"),
    "doubled drift in the stepper": (*STEPPER, "shock += 2 * dt * discrete_drift", "07_simulation"),
    "doubled drift in the exact sampler": (*EXACT, "return 2 * drift @ du", "00_tour"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MUTATIONS)
def test_a_broken_library_fails_a_unit_test_and_a_notebook(name, tmp_path):
    module, before, after, notebook = MUTATIONS[name]
    for folder in ("hjmlib", "data", "tests", "tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    path = tmp_path / "hjmlib" / module
    source = path.read_text("utf-8")
    assert source.count(before) == 1
    path.write_text(source.replace(before, after), "utf-8")

    for arguments in (
        ["-m", "pytest", "-x", "-p", "no:cacheprovider", "tests/test_known_mistakes.py"],
        [ROOT / "tests/lesson_runner.py", ROOT / f"notebooks/{notebook}.ipynb"],
    ):
        result = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert result.returncode == 1 and "AssertionError" in result.stdout + result.stderr
