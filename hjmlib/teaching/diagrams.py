"""Drawings of ideas: a blank sheet, boxes, arrows and a timeline, and pictures that move."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from hjmlib import checks
from hjmlib.teaching.figures import check_axes, figure, finish
from hjmlib.teaching.own_figures import own_figures
from hjmlib.teaching.pictures import display_picture, render, to_png

Point = tuple[float, float]
LAST_FRAME_SECONDS = 2.0  # seconds for which an animation rests before it starts again


def diagram(title: str, x: Point, y: Point, height: float = 3.4) -> Axes:
    """Start a figure with no axes, which spans the ranges `x` and `y` and is `height` inches."""
    ax = figure(title, "", "")
    plt.gcf().set_figheight(checks.positive("height", height))
    ax.set(xlim=x, ylim=y)
    ax.set_axis_off()
    return ax


def label(ax: Axes, at: Point, text: str, **style: Any) -> None:
    """Write `text` centred on a point. `style` goes to matplotlib's `text`."""
    check_axes(ax)
    look: dict[str, Any] = {"ha": "center", "va": "center"} | style
    ax.text(at[0], at[1], text, **look)


def box(ax: Axes, at: Point, size: Point, text: str = "", colour: str = "C0", **style: Any) -> None:
    """Draw a tinted box centred on a point, with `text` in it. `style` goes to its `Rectangle`."""
    label(ax, at, text)
    corner = (at[0] - size[0] / 2, at[1] - size[1] / 2)
    look: dict[str, Any] = {"facecolor": to_rgba(colour, 0.18), "edgecolor": colour} | style
    ax.add_patch(Rectangle(corner, *size, **look))


def arrow(
    ax: Axes, start: Point, end: Point, text: str = "", colour: str = "0.2", **style: Any
) -> None:
    """Draw an arrow, with `text` across its middle. `style` goes to its `FancyArrowPatch`."""
    check_axes(ax)
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.8, "shrinkA": 0, "shrinkB": 0} | style
    ax.annotate("", end, start, arrowprops=look, annotation_clip=False)
    if text:
        middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
        label(ax, middle, text, bbox={"facecolor": "white", "edgecolor": "none", "pad": 2})


def timeline(
    ax: Axes,
    dates: Mapping[float, str],
    flows: Iterable[tuple[float, float, str]] = (),
    y: float = 0,
) -> None:
    """Draw a line through the named `dates` at the height `y`, with payments on it.

    Each of `flows` is (date, length, text). Money received points up, and money paid down.
    """
    check_axes(ax)
    checks.instance("dates", dates, Mapping, "a dict from each date to its name")
    flows = list(flows)
    ax.plot(list(dates), [y] * len(dates), "|-", color="0.3", lw=1.5, ms=10)
    for date, name in dates.items():
        pays = any(when == date and length < 0 for when, length, _ in flows)
        offset, align = ((7, -16), "left") if pays else ((0, -19), "center")  # clear of the arrow
        ax.annotate(name, (date, y), offset, textcoords="offset points", ha=align, color="0.3")
    for date, length, text in flows:
        tip, up = (date, y + length), length > 0
        arrow(ax, (date, y), tip, colour="C0" if up else "C1", lw=2.5)
        ax.annotate(text, tip, (0, 4 if up else -14), textcoords="offset points", ha="center")


def animate(
    draw: Callable[[Any], object], frames: Iterable[Any], alt: str, seconds: float = 0.15
) -> None:
    """Display a looping picture, which plays with no kernel, and its description `alt`.

    `draw(frame)` starts one figure for each of `frames`, and should fix the limits of its axes.
    Each is shown for `seconds`. Keep to a few dozen frames, since all are stored in the notebook.
    """
    checks.instance("draw", draw, Callable, "a function that starts a figure")
    checks.instance("frames", frames, Iterable, "a list with an argument for each picture")
    checks.instance("alt", alt, str, "text")
    seconds, pictures, places = checks.positive("seconds", seconds), [], None
    for frame in frames:
        with own_figures():
            draw(frame)
            fig = plt.gcf()
            finish(fig)
            if places:  # the first frame's layout holds for all, so that the axes keep still
                fig.set_layout_engine("none")
                for ax, place in zip(fig.axes, places, strict=False):
                    ax.set_position(place)
            pictures.append(render(fig, pixel_ratio=1))
            places = places or [ax.get_position() for ax in fig.axes]
    if not pictures:
        raise ValueError("frames is empty, so there is nothing to show.")
    pauses = [seconds] * (len(pictures) - 1) + [max(seconds, LAST_FRAME_SECONDS)]
    display_picture(to_png(pictures, pauses), pictures[0].width, alt)
