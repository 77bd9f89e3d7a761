"""The figure of the profile likelihoods."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hqmm.atomic import PathLike, atomic_write
from hqmm.replaceable import FIGURE
from hqmm.reporting.style import BLUE, FAINT, WIDTH, figure_style, literal

Panel = tuple[np.ndarray, np.ndarray, tuple[float, float]]  # values, profile, and 95% interval


def profile_figure(panels: Mapping[str, Panel], path: PathLike | None) -> Figure:
    """One panel for each parameter. The file's ending names its format."""
    n_rows = math.ceil(len(panels) / 3)
    n_columns = math.ceil(len(panels) / n_rows)
    with figure_style():
        size = WIDTH * (n_columns + 1) / 4, 2 * n_rows + 0.6
        figure = Figure(figsize=size, layout="constrained")
        for number, (name, (values, heights, interval)) in enumerate(panels.items(), start=1):
            axes = figure.add_subplot(n_rows, n_columns, number)
            axes.axvspan(*np.clip(interval, values[0], values[-1]), color=FAINT, linewidth=0)
            axes.plot(values, heights, color=BLUE, marker="o", markersize=2.5)
            deepest = min(heights[np.isfinite(heights)].min(), -4.5)
            axes.set(xlabel=literal(name), ylim=(1.05 * deepest, -0.05 * deepest))
            axes.locator_params(axis="x", nbins=3)
            axes.ticklabel_format(axis="x", useOffset=True)
        figure.suptitle("Profile likelihood, with the 95% interval shaded", fontsize=11)
        figure.supylabel("Nats from the optimum", fontsize=11)
        if path is not None:
            with atomic_write(path, FIGURE) as stream:
                figure.savefig(stream, format=Path(path).suffix[1:] or "png")
    return figure
