"""The paths that modules had in a release. Editors wrote them into imports, and so did pickles."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "hjmlib.cli": "hjmlib.launcher.cli",
    "hjmlib.folder": "hjmlib.launcher.folder",
    "hjmlib.publish": "hjmlib.launcher.publish",
    "hjmlib.market.files.plain": "hjmlib.market.files.layouts",
    "hjmlib.market.files.publishers": "hjmlib.market.files.series",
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


class _Finder:
    """Answers an import of an old path with the module itself, so that no class exists twice."""

    def find_spec(self: Any, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, empty: ModuleType) -> None:
        sys.modules[empty.__name__] = import_module(MOVED[empty.__name__])


def keep_old_paths() -> None:
    """Make the old paths importable. Those whose module is loaded become attributes too."""
    sys.meta_path.insert(0, _Finder())  # first, or a stale .pyc or an empty folder would answer
    for old, new in MOVED.items():
        if new in sys.modules:
            import_module(old)
