"""What a reader does in JupyterLab, as a few verbs."""

import secrets

PANEL = "window.jupyterapp.shell.currentWidget"


class Lab:
    def __init__(self, page, address, token, folder):
        self.page, self.address, self.token, self.folder = page, address, token, folder
        page.set_default_timeout(180_000)
        # The course must work offline, so a request to anywhere else is refused.
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())

    def open(self, name):
        workspace = secrets.token_hex(4)
        self.page.goto(f"{self.address}/lab/workspaces/{workspace}/tree/{name}?token={self.token}")
        self.wait_until_idle()

    def wait_until_idle(self):
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"{kernel}?.status === 'idle'")

    def command(self, name):
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.wait_until_idle()

    def outputs(self):
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [output for cell in cells for output in cell.get("outputs", [])]

    def cell(self, index):
        """Scroll a cell into view, and return its element."""
        self.page.evaluate(f"{PANEL}.content.scrollToItem({index}, 'start')")
        return self.page.locator(f".jp-Cell[data-windowed-list-index='{index}']")

    def live_cells(self):
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [i for i, cell in enumerate(cells) if "widget-view" in str(cell.get("outputs"))]

    def close(self):
        self.page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
