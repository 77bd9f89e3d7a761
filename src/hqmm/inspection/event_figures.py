"""Figures of timed data and its models, on a logarithmic axis of time."""

import numpy as np
from matplotlib.figure import Figure

from hqmm.inspection.checks import Check
from hqmm.inspection.data_figures import add_legend, draw_comparison
from hqmm.inspection.drawing import grid, new_figure, symbol_names
from hqmm.models.base import Model
from hqmm.records.timing import HELD
from hqmm.reporting.style import BLUE, FAINT

_DELAY = "Delay (time units)"


def model_g2_figure(model: Model, time_step: float) -> Figure:
    """Draw the model's exact g2, from well before its fastest mode to well after its slowest."""
    modes, tick = model.modes(), model.time_step()
    speeds = np.hypot(modes.decay_rates, modes.frequencies)
    slowest = modes.decay_rates[modes.decay_rates > 0].min(initial=1 / tick)
    shortest = max(0.03 / speeds.max(initial=slowest), tick)
    delays = np.geomspace(shortest, max(10 / slowest, 10 * shortest), 600)
    figure = new_figure()
    axes = figure.add_subplot(xlabel=_DELAY, ylabel="g2", xscale="log")
    axes.axhline(1, color=FAINT, lw=0.8, zorder=0)
    axes.plot(delays * (time_step / tick), model.g2(delays), color=BLUE)
    axes.set_ylim(bottom=0)
    return figure


def g2_figure(check: Check, time_step: float) -> Figure:
    """Draw the g2 of the data over the range of the simulations."""
    figure = _pair_figure(check, time_step, "g2", 1.0)
    figure.axes[0].set_ylim(bottom=-0.03 * figure.axes[0].get_ylim()[1])
    return figure


def label_figure(check: Check, time_step: float) -> Figure:
    """Draw the correlation of the labels over the range of the simulations."""
    return _pair_figure(check, time_step, "Correlation of the labels", 0.0)


def _pair_figure(check: Check, time_step: float, name: str, uncorrelated: float) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot(xlabel=_DELAY, ylabel=name, xscale="log")
    axes.axhline(uncorrelated, color=FAINT, lw=0.8, zorder=0)
    draw_comparison(axes, _middles(check) * time_step, check.observed, check.band())
    add_legend(figure)
    return figure


def wait_figure(model: Model, check: Check, time_step: float) -> Figure:
    """Draw a histogram of the waits before each of the commonest labels, or of its dwells."""
    labels, names = check.statistic.labels, symbol_names(model)
    is_held = model.timing is not None and model.timing.between == HELD
    figure = new_figure(3.2 if len(labels) <= 2 else 4.2)
    parts = np.split(np.vstack([check.observed, check.band()]), len(labels), axis=1)
    panels = grid(figure, len(labels), 2)
    for axes, label, values in zip(panels, labels, parts, strict=True):
        draw_comparison(axes, _middles(check) * time_step, values[0], values[1:])
        title = f"Dwells in {names[label]}" if is_held else f"Waits for {names[label]}"
        axes.set(title=title, xlabel="Length (time units)", xscale="log")
    for axes in panels[::2]:
        axes.set_ylabel("Number")
    add_legend(figure)
    return figure


def _middles(check: Check) -> np.ndarray:
    """The middle tick of each bin, which holds those above one edge and up to the next."""
    edges = check.statistic.edges
    return (edges[:-1] + 1 + edges[1:]) / 2
