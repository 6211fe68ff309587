"""JupyterLab, opening on one notebook: python lab_server.py NOTEBOOK [JupyterLab's options].

The course's needs are met after Jupyter has read the reader's settings, so that they add to those
settings. As options on the command line they would replace them.
"""

import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_server import serverapp
from jupyter_server.utils import to_api_path, url_path_join
from jupyterlab.labapp import LabApp
from traitlets import default
from traitlets.config import Config

UPLOAD_BYTES = 300 * 2**20  # Jupyter's own limit of 10 MB would drop a workbook without a word


class ServerApp(serverapp.ServerApp):
    """Jupyter's server, under its own name because logging is configured by that name."""

    notebook: Path

    @default("root_dir")
    def _default_root_dir(self) -> str:
        return str(self.notebook.parent)

    def init_configurables(self) -> None:
        self.tornado_settings.setdefault("websocket_max_message_size", UPLOAD_BYTES)
        if not self._typed("root_dir", "notebook_dir") and not self.extra_args:
            self._reach_the_course()
        inside = _inside(self.notebook, self._root())
        if inside is None:
            self.log.warning(f"{self.notebook} is not opened: it is outside {self._root()}.")
        elif not self._typed("default_url"):
            self.default_url = url_path_join(self.base_url, "lab/tree", quote(inside.as_posix()))
        super().init_configurables()

    def _reach_the_course(self) -> None:
        """Keep the reader's root if the course can be served from it. If not, set it aside."""
        folder = self.notebook.parent
        if _inside(self.notebook, self._root()) is None:
            self.log.warning(f"Serving {folder}: your root_dir, {self._root()}, does not reach it.")
            for section in self._setting("root_dir", "notebook_dir"):
                section.pop("notebook_dir", None)
                section["root_dir"] = str(folder)
            self.root_dir = str(folder)
            if "preferred_dir" not in self.config.ServerApp:  # it has copied the old root by now
                self.preferred_dir = self.root_dir
        for section in self._setting("preferred_dir"):
            if not self._can_prefer(section):  # Jupyter would refuse to start
                self.log.warning(f"Your preferred_dir is not in {self._root()}, so it is not used.")
                del section["preferred_dir"]
                self.preferred_dir = self.root_dir

    def _can_prefer(self, section: Config) -> bool:
        path, root = section["preferred_dir"], self._root().absolute()
        if section is self.config.ServerApp:
            return Path(self.preferred_dir).is_relative_to(root)
        return (root / to_api_path(path, str(root))).is_dir()

    def _root(self) -> Path:
        """A contents manager's own root overrides the server's."""
        roots = [
            section["root_dir"]
            for name, section in self.config.items()
            if name.endswith("ContentsManager") and "root_dir" in section
        ]
        return Path(roots[-1] if roots else self.root_dir)

    def _setting(self, *names: str) -> list[Config]:
        """The sections of the server's and its contents manager's settings that hold a name."""
        return [
            section
            for title, section in self.config.items()
            if title.endswith(("ServerApp", "ContentsManager")) and section.keys() & set(names)
        ]

    def _typed(self, *names: str) -> bool:
        """Whether the command line sets one of `names`."""
        sections: Any = self.cli_config.values()
        return any(isinstance(s, Config) and s.keys() & set(names) for s in sections)


def _inside(path: Path, root: Path) -> Path | None:
    """The way from `root` down to `path`, unless it is through a folder that Jupyter hides."""
    if not path.is_relative_to(root.resolve()):
        return None
    way = path.relative_to(root.resolve())
    return None if any(part.startswith(".") for part in way.parts) else way


if __name__ == "__main__":
    ServerApp.notebook = Path(sys.argv.pop(1))
    LabApp.serverapp_class = ServerApp
    LabApp.launch_instance()
