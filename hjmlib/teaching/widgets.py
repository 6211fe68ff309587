"""Sliders around a plain function, with a still picture for readers who have no kernel."""

import html
import inspect
import io
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display

from hjmlib.teaching.figures import finish

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def play(draw: Callable[..., str], **controls: tuple | list) -> None:
    """Redraw `draw(**values)` whenever a control moves.

    A control is (lowest, highest, step) for a slider, or a list for a menu. It starts at the
    function's default. `draw` starts one figure, does not show it, and returns a caption.
    """
    defaults = inspect.signature(draw).parameters
    inputs = {name: control(name, spec, defaults[name].default) for name, spec in controls.items()}
    png, caption = render(draw)
    picture, message = picture_of(png), ipywidgets.HTML()

    def redraw(_: object) -> None:
        try:
            picture.value = render(draw, **{name: w.value for name, w in inputs.items()})[0]
            message.value = ""
        except Exception as error:  # raised in a callback, it would be seen by no one
            message.value = error_html(error)

    for widget in inputs.values():
        widget.observe(redraw, "value")
    row = ipywidgets.HBox(list(inputs.values()), layout={"flex_flow": "row wrap"})
    display_live(ipywidgets.VBox([row, message, picture]), png, caption)


def display_live(widget: ipywidgets.Widget, png: bytes, text: str) -> None:
    """Display a widget. Where widgets cannot run, the viewer falls back on the picture."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    display({WIDGET_VIEW: view, "image/png": png, "text/plain": text}, raw=True)


def render(draw: Callable[..., str], **values: Any) -> tuple[bytes, str]:
    """Run `draw`, and return its figure as a PNG with the caption written under it."""
    before = set(plt.get_fignums())
    try:
        caption = draw(**values) or ""
        fig, png = plt.gcf(), io.BytesIO()
        finish(fig)
        fig.supxlabel(caption, fontsize=12, color="0.2", parse_math=False)
        fig.set_figheight(fig.get_figheight() + 0.3)
        fig.savefig(png, format="png")
        return png.getvalue(), caption
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)


def error_html(error: Exception) -> str:
    """An error as a message. Its text may come from a file, so it is escaped."""
    text = html.escape(str(error) if isinstance(error, ValueError | OSError) else repr(error))
    return f'<div class="hjm-error" role="alert" style="color: #D55E00">{text}</div>'


def picture_of(png: bytes) -> ipywidgets.Image:
    """An image that can be replaced without flicker."""
    picture = ipywidgets.Image(value=png, layout={"max_width": "100%", "width": "fit-content"})
    return picture.add_class("hjm-picture")


def control(name: str, spec: tuple | list, default: Any) -> ipywidgets.Widget:
    """A menu for a list, or a slider for (lowest, highest, step)."""
    common = {
        "value": default,
        "description": name.replace("_", " "),
        "style": {"description_width": "initial"},
        "layout": {"width": "310px", "margin": "0 16px 0 0"},
    }
    if isinstance(spec, list):
        return ipywidgets.Dropdown(options=spec, **common)
    low, high, step = spec
    if isinstance(step, int):
        return ipywidgets.IntSlider(min=low, max=high, step=step, **common)
    digits = -int(Decimal(repr(step)).as_tuple().exponent)
    return ipywidgets.FloatSlider(
        min=low, max=high, step=step, readout_format=f".{digits}f", **common
    )
