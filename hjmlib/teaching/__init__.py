"""Figures, diagrams, widgets and exercise checks for the notebooks."""

from __future__ import annotations

import os

import matplotlib.pyplot as plt
import numpy as np

from hjmlib.teaching.diagrams import animate, arrow, box, diagram, label, timeline
from hjmlib.teaching.exercises import case, check, checker, require
from hjmlib.teaching.figures import (
    STYLE,
    error_bars,
    fan,
    figure,
    heat_map,
    panels,
    reference,
    show,
    surface,
)
from hjmlib.teaching.picker import curve_picker
from hjmlib.teaching.pricer import load
from hjmlib.teaching.record import progress
from hjmlib.teaching.widgets import play

__all__ = [
    "animate",
    "arrow",
    "box",
    "case",
    "check",
    "checker",
    "curve_picker",
    "diagram",
    "error_bars",
    "fan",
    "figure",
    "heat_map",
    "label",
    "load",
    "panels",
    "play",
    "progress",
    "reference",
    "require",
    "setup",
    "show",
    "surface",
    "timeline",
]


def setup() -> None:
    """Apply the course's style, and say so if the notebook is about to run on the reader's file."""
    plt.close(plt.figure())  # starts the notebook's backend, which would otherwise reset the style
    plt.rcParams.update(STYLE)
    np.set_printoptions(precision=4, suppress=True, linewidth=90, legacy="1.25")
    if os.environ.get("HJM_CURVES"):
        print(
            "The course is running on your own curves. Where the prose describes the Treasury\n"
            "sample, your numbers and figures will differ from it. The checks hold on any market."
        )
