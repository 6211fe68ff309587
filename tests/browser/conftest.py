"""Real JupyterLab on loopback, and headless Chromium to drive it."""

import shutil

import pytest
from busy_machine import TIMEOUT_SECONDS
from chromium import find_chromium
from lab import Lab
from lab_process import hjm_lab


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        pytest.skip("no Chromium, Chrome or Edge was found: name one in HJM_CHROMIUM")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=1000 * TIMEOUT_SECONDS)
    with api.sync_playwright() as playwright:
        instance = playwright.chromium.launch(
            executable_path=chromium, timeout=1000 * TIMEOUT_SECONDS
        )
        yield instance
        instance.close()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Serves a copy of the course, so that nothing a test saves reaches the repository."""
    with hjm_lab(tmp_path_factory.mktemp("lab"), "course", "--expose-app-in-browser") as running:
        yield running


@pytest.fixture
def lab(browser, server):
    # A deck that was left running is remembered in the settings.
    shutil.rmtree(server.home / "config/lab/user-settings", ignore_errors=True)
    shutil.rmtree(server.home / "course/.hjm-picker", ignore_errors=True)
    with Lab(browser, server) as session:
        yield session
