"""Described pictures, diagrams and animations."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image, ImageSequence

from hjmlib import teaching as teach
from hjmlib.teaching import figures, pictures


@pytest.fixture
def shown(monkeypatch):
    plt.switch_backend("agg")
    bundles = []
    monkeypatch.setattr(figures, "get_ipython", lambda: True)
    monkeypatch.setattr(pictures, "display", lambda bundle, **_: bundles.append(bundle))
    yield bundles
    plt.close("all")


def frames_of(bundle):
    image = Image.open(io.BytesIO(bundle["image/png"]))
    return [np.array(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(image)]


def test_a_described_figure_keeps_its_colours_and_escapes_its_text(shown):
    ax = teach.diagram("A loan", (0, 3), (-1, 1), height=2.7)
    teach.timeline(ax, {0: "now", 2: "later"}, [(0, -0.5, "pay"), (2, 0.5, "get")])
    teach.box(ax, (2.5, 0), (0.5, 0.5), "a box")
    original = np.array(pictures.render(plt.gcf()), int)
    teach.show("Where a < b\n   and c.")
    picture, description = shown
    assert np.abs(frames_of(picture)[0] - original).mean() < 0.5
    assert description["text/plain"] == "Where a < b and c."
    assert "a &lt; b" in description["text/html"] and not plt.get_fignums()


def test_an_animation_moves_what_was_drawn_and_holds_the_axes_still(shown):
    def draw(x):
        ax = teach.figure("A dot", "x", "y" + "\nlonger" * x)
        ax.plot(x, 0, "s", color="#ff0000", ms=20)
        ax.set(xlim=(-1, 3), ylim=(-1, 1))

    teach.animate(draw, range(3), "A dot moves right.")
    red = [np.abs(frame - [255, 0, 0]).sum(axis=2) < 30 for frame in frames_of(shown[0])]
    first, second = np.diff([np.argwhere(pixels)[:, 1].mean() for pixels in red])
    assert first > 100 and second == pytest.approx(first, abs=1.5)
    assert not plt.get_fignums()


def test_a_widgets_docstring_describes_it(shown):
    def draw(slope=1):
        """A straight line."""
        teach.figure("A line", "x", "y").plot([0, slope])

    teach.play(draw, slope=(0, 2, 1))
    assert shown[-1]["text/plain"] == "A straight line."


@pytest.mark.parametrize(
    "name, call",
    [
        ("frames", lambda: teach.animate(print, [], "Nothing.")),
        ("frames", lambda: teach.animate(print, 10, "A count.")),
        ("draw", lambda: teach.animate(None, [1], "No function.")),
        ("alt", lambda: teach.show(plt.gca())),
        ("ax", lambda: teach.box(None, (0, 0), (1, 1))),
        ("dates", lambda: teach.timeline(plt.gca(), [0, 1])),
        ("height", lambda: teach.diagram("Flat", (0, 1), (0, 1), height=0)),
    ],
)
def test_bad_input_is_named(shown, name, call):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        call()
