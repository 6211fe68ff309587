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

    def wait_for_kernel(self):
        """Wait until the kernel has dealt with all that a widget sent, and has answered."""
        request = (
            f"{PANEL}.sessionContext.session.kernel.requestExecute({{code: '', silent: true}})"
        )
        for _ in range(2):  # a widget holds its next message back until the last is answered
            self.page.evaluate(f"async () => {{ await {request}.done }}")

    def wait_for_slide(self, index):
        cell = f"{PANEL}.content.widgets[{index}].node"
        active = f"{PANEL}.content.activeCellIndex === {index}"
        shown = f"{cell}.classList.contains('jp-deck-mod-visible') && {cell}.offsetHeight > 0"
        self.page.wait_for_function(f"{active} && {shown}", timeout=30_000)

    def command(self, name):
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.wait_until_idle()

    def outputs(self):
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [output for cell in cells for output in cell.get("outputs", [])]

    def cell(self, index):
        return self.page.locator(".jp-Notebook .jp-Cell").nth(index)

    def live_cells(self):
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [i for i, cell in enumerate(cells) if "widget-view" in str(cell.get("outputs"))]

    def close(self):
        self.page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
