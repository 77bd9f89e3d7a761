"""What the figures have in common: a grid of panels, one legend below it, short titles."""

import math
import textwrap

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hqmm.reporting.style import GREY, WIDTH, literal


def panels(
    count: int, most_columns: int, height: float, share_y: bool = False
) -> tuple[Figure, list[Axes]]:
    """A full-width figure with `count` panels, `height` inches to a row, and a legend's room."""
    count = max(count, 1)
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    layout = ConstrainedLayoutEngine(wspace=0.05, hspace=0.07, h_pad=0.06, w_pad=0.06)
    figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout=layout)
    grid = list(figure.subplots(rows, columns, squeeze=False, sharey=share_y).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def shared_legend(figure: Figure) -> None:
    """One legend under the panels, with each label once: HQMMs first, the paper's last."""
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    if handles:
        columns = math.ceil(len(handles) / math.ceil(len(handles) / 5))
        labels = sorted(handles, key=lambda label: ("printed" in label, "HQMM" not in label))
        ordered = [handles[label] for label in labels]
        figure.legend(ordered, labels, loc="outside lower center", ncols=columns)


def title_text(text: str, width: int) -> str:
    """A user's title on at most two lines of `width` characters."""
    return literal("\n".join(textwrap.wrap(text, width, max_lines=2, placeholder="...")))


def log_x_axis(axes: Axes) -> None:
    """A logarithmic x axis with plain numbers on it; call it once the data are drawn."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1.0,) if high > 150 * low else (1.0, 3.0) if high > 25 * low else (1.0, 2.0, 5.0)
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def nothing_to_show(reason: str) -> Figure:
    """The figure of a study that lacks the models for it. The workflow still expects its file."""
    figure = Figure(figsize=(WIDTH, 0.6))
    figure.text(0.5, 0.5, f"Nothing to draw: {reason}.", ha="center", va="center", color=GREY)
    return figure
