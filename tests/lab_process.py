"""`hjm lab` as a real process on loopback, with Jupyter folders of its own."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from busy_machine import TIMEOUT_SECONDS


@dataclass
class Server:
    address: str
    token: str
    home: Path

    def get(self, path, data=None):
        request = urllib.request.Request(
            self.address + path, data, {"Authorization": f"token {self.token}"}
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(request, timeout=TIMEOUT_SECONDS)

    def log(self):
        return (self.home / "log.txt").read_text("utf-8", "replace")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def hjm_lab(home, *words):
    """Start it in the folder `home`, on a port that the system chooses."""
    token = secrets.token_hex(16)
    places = {"CONFIG": "config", "DATA": "data", "RUNTIME": "runtime"}
    environment = {k: v for k, v in os.environ.items() if not k.startswith("JUPYTER")}
    environment.pop("HJM_KEEP_WORK", None)  # as for a reader, in a folder of the test's own
    environment |= {f"JUPYTER_{name}_DIR": str(home / place) for name, place in places.items()}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    with open(home / "log.txt", "w") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hjmlib", "lab", *words, *options],
            cwd=home,
            env=environment | {"JUPYTER_TOKEN": token},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    server, deadline = Server("", token, home), time.monotonic() + TIMEOUT_SECONDS

    def wait_until(ready):
        while not ready():
            assert process.poll() is None and time.monotonic() < deadline, server.log()
            time.sleep(0.1)

    def whole_records():
        texts = [path.read_bytes() for path in (home / "runtime").glob("jpserver-*.json")]
        return [text for text in texts if text.rstrip().endswith(b"}")]

    try:
        # It may say that it is running a moment before it has written its record, or listens.
        wait_until(lambda: "is running at" in server.log() and whole_records())
        (record,) = whole_records()
        details = json.loads(record)
        wait_until(lambda: listening(details["port"]))
        server.address = details["url"].rstrip("/")
        yield server
    finally:
        try:
            if server.address:  # on Windows, ending the launcher would leave the server running
                server.get("/api/shutdown", b"").close()
                process.wait(TIMEOUT_SECONDS)
        finally:
            process.terminate()
            process.wait(TIMEOUT_SECONDS)
