"""The widgets and the figure helpers, with no browser."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from busy_machine import TIMEOUT_SECONDS

from hjmlib import teaching as teach
from hjmlib.teaching import stills
from hjmlib.teaching.figures import finish
from hjmlib.teaching.widgets import control, render_png


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def line(slope=1, pause=lambda: None):
    teach.figure("A line", "x", "y")
    pause()
    plt.plot([0, 1], [0, slope])
    return f"slope {slope}"


def test_a_widget_and_a_cell_draw_at_once_without_touching_each_others_figure():
    alone, meeting = render_png(line), threading.Barrier(2, timeout=TIMEOUT_SECONDS)
    with ThreadPoolExecutor(1) as pool:
        drawing = pool.submit(render_png, line, pause=lambda: (meeting.wait(), meeting.wait()))
        meeting.wait()
        plt.close("all")  # as at the end of every cell
        ax = teach.figure("The cell's", "x", "y")
        meeting.wait()
        assert drawing.result() == alone
    assert plt.get_fignums() == [ax.figure.number] and not ax.lines


def test_a_widget_draws_the_same_if_matplotlib_moves_its_private_module():
    program = """
import sys
import matplotlib.pyplot as plt
sys.modules["matplotlib._pylab_helpers"] = None
from hjmlib import teaching as teach
from hjmlib.teaching.widgets import render_png

def line():
    teach.figure("A line", "x", "y").plot([0, 1])

alone = render_png(line)
first, second = plt.figure(), plt.figure()
plt.figure(first)
assert render_png(line) == alone
assert plt.gcf() is first and len(plt.get_fignums()) == 2 and not first.axes
"""
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"MPLBACKEND": "agg"}, check=True
    )


@pytest.mark.parametrize("variables, outputs", [({}, 2), ({"__vsc_ipynb_file__": "a.ipynb"}, 1)])
def test_the_still_is_an_output_of_its_own_except_in_vs_code(monkeypatch, variables, outputs):
    shown = []
    monkeypatch.setattr(stills, "get_ipython", lambda: SimpleNamespace(user_ns=variables))
    monkeypatch.setattr(stills, "display", lambda *bundles, raw: shown.extend(bundles))
    teach.play(line, slope=(0, 3, 1))
    assert len(shown) == outputs and stills.WIDGET_VIEW in shown[0]
    assert (shown[-1]["image/png"], shown[-1]["text/plain"]) == render_png(line)


def test_a_slider_with_a_whole_step_keeps_its_fractions():
    slider = control("years", (0.5, 4.5, 1), 1.5)
    assert (slider.min, slider.value, slider.max) == (0.5, 1.5, 4.5)


def test_a_menu_may_pair_labels_with_values():
    assert control("slope", [("gentle", 1), ("steep", 5)], 5).label == "steep"


def axes():
    return teach.figure("", "x", "y")


@pytest.mark.parametrize("label, legend", [(True, 3), (1, 3), (np.False_, 0), (0, 0), ("no", None)])
def test_a_fans_label_is_a_flag(label, legend):
    ax = axes()
    if legend is None:
        with pytest.raises(ValueError, match="label must be True or False"):
            teach.fan(ax, [0, 1], np.eye(2), label=label)
    else:
        teach.fan(ax, [0, 1], np.eye(2), label=label)
        assert len(ax.get_legend_handles_labels()[1]) == legend


REFUSED = {
    "ax must be the result": lambda: teach.fan([axes()], [0, 1], np.eye(2)),
    "ax must .* Figure": lambda: teach.reference(axes().figure, 1),
    "ax must .* NoneType": lambda: teach.error_bars(None, [0], [0], [0]),
    "ax must .* ndarray": lambda: teach.heat_map(np.eye(2), axes(), "z"),
    "both x and y": lambda: teach.heat_map(axes(), np.eye(2), "z", y=[0, 1]),
    "either y": lambda: teach.reference(axes(), 1, 2),
    "title must": lambda: teach.panels(("", "x", "y"), ("", "x", "y")),
    "x must be text": lambda: teach.figure("", np.arange(2), "y"),
    "log must be text": lambda: teach.figure("", "x", "y", log=True),
    "log='z'": lambda: teach.figure("", "x", "y", log="z"),
    "each of specs": lambda: teach.panels("", "abc"),
    "labels must": lambda: teach.surface("", [0, 1], [0, 1], np.eye(2), "xyz"),
    "draw must": lambda: teach.play("line"),
    "an argument height": lambda: teach.play(line, height=(0, 1, 1)),
    "slope must be": lambda: teach.play(line, slope=3),
    "slope must be .* not": lambda: teach.play(line, slope=(0, 3)),
    "slope's step": lambda: teach.play(line, slope=(0, 3, 0)),
    "slope starts at 1": lambda: teach.play(line, slope=[2, 3]),
    "each of cases": lambda: teach.check(abs, (1, 1)),
    "cases is empty": lambda: teach.check(abs),
    "rtol must": lambda: teach.check(abs, teach.case(1, gives=1), rtol="1%"),
    "slips must": lambda: teach.case(1, gives=1, slips=[2]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_wrong_argument_is_named(message):
    with pytest.raises(ValueError, match=message):
        REFUSED[message]()


@pytest.mark.parametrize(("chosen", "ticks"), [(None, [10, 20, 50]), ([10, 40, 80], [10, 40, 80])])
def test_a_short_log_axis_gets_more_ticks_unless_they_were_chosen(chosen, ticks):
    ax = teach.figure("Errors", "steps", "error", log="x")
    ax.plot([10, 80], [2, 1])
    if chosen:
        ax.set_xticks(chosen)
    finish(ax.figure)
    assert [x for x in ax.get_xticks() if 10 <= x <= 80] == ticks
