"""A pytest plugin that says which tests run, in what order, and which must share a worker."""

import os

import pytest

# Two workers' BLAS threads would fight for the cores. The tours of test_install.py keep theirs.
for variable in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="add browser, packaging and sweep tests")


def group_of(item):
    """A notebook's cells share a kernel, and other tests may share a module's fixture."""
    if item.path.suffix == ".ipynb":
        return item.path.name
    definitions = item._fixtureinfo.name2fixturedefs
    shared = [name for name, found in definitions.items() if found[-1].scope == "module"]
    if not shared:
        return None
    indices = item.callspec.indices if hasattr(item, "callspec") else {}
    return "-".join([item.path.stem, *(str(indices[name]) for name in shared if name in indices)])


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    slow = [item for item in items if item.get_closest_marker("slow")]
    if config.option.slow:  # the quick files go last, so that the workers finish together
        slow_files = {item.path for item in slow}
        items.sort(key=lambda item: item.path not in slow_files)
    else:
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    for item in items if config.pluginmanager.hasplugin("xdist") else []:
        if group := group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if not config.option.slow:
        terminalreporter.write_line("Browser, packaging and sweep tests run only with --slow.")
