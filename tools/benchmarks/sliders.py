"""Each widget's computation beside the drawing of its figure, at the widget's defaults.

Other settings, such as the stepper with many paths, can be slower.
"""

import contextlib
import io
import warnings
from functools import partial
from unittest import mock

import matplotlib.pyplot as plt
import nbformat
from measure import Row, ms, seconds

from hjmlib import teaching as teach
from hjmlib.factors.pca import principal_components
from hjmlib.resources import NOTEBOOKS
from hjmlib.teaching.picker import CurvePicker
from hjmlib.teaching.widgets import render_png


class Blank:
    """Stands in for an axis, its figure or any of their methods, and draws nothing."""

    def __getattr__(self, name):
        return self

    def __call__(self, *args, **kwargs):
        return 0.0, 1.0


def compute_only(draw):
    nothing = dict.fromkeys(["error_bars", "fan", "heat_map", "reference"], Blank())
    with mock.patch.multiple(
        teach,
        figure=lambda *_: Blank(),
        panels=lambda _, *specs: [Blank() for _ in specs],
        **nothing,
    ):
        draw()


def widgets_of(path):
    found, variables = [], {}
    with (
        mock.patch.object(teach, "play", lambda draw, **_: found.append(draw)),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
                plt.close("all")
    return found


def sliders():
    plt.switch_backend("agg")
    times = {}
    for path in sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb")):
        for draw in widgets_of(path):
            times[path.stem] = seconds(partial(compute_only, draw), partial(render_png, draw))
    picker = CurvePicker()
    times["09_your_own_curves"] = seconds(
        lambda: [principal_components(picker.history.between()) for _ in range(2)], picker._draw
    )
    ratios = {name: compute / (both - compute) for name, (compute, both) in times.items()}
    for name in sorted(ratios, key=ratios.get, reverse=True):
        if ratios[name] > 1 or ratios[name] == max(ratios.values()):
            compute, both = times[name]
            job = f"Slowest of {len(ratios)} widgets ({name}): computing over drawing"
            yield Row(job, ratios[name], f"{ms(compute)} against {ms(both - compute)}")


JOBS = [sliders]
