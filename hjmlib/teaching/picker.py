"""Download, upload or name a curve file, and see its report and its factors (notebook 09)."""

from __future__ import annotations

import html
import inspect
import io
import os
from functools import cache
from typing import Any

import ipywidgets
import pandas as pd

from hjmlib import checks
from hjmlib.factors.pca import principal_components
from hjmlib.io.downloads.cache import age, copy_of, fetch
from hjmlib.io.downloads.publishers import PUBLISHERS
from hjmlib.io.files.quotes import COMPOUNDING, UNITS
from hjmlib.io.files.read import read_curves
from hjmlib.io.files.tenors import TENOR_UNITS
from hjmlib.io.sample import course_history
from hjmlib.market.history import KINDS, MIN_CHANGES, History
from hjmlib.market.report import kind_name, label
from hjmlib.teaching.figures import figure
from hjmlib.teaching.pictures import describe
from hjmlib.teaching.stills import display_live
from hjmlib.teaching.widgets import control, error_html, picture_of, render_png

_MENUS: dict[str, list[Any]] = {
    "kind": list(KINDS),
    "unit": list(UNITS),
    "dayfirst": [True, False],
    "tenor_unit": list(TENOR_UNITS),
    "decimal": [".", ","],
    "compounding": list(COMPOUNDING),
}


class CurvePicker:
    """`history` and `factors` are what the widget shows. A failed read leaves them as they were."""

    def __init__(self) -> None:
        self._whole = self.history = course_history()
        self.factors = min(3, principal_components(self.history).rank)
        self._files: list[tuple[str, bytes]] = []
        self._path: Any = None
        self._options: dict[str, Any] = {}
        self._error = ""
        self.publisher = ipywidgets.Dropdown(
            options=[(publisher.title, name) for name, publisher in PUBLISHERS.items()],
            description="from",
            style={"description_width": "initial"},
        )
        self.download = ipywidgets.Button(
            description="Download", icon="download", tooltip="Fetch the curves, or use your copy"
        )
        self.refresh = ipywidgets.Button(
            description="Refresh", icon="refresh", tooltip="Fetch the curves again"
        )
        self.bar = ipywidgets.FloatProgress(max=1, layout={"display": "none"})
        self.status = ipywidgets.HTML()
        self.upload = ipywidgets.FileUpload(multiple=True)
        self.path = ipywidgets.Text(placeholder="or a path, then Enter", continuous_update=False)
        self.select = ipywidgets.Text(
            description="select",
            placeholder="a sheet or series",
            continuous_update=False,
            style={"description_width": "initial"},
        )
        self.menus = {name: control(name, ["auto", *o], "auto") for name, o in _MENUS.items()}
        self.window = control("latest_percent", (5, 100, 5), 100)
        self.count = control("factors", (1, 6, 1), self.factors)
        self.message, self.report, self.picture = (
            ipywidgets.HTML(),
            ipywidgets.HTML(),
            picture_of(b""),
        )
        self.download.on_click(lambda _: self._download(refresh=False))
        self.refresh.on_click(lambda _: self._download(refresh=True))
        self.upload.observe(self._uploaded, "value")
        self.path.observe(self._typed, "value")
        self.path.on_msg(self._entered)
        for choice in (*self.menus.values(), self.select):
            choice.observe(lambda _: self._read(), "value")
        for slider in (self.window, self.count):
            slider.observe(lambda _: self._draw(), "value")
        self._draw()

    def open(self, path: Any, **options: Any) -> None:
        """Read `path` with the `options` of `read_curves`. None changes nothing."""
        for name in options:
            checks.choice("option", name, list(inspect.signature(read_curves).parameters)[1:])
        if options.get("dayfirst") is not None:
            options["dayfirst"] = checks.flag("dayfirst", options["dayfirst"])
        if path is not None:
            kinds = str | os.PathLike | bytes | bytearray | memoryview | pd.DataFrame | list | tuple
            if not hasattr(path, "read"):
                checks.instance("path", path, kinds, "a path, a file, a DataFrame or a list")
            self.path.value = ""
            self._switch(path, [], options)

    def show(self) -> None:
        """Display the widget."""
        inputs = [self.upload, self.path, *self.menus.values(), self.select]
        inputs += [self.window, self.count]
        downloads = [self.publisher, self.download, self.refresh]
        for widget in downloads + inputs:
            widget.layout = {"width": "230px", "margin": "0 16px 4px 0"}
        rows = [ipywidgets.HBox(w, layout={"flex_flow": "row wrap"}) for w in (downloads, inputs)]
        report = ipywidgets.Accordion([self.report], titles=["What was read"])
        box = ipywidgets.VBox([*rows, self.bar, self.status, self.message, self.picture, report])
        display_live(box, bytes(self.picture.value), self._caption)
        describe("The leading factors of the chosen history against tenor, each with its share.")

    def _download(self, refresh: bool) -> None:
        publisher = PUBLISHERS[self.publisher.value]
        path, status, warning = copy_of(publisher), self.status.value, ""
        try:
            if refresh or not os.path.isfile(path):
                self._busy(True)
                warning = fetch(publisher, self._progress)
        except Exception as error:  # raised in a callback, it would be seen by no one
            self._failed(error)
            self.message.value, self.status.value = self._error, status
            return
        finally:
            self._busy(False)
        # What was chosen for another file, such as its kind, would misread this one.
        self._path, self._files = None, []
        self.path.value = self.select.value = ""
        for menu in self.menus.values():
            menu.value = "auto"
        self._switch(path, [], {})
        if self._error:
            self.status.value = "Your copy cannot be read. Press Refresh to replace it."
        else:
            last = label(self._whole.quotes.index[-1])
            text = f"{publisher.title}, {age(path)}. Its last day is {last}. The file is {path}"
            self.status.value = html.escape(f"{warning} {text}".strip())

    def _busy(self, busy: bool) -> None:
        self.download.disabled = self.refresh.disabled = busy
        self.bar.layout.display = None if busy else "none"
        if busy:
            self.message.value = ""

    def _progress(self, share: float, text: str) -> None:
        self.bar.value, self.status.value = share, f"Downloading: {text}"

    def _uploaded(self, change: Any) -> None:
        if change.new:
            self.path.value = ""
            self._switch(None, [(file.name, bytes(file.content)) for file in change.new], {})

    def _typed(self, _: object) -> None:
        if path := self.path.value.strip().strip("\"'"):
            self._switch(path, [], {})

    def _entered(self, _: object, message: dict[str, Any], buffers: object) -> None:
        """Enter on the same path changes no value, but the file may have been edited."""
        if message.get("event") == "submit":
            self._typed(None)

    def _switch(self, path: Any, files: list[tuple[str, bytes]], options: dict[str, Any]) -> None:
        """Read another source. The last is cleared, so that to choose it again is a change."""
        self._path, self._files = None, []  # nothing to read while the controls are reset
        self.status.value = ""
        if not files:
            self.upload.value = ()
        # A control overrides an option, so an old choice would hide one that was just written.
        for name in options.keys() & {*self.menus, "select"}:
            if options[name] != self._options.get(name):
                self.menus.get(name, self.select).value = "auto" if name in self.menus else ""
        self._path, self._files, self._options = path, files, options
        self._read()

    def _read(self) -> None:
        chosen = {name: menu.value for name, menu in self.menus.items() if menu.value != "auto"}
        if select := self.select.value.strip():
            chosen["select"] = select
        source = [_named(*file) for file in self._files] or self._path
        if source is None:
            return
        try:
            history = read_curves(source, **self._options | chosen)
            principal_components(history)  # the rest of the notebook needs factors
            self._whole, self._error = history, ""
        except Exception as error:  # raised in a callback, it would be seen by no one
            self._failed(error)
        self._draw()

    def _failed(self, error: Exception) -> None:
        text = f"{error}\nStill showing {self._whole.report.source}."
        self._error = error_html(ValueError(text)).replace("\n", "<br>")

    def _draw(self) -> None:
        days = self._whole.quotes.index
        length = max(len(days) * self.window.value // 100, min(2 * MIN_CHANGES, len(days)))
        try:
            history = self._whole.between(days[-length])
            factors = min(self.count.value, principal_components(history).rank)
            self.picture.value, self._caption = render_png(
                _factors, history=history, factors=factors
            )
            self.history, self.factors, self.message.value = history, factors, self._error
        except ValueError as error:
            self.message.value = error_html(error)
        self.report.value = f"<pre>{html.escape(repr(self.history.report))}</pre>"


@cache
def curve_picker() -> CurvePicker:
    """The kernel's one picker, so that running the notebook again keeps what was uploaded."""
    return CurvePicker()


def _named(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def _factors(history: History, factors: int) -> str:
    pca = principal_components(history)
    ax = figure(f"The factors of {history.report.source:.60}", "tenor (years)", "ν (bp)")
    for k, nu in enumerate(pca.loadings(factors)):
        name = f"factor {k + 1}: {pca.explained[k]:.0%}"
        ax.plot(pca.tenors, nu, ["-", "--", ":"][k % 3], lw=2 if k < 3 else 1, label=name)
    first = history.quotes.index[0]
    since = f" since {first:%Y-%m-%d}" if isinstance(first, pd.Timestamp) else ""
    rows = f"{len(history):,} rows of {kind_name(history.kind)}"
    return f"{rows}{since}, read as {history.report.unit}"
