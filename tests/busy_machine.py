"""A pytest plugin that keeps the machine's speed out of what nbval compares."""

import importlib
import os
import tempfile

import pytest

TIMEOUT_SECONDS = 600  # seconds. No test waits this out unless it is failing: it only ends a hang.


def pytest_configure(config):
    # A kernel that builds the font cache says so, but only if that takes over five seconds.
    importlib.import_module("matplotlib.font_manager")
    # Kernels that share IPython's history print an error when one holds its lock for too long.
    profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(profile.cleanup)
    os.environ["IPYTHONDIR"] = profile.name
    if hasattr(config.option, "nbval_kernel_startup_timeout"):
        config.option.nbval_kernel_startup_timeout = TIMEOUT_SECONDS


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if hasattr(item, "output_timeout"):  # nbval allows five seconds, and has no option for it
        item.output_timeout = TIMEOUT_SECONDS
