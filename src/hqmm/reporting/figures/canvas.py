"""What the figures have in common: a grid of panels, one legend below it, short titles.

Margins are fixed, in inches. A layout engine would measure every label, which costs more than
drawing the figure.
"""

import math
import textwrap

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from hqmm.reporting.style import GREY, WIDTH, literal

_LEFT, _RIGHT, _BOTTOM, _TOP = 0.8, 0.12, 0.55, 0.12  # around each panel
_TITLE_LINE, _LEGEND_LINE = 0.21, 0.21
_ROW_LABEL = 3.3
_LEGEND_CHARACTER, _LEGEND_HANDLE = 0.066, 0.55


def panels(
    count: int, most_columns: int, height: float, title_lines: int = 1, framed: bool = True
) -> tuple[Figure, list[Axes]]:
    """A full-width figure with a grid of panels.

    Args:
        count: The number of panels.
        most_columns: The most panels in one row.
        height: The height of a row in inches, labels and title included.
        title_lines: The lines of title to leave room for above each panel.
        framed: Whether to leave room for ticks and axis labels.

    Returns:
        The figure, and its panels row by row.
    """
    count = max(count, 1)
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(WIDTH, rows * height))
    left, right, bottom = (_LEFT, _RIGHT, _BOTTOM) if framed else (0, 0, 0)
    width, top = WIDTH / columns, _TOP + title_lines * _TITLE_LINE
    size = ((width - left - right) / WIDTH, (height - bottom - top) / (rows * height))
    grid = []
    for row, column in (divmod(index, columns) for index in range(count)):
        corner = ((column * width + left) / WIDTH, 1 - (row + 1 - bottom / height) / rows)
        grid.append(figure.add_axes((*corner, *size)))
    return figure, grid


def labelled_rows(labels: list[str], row_height: float, xlabel: str) -> tuple[Figure, Axes]:
    """One panel of shares, with a row for each label from the top down. Heights are in inches."""
    height = row_height * len(labels) + _BOTTOM + _TOP
    figure = Figure(figsize=(WIDTH, height))
    left, bottom = _ROW_LABEL / WIDTH, _BOTTOM / height
    axes = figure.add_axes((left, bottom, 0.96 - left, 1 - bottom))
    axes.set_yticks(range(len(labels)), [title_text(label, 50, lines=1) for label in labels])
    axes.tick_params(axis="y", length=0)
    axes.set(ylim=(len(labels) - 0.3, -0.6), xlabel=xlabel)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure, axes


def shared_legend(figure: Figure, title: str | None = None) -> None:
    """Lengthen the figure by one legend under its panels, with each label once."""
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    if not handles:
        return
    entry_width = _LEGEND_HANDLE + _LEGEND_CHARACTER * max(map(len, handles))
    rows = math.ceil(len(handles) / max(int(WIDTH / entry_width), 1))
    before = figure.get_figheight()
    after = before + _LEGEND_LINE * (rows + bool(title)) + 0.1
    figure.set_figheight(after)
    for axes in figure.axes:
        left, bottom, width, height = axes.get_position(original=True).bounds
        axes.set_position((left, 1 - (1 - bottom) * before / after, width, height * before / after))
    columns = math.ceil(len(handles) / rows)
    # What is drawn on top matters most, so it is named first.
    labels = sorted(handles, key=lambda label: -getattr(handles[label], "zorder", 0))
    ordered = [handles[label] for label in labels]
    figure.legend(ordered, labels, title=title, loc="lower center", ncols=columns)


def title_text(text: str, width: int, lines: int = 2) -> str:
    """A user's title on at most `lines` lines of `width` characters."""
    return literal("\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="...")))


def log_x_axis(axes: Axes) -> None:
    """A logarithmic x axis with plain numbers on it; call it once the data are drawn."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1.0,) if high > 150 * low else (1.0, 3.0) if high > 25 * low else (1.0, 2.0, 5.0)
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def nothing_to_show(reason: str) -> Figure:
    """The figure of a study that lacks the models for it. The workflow still expects its file."""
    figure = Figure(figsize=(WIDTH, 0.6))
    figure.text(0.5, 0.5, f"Nothing to draw: {reason}.", ha="center", va="center", color=GREY)
    return figure
