"""Real JupyterLab on loopback, and headless Chromium to drive it."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import pytest
from lab import Lab

from hjmlib.resources import NOTEBOOKS


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if chromium is None:
        pytest.skip("no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        instance = playwright.chromium.launch(executable_path=chromium)
        yield instance
        instance.close()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Serves a copy of the course, so that nothing a test saves reaches the repository."""
    home = tmp_path_factory.mktemp("lab")
    folder = shutil.copytree(NOTEBOOKS, home / "course")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    places = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    environment = os.environ | {name: str(home / name) for name in places}
    options = ["--no-browser", "--allow-root", f"--port={port}", "--expose-app-in-browser"]
    with open(home / "log.txt", "w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "hjmlib", "lab", folder, *options],
            env=environment | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    address = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        try:
            direct.open(f"{address}/api", timeout=5).close()
            break
        except OSError:
            assert process.poll() is None, (home / "log.txt").read_text()
            time.sleep(0.2)
    yield address, token, folder
    direct.open(f"{address}/api/shutdown?token={token}", data=b"", timeout=30).close()
    process.wait(60)


@pytest.fixture
def lab(browser, server):
    # A deck that was left running is remembered in the settings.
    shutil.rmtree(server[2].parent / "JUPYTER_CONFIG_DIR" / "lab/user-settings", ignore_errors=True)
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    session = Lab(context.new_page(), *server)
    yield session
    session.close()
    context.close()
