"""Your own pricer: your answers to the build exercises of the HJM course, one to a file.

From the folder that holds this package:

    from my_pricer import my_bootstrap

A file is imported only when you ask for its function, so a mistake in one does not break the
others. You may edit the files, and an edited file is never replaced. The folder other_versions
holds any right answers that are not in use.
"""

from importlib import import_module
from pathlib import Path

FORMAT = 1

_MODULES = {
    path.stem.partition("_")[2]: path.stem
    for path in sorted(Path(__file__).parent.glob("lesson[0-9][0-9]_*.py"))
    if path.stem.isidentifier()
}
__all__ = list(_MODULES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> object:
    """Python calls this for `from my_pricer import name`."""
    if name in _MODULES:
        function = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    elif name.startswith("my_"):
        try:  # for an exercise that you have skipped, borrow the course's version
            from hjmlib.teaching.stand_ins import stand_in
        except ImportError:
            raise ImportError(f"You have not written {name} yet. Do its exercise first.") from None
        function = stand_in(name)
    else:
        raise AttributeError(f"{name} is not in your pricer, which has {', '.join(__all__)}.")
    globals()[name] = function
    return function
