"""A reader at a real kernel, in a folder of the test's own."""

import os
import re
from contextlib import contextmanager

from busy_machine import TIMEOUT_SECONDS
from jupyter_client.manager import start_new_kernel
from lesson_runner import cells_of, python_blocks

from hjmlib.resources import NOTEBOOKS
from hjmlib.teaching.catalogue import builds

SETUP = "import numpy as np\nimport hjmlib as hjm\nfrom hjmlib import teaching as teach"


def lesson_cells(name):
    """The check, the stub and the solution of the build that asks for this function."""
    exercise = builds()[name]
    cells = cells_of(NOTEBOOKS / exercise.notebook)
    at = next(n for n, c in enumerate(cells) if "exercise" in c.tags and f"def {name}(" in c.source)
    check = next(c for c in cells if f"def {exercise.check}(" in c.source)
    solution = python_blocks(next(c for c in cells[at:] if "solution" in c.tags).source)[0]
    return check.source, cells[at].source, f"{solution}\n\n{exercise.check}({name})"


class Reader:
    def __init__(self, client):
        self.client = client

    def raw(self, code):
        """All that a cell shows, with its colours. An error is shown, and not raised."""
        shown = []

        def collect(message):
            content = message["content"]
            shown.append(content.get("text", "") + "\n".join(content.get("traceback", [])))
            shown.append(content.get("data", {}).get("text/plain", ""))

        self.client.execute_interactive(
            code, output_hook=collect, timeout=TIMEOUT_SECONDS, stop_on_error=False
        )
        return "".join(shown)

    def run(self, *cells):
        """What the last of these cells shows."""
        return re.sub(r"\x1b\[[\d;]*m", "", [self.raw(cell) for cell in cells][-1]).strip()

    def forget(self, folder):
        """Like a new kernel in `folder`, but quicker."""
        self.run(
            "from hjmlib.teaching.pricer import passed; passed.clear()\n"
            f"get_ipython().starting_dir = {str(folder)!r}; get_ipython().reset()"
        )


@contextmanager
def new_kernel(folder):
    environment = os.environ | {"IPYTHONDIR": str(folder / "ipython")}
    del environment["HJM_KEEP_WORK"]
    manager, client = start_new_kernel(TIMEOUT_SECONDS, cwd=folder, env=environment)
    try:
        yield Reader(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
