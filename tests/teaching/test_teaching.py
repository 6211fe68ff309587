"""The widgets and the figure helpers, with no browser."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from busy_machine import TIMEOUT_SECONDS
from support import made_up_rates
from traitlets import Bunch

from hjmlib import teaching as teach
from hjmlib.teaching import stills
from hjmlib.teaching.figures import finish
from hjmlib.teaching.picker import CurvePicker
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


@pytest.fixture
def picker(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made_up_rates(40).to_csv("a.csv")
    made_up_rates(50).to_csv("b.csv")
    monkeypatch.setitem(os.environ, "HJM_CURVES", "a.csv")
    monkeypatch.setitem(os.environ, "HJM_KIND", "zero")
    picker = CurvePicker()
    picker.menus["kind"].value = "zero"
    return picker


def upload(picker, name):
    with open(name, "rb") as file:
        content = memoryview(file.read())
    when = datetime.fromtimestamp(os.path.getmtime(name)).astimezone()
    picker.upload.value = [Bunch(name=name, type="", size=1, content=content, last_modified=when)]


def enter(picker, text):
    picker.path.value = text
    picker.path._handle_custom_msg({"event": "submit"}, [])


@pytest.mark.parametrize(
    "first, second",
    [(upload, enter), (enter, upload), (upload, CurvePicker.open), (enter, CurvePicker.open)],
)
def test_the_picker_shows_the_file_that_was_chosen_last(picker, first, second):
    for choose, name in ((first, "a.csv"), (second, "b.csv"), (first, "a.csv")):
        choose(picker, name)
        assert picker.history.report.source == name


def test_enter_reads_an_edited_file_again(picker):
    enter(picker, "b.csv")
    made_up_rates(60).to_csv("b.csv")
    enter(picker, "b.csv")
    assert len(picker.history) == 60


def test_an_option_that_was_just_written_beats_an_older_menu(picker):
    picker.open("b.csv", kind="forward")
    assert picker.history.kind == "forward"
    picker.menus["kind"].value = "zero"
    picker.open("b.csv", kind="forward")  # Run All keeps the reader's later choice
    assert picker.history.kind == "zero"


def test_any_failure_to_read_is_shown(picker):
    enter(picker, "~no-such-user/b.csv")
    assert "Still showing a.csv" in picker.message.value


def test_the_picker_has_a_control_for_what_a_message_asks(picker):
    with pd.ExcelWriter("two.xlsx") as book:
        made_up_rates(45).to_excel(book, sheet_name="euro")
        made_up_rates(55, seed=1).to_excel(book, sheet_name="yen")
    upload(picker, "two.xlsx")
    assert "select" in picker.message.value
    picker.select.value = "yen"
    assert len(picker.history) == 55 and "pass compounding" in picker.report.value
    picker.menus["compounding"].value = "annual"
    assert not picker.message.value and "pass compounding" not in picker.report.value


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


def test_the_picker_names_a_wrong_argument(picker):
    for message, path, options in (
        ("path must", 3, {}),
        ("dayfirst must", "b.csv", {"dayfirst": "no"}),
        ("option='sheet'", "b.csv", {"sheet": "yen"}),
    ):
        with pytest.raises(ValueError, match=message):
            picker.open(path, **options)


@pytest.mark.parametrize(("chosen", "ticks"), [(None, [10, 20, 50]), ([10, 40, 80], [10, 40, 80])])
def test_a_short_log_axis_gets_more_ticks_unless_they_were_chosen(chosen, ticks):
    ax = teach.figure("Errors", "steps", "error", log="x")
    ax.plot([10, 80], [2, 1])
    if chosen:
        ax.set_xticks(chosen)
    finish(ax.figure)
    assert [x for x in ax.get_xticks() if 10 <= x <= 80] == ticks
