"""Each of the import linter's rules fails when it is broken."""

import os
import shutil
import subprocess
import sysconfig

import pytest
from support import ROOT

BREACHES = {
    "A folder imports only": ("hjmlib/market/curve.py", "hjmlib.pricing.formulas"),
    "The mathematics reads no files": ("hjmlib/calibration/fit.py", "hjmlib.io.save"),
    "The library does not need the hjm command": ("hjmlib/teaching/picker.py", "hjmcourse.folder"),
    "The textbook imports only": ("hjmlib/textbook.py", "pandas"),
    "The engine shares no code": ("hjmlib/pricing/formulas.py", "hjmlib.textbook"),
    "Uncertain volatility stands alone": ("hjmlib/risk/cva.py", "hjmlib.uncertain.grid"),
    "Only teaching draws": ("hjmlib/io/save.py", "matplotlib"),
    "QuantLib checks the library": ("hjmlib/model/model.py", "QuantLib"),
}


@pytest.mark.parametrize(
    "breaches",
    [BREACHES, {"The textbook imports only": ("hjmlib/textbook.py", "hjmlib.checks")}],
    ids=["each rule", "the textbook imports the engine"],
)
def test_a_forbidden_import_breaks_its_rule(breaches, tmp_path):
    pytest.importorskip("importlinter")
    for package in ("hjmlib", "hjmcourse"):
        shutil.copytree(ROOT / package, tmp_path / package)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for path, module in breaches.values():
        with open(tmp_path / path, "a") as file:
            file.write(f"\nimport {module}\n")
    command = [shutil.which("lint-imports", path=sysconfig.get_path("scripts")), "--no-cache"]
    variables = os.environ | {"PYTHONPATH": str(tmp_path), "COLUMNS": "200"}
    result = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    broken = [line for line in result.stdout.splitlines() if " BROKEN" in line]
    for rule in breaches:
        assert any(line.startswith(rule) for line in broken), result.stdout
