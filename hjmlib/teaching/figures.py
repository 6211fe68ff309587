"""The course's plot style, and the figures that recur, so that a lesson shows only its own code.

An axis whose label ends in "(%)" or "(bp)" takes decimals and displays them in that unit.
"""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from hjmlib import checks
from hjmlib.teaching.pictures import display_picture, render, to_png

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 12,
    "figure.dpi": 100,
    "figure.titlesize": 13,
    "figure.titleweight": "bold",
    "font.size": 12,
    "grid.color": "0.92",
    "legend.fontsize": 11,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "lines.linewidth": 2,
}
UNITS = {"(%)": 100, "(bp)": 10_000}
HEIGHT = 3.4  # inches: a figure and its code share one slide


def figure(title: str, x: str, y: str, log: str = "") -> Axes:
    """Start a figure. `title` states its point, and `log` names its log axes: "x", "y" or "xy"."""
    return panels(title, ("", x, y, log))[0]


def panels(title: str, *specs: tuple[str, ...]) -> list[Axes]:
    """Start a figure of side-by-side panels, each given as (subtitle, x, y) and perhaps `log`."""
    _check_title(title)
    if not specs:
        raise ValueError("specs is empty. Give (subtitle, x, y) for each panel.")
    for spec in specs:
        checks.instance("each of specs", spec, tuple | list, "(subtitle, x, y)")
        if len(spec) not in (3, 4):
            raise ValueError(
                f"each of specs must be (subtitle, x, y), not {checks.describe(spec)}."
            )
        _check_text(**dict(zip(("x", "y", "log"), spec[1:], strict=False)))
        checks.choice("log", "".join(spec[3:]), ("", "x", "y", "xy", "yx"))
    width = 9 if len(specs) == 1 else 10.5
    fig, axes = plt.subplots(
        1, len(specs), figsize=(width, HEIGHT), layout="constrained", squeeze=False
    )
    fig.suptitle(title, parse_math=False)  # a dollar sign in a file's name is only that
    for ax, (subtitle, x, y, *log) in zip(axes[0], specs, strict=True):
        ax.set_title(subtitle)
        for name, axis, text in (("x", ax.xaxis, x), ("y", ax.yaxis, y)):
            logarithmic = name in "".join(log)
            if logarithmic:
                ax.set(**{f"{name}scale": "log"})
            _label(axis, text, logarithmic)
    return list(axes[0])


def _check_text(**texts: object) -> None:
    for name, text in texts.items():
        checks.instance(name, text, str, "text")


def _check_title(title: Any) -> None:
    if isinstance(title, tuple | list | np.ndarray | Axes):  # a year or a date makes a fine title
        _check_text(title=title)


def check_axes(ax: Axes) -> None:
    """Refuse anything but a figure's axes."""
    checks.instance("ax", ax, Axes, "the result of teach.figure, or one of those of teach.panels")


def _label(axis: Any, text: str, logarithmic: bool = False) -> None:
    axis.set_label_text(text)
    scale = next((factor for unit, factor in UNITS.items() if text.endswith(unit)), 1)
    if scale != 1 or logarithmic:
        axis.set_major_formatter(FuncFormatter(lambda x, _: _tick(x * scale, logarithmic)))
        axis.set_minor_formatter(NullFormatter())


def _tick(value: float, logarithmic: bool) -> str:
    if logarithmic and value > 0 and not 1e-3 <= round(value, 12) <= 1e6:
        power = f"{np.log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"10{power}"
    return f"{round(value, 9) + 0:,.7g}".replace("-", "−")


def finish(fig: Figure) -> None:
    """Give each panel with labelled lines a legend, and short log axes enough ticks to read."""
    for ax in fig.axes:
        labels = ax.get_legend_handles_labels()[1]
        if labels and ax.get_legend() is None:
            if len(fig.axes) == 1:
                ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            else:
                ax.legend()
        for axis in (ax.xaxis, ax.yaxis):
            low, high = axis.get_view_interval()
            chosen = isinstance(axis.get_major_locator(), FixedLocator)  # by set_xticks, say
            if axis.get_scale() == "log" and 0 < high < 100 * low and not chosen:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def show(alt: str = "") -> None:
    """Finish the current figure and display it. `alt` describes it, for a screen reader."""
    _check_text(alt=alt)
    fig = plt.gcf()
    finish(fig)
    if alt and get_ipython():
        display_picture(to_png([render(fig)]), round(fig.get_figwidth() * fig.dpi), alt)
        plt.close(fig)
    else:
        plt.show()


def reference(ax: Axes, y: Any = None, x: Any = None, label: str | None = None) -> None:
    """Draw a thin dashed line to compare with, at the height `y` or the position `x`."""
    check_axes(ax)
    if (x is None) == (y is None):
        raise ValueError("Give either y, for a level line, or x, for an upright one.")
    line = ax.axhline if x is None else ax.axvline
    line(y if x is None else x, color="0.25", linewidth=1.2, linestyle="--", label=label)


def error_bars(
    ax: Axes,
    x: ArrayLike,
    values: ArrayLike,
    stderr: ArrayLike,
    label: str | None = None,
    style: str = "o-",
) -> None:
    """Plot Monte Carlo values, with bars two standard errors long on each side.

    `style` is matplotlib's marker and line, such as "s--", to tell two series apart without colour.
    """
    check_axes(ax)
    _check_text(style=style)
    ax.errorbar(x, values, 2 * np.asarray(stderr), fmt=style, ms=4, lw=1.4, capsize=3, label=label)


def fan(ax: Axes, x: ArrayLike, values: ArrayLike, colour: str = "C0", label: bool = True) -> None:
    """Shade the middle 50% and 90% of `values` [path, x], around their median."""
    check_axes(ax)
    label = checks.flag("label", label)
    low, lower, median, upper, high = np.quantile(
        np.asarray(values), [0.05, 0.25, 0.5, 0.75, 0.95], axis=0
    )
    names = ["90% of paths", "50% of paths", "median"] if label else [None] * 3
    ax.fill_between(x, low, high, color=colour, alpha=0.18, lw=0, label=names[0])
    ax.fill_between(x, lower, upper, color=colour, alpha=0.35, lw=0, label=names[1])
    ax.plot(x, median, color=colour, label=names[2])


def heat_map(
    ax: Axes, values: ArrayLike, label: str, x: Any = None, y: Any = None, **style: Any
) -> None:
    """Colour a matrix, with a labelled scale. Give `x` and `y` if its axes are not just indices."""
    check_axes(ax)
    _check_text(label=label)
    if (x is None) != (y is None):
        raise ValueError("Give both x and y, or neither.")
    style = {"cmap": "viridis"} | style
    ax.grid(False)
    if x is None:
        image: Any = ax.imshow(np.asarray(values), **style)
    else:
        image = ax.pcolormesh(x, y, np.asarray(values), rasterized=True, **style)
    _label(ax.figure.colorbar(image, ax=ax).ax.yaxis, label)


def surface(title: str, x: Any, y: Any, z: ArrayLike, labels: tuple[str, str, str]) -> None:
    """Start a figure of the surface z[y, x], with labels for the three axes."""
    _check_title(title)
    checks.instance("labels", labels, tuple | list, "the three axes' labels")
    if len(labels) != 3 or not all(isinstance(text, str) for text in labels):
        raise ValueError(f"labels must be the three axes' labels, not {checks.describe(labels)}.")
    fig = plt.figure(figsize=(9, HEIGHT + 0.4))
    fig.suptitle(title)
    ax: Any = fig.add_axes((0, 0.06, 1, 0.92), projection="3d")
    ax.plot_surface(*np.meshgrid(x, y), np.asarray(z), cmap="viridis", rcount=70, ccount=50)
    ax.set_box_aspect((2.2, 2.2, 1), zoom=1.2)
    ax.view_init(22, -55)
    for axis, text in zip((ax.xaxis, ax.yaxis, ax.zaxis), labels, strict=True):
        axis.get_major_locator().set_params(nbins=4)
        _label(axis, text)
