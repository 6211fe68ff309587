"""The paths that modules had in a release. Editors wrote them into imports, and so did pickles."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package takes its modules with it, unless one has a line of its own.
MOVED = {
    "hjmlib.launcher": "hjmcourse",
    "hjmlib.cli": "hjmcourse.cli",
    "hjmlib.folder": "hjmcourse.folder",
    "hjmlib.publish": "hjmcourse.publish",
    "hjmlib.market.downloads": "hjmlib.io.downloads",
    "hjmlib.market.files": "hjmlib.io.files",
    "hjmlib.market.files.plain": "hjmlib.io.files.layouts",
    "hjmlib.market.files.publishers": "hjmlib.io.files.series",
    "hjmlib.market.files.save": "hjmlib.io.save",
    "hjmlib.market.holes": "hjmlib.market.missing_data",
    "hjmlib.market.rhythm": "hjmlib.market.frequency",
    "hjmlib.market.sample": "hjmlib.io.sample",
    "hjmlib.calibration.quote_headings": "hjmlib.io.quotes.headings",
    "hjmlib.calibration.quote_rows": "hjmlib.io.quotes.rows",
    "hjmlib.calibration.quote_tables": "hjmlib.io.quotes.tables",
    "hjmlib.model.draws": "hjmlib.simulation.draws",
    "hjmlib.model.exact": "hjmlib.simulation.exact",
    "hjmlib.model.request": "hjmlib.simulation.request",
    "hjmlib.model.simulate": "hjmlib.simulation.simulate",
    "hjmlib.model.stepper": "hjmlib.simulation.stepper",
    "hjmlib.model.workers": "hjmlib.simulation.workers",
    "hjmlib.pricing.instruments": "hjmlib.contracts.instruments",
    "hjmlib.pricing.scenario": "hjmlib.contracts.scenario",
    "hjmlib.pricing.swaps": "hjmlib.contracts.swaps",
    "hjmlib.pricing.calibration": "hjmlib.calibration.fit",
    "hjmlib.pricing.quotes": "hjmlib.calibration.quotes",
    "hjmlib.pricing.backtest": "hjmlib.risk.backtest",
    "hjmlib.pricing.exposure": "hjmlib.risk.exposure",
    "hjmlib.pricing.greeks": "hjmlib.risk.greeks",
}


def _new_path(old: str) -> str | None:
    """Where the module `old` is now, or None if it has not moved."""
    if old in MOVED:
        return MOVED[old]
    package, _, module = old.rpartition(".")
    moved = _new_path(package) if package else None
    return moved and f"{moved}.{module}"


class _Finder:
    """Answers an import of an old path with the module itself, so that no class exists twice."""

    def find_spec(self: Any, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_path(name) else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, empty: ModuleType) -> None:
        sys.modules[empty.__name__] = import_module(str(_new_path(empty.__name__)))


def keep_old_paths() -> None:
    """Make the old paths importable. Those whose module is loaded become attributes too."""
    sys.meta_path.insert(0, _Finder())  # first, or a stale .pyc or an empty folder would answer
    for old, new in MOVED.items():
        if new in sys.modules:
            import_module(old)
