"""A pytest plugin that leaves out the tests marked slow, unless --slow is given."""

import os

import pytest


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="add browser, packaging and sweep tests")


def pytest_configure(config):
    # Two workers' BLAS threads fight for the cores. The full run keeps them, as a reader would.
    if not config.option.slow:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(config, items):
    if not config.option.slow:
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if not config.option.slow:
        terminalreporter.write_line("Browser, packaging and sweep tests run only with --slow.")
