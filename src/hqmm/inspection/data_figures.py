"""Figures of the model against the data. The model is blue, and the data is black."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hqmm.inspection.checks import Check
from hqmm.inspection.drawing import grid, new_figure, symbol_names, time_unit
from hqmm.inspection.surprise import Surprise
from hqmm.learners.checks import Misfit
from hqmm.models.base import Model
from hqmm.reporting.style import BLUE, FAINT, GREY, INK, VERMILION

N_COMMON_WORDS, N_DEVIANT_WORDS = 10, 4

_Z_95 = 1.96
_MAX_WORD_WIDTH = 20  # characters


def autocorrelation_figure(check: Check, time_step: float) -> Figure:
    """Draw the autocorrelation of the data over the range of the simulations."""
    figure = new_figure()
    axes = figure.add_subplot(xlabel=f"Lag ({time_unit(time_step)}s)", ylabel="Autocorrelation")
    axes.axhline(0, color=FAINT, lw=0.8, zorder=0)
    draw_comparison(axes, check.statistic.lags * time_step, check.observed, check.band())
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=time_step == 1))
    add_legend(figure)
    return figure


def run_length_figure(model: Model, check: Check) -> Figure:
    """Draw a histogram of run lengths for each of the commonest symbols."""
    symbols, edges = check.statistic.symbols, check.statistic.edges
    figure, names = new_figure(3.2 if len(symbols) <= 2 else 4.2), symbol_names(model)
    cuts = np.cumsum([len(each) for each in edges])[:-1]
    parts = np.split(np.vstack([check.observed, check.band()]), cuts, axis=1)
    panels = grid(figure, len(symbols), 2)
    for axes, symbol, starts, values in zip(panels, symbols, edges, parts, strict=True):
        axes.set_yscale("symlog", linthresh=1, linscale=0.8)
        draw_comparison(axes, starts, values[0], values[1:])
        axes.set(title=f"Runs of {names[symbol]}", xlabel="Length (steps)")
        axes.set_ylim(values.min() / 2 if values.min() >= 2 else -0.3, 2 * values.max() + 1)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axes in panels[::2]:
        axes.set_ylabel("Number of runs")
    add_legend(figure)
    return figure


def word_figure(model: Model, check: Check) -> Figure:
    """Draw the frequencies of the commonest words and of those that fit worst."""
    expected, total = check.simulated.mean(axis=0), check.observed.sum()
    scores = (check.observed - expected) / np.sqrt(check.simulated.var(axis=0) + 1)
    occurring = np.flatnonzero(check.observed + expected)
    by_count = occurring[np.argsort(-expected[occurring], kind="stable")]
    rest = by_count[N_COMMON_WORDS:]
    deviant = rest[np.argsort(-np.abs(scores[rest]), kind="stable")[:N_DEVIANT_WORDS]]
    shown = np.concatenate([by_count[:N_COMMON_WORDS], deviant])

    names, rows = symbol_names(model), np.arange(len(shown))
    labels, key = _spelled([check.statistic.word(each) for each in shown], names)
    figure = new_figure(1.1 + 0.16 * (max(len(shown), 6) + len(key)))
    if key:
        figure.suptitle("\n".join(key), size=10)
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    left.barh(rows, expected[shown] / total, color=BLUE, alpha=0.35, label="Model")
    left.plot(check.observed[shown] / total, rows, "o", color=INK, ms=3.5, label="Data")
    left.set_yticks(rows, labels)
    left.set(xlabel="Frequency", ylim=(len(shown) - 0.4, -0.6))
    if expected[shown].max() > 50 * np.median(expected[shown]):
        left.set_xscale("log")
    else:
        left.locator_params(axis="x", nbins=4)
    right.axvspan(-_Z_95, _Z_95, color=BLUE, alpha=0.15, lw=0)
    right.barh(rows, scores[shown], 0.5, color=np.where(np.abs(scores[shown]) > 3, VERMILION, GREY))
    reach = 1.1 * max(3.0, np.abs(scores[shown]).max())
    right.set(xlabel="z-score", xlim=(-reach, reach))
    right.tick_params(left=False)
    add_legend(figure)
    return figure


def outcome_figure(check: Check) -> Figure:
    """Draw how far the count of each whole sequence is from what the model expects."""
    probabilities, repeats, _ = check.statistic
    expected = probabilities * repeats
    scores = (check.observed - expected) / np.sqrt(expected * (1 - probabilities).clip(min=0) + 1)
    figure = new_figure()
    axes = figure.add_subplot(xlabel="Count that the model expects", ylabel="z-score")
    axes.set_xscale("symlog", linthresh=1, linscale=0.8)
    axes.plot(expected, scores, "o", color=INK, ms=2, alpha=0.6, label="Data", rasterized=True)
    axes.axhspan(-_Z_95, _Z_95, color=BLUE, alpha=0.3, lw=0, zorder=3, label="95% range")
    add_legend(figure)
    return figure


def misfit_figure(misfit: Misfit) -> Figure:
    """Draw the misfit per circuit against the circuits' length, over that of a right model."""
    names = ("shortest", "longest", "circuits", "misfit", "expected", "deviation")
    groups = np.array([[group[name] for name in names] for group in misfit.by_length()]).T
    observed, expected, deviations = groups[3:] / groups[2]
    figure = new_figure()
    axes = figure.add_subplot(xlabel="Length of the circuit (steps)", ylabel="Misfit per circuit")
    band = expected + _Z_95 * np.outer([0, -1, 1], deviations)
    draw_comparison(axes, np.sqrt(groups[0] * groups[1]), observed, band.clip(min=0))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlim(groups[0, 0] / 1.5, groups[1, -1] * 1.5)
    axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure


def surprise_figure(surprise: Surprise) -> Figure:
    """Draw the surprise along the sequence, over what the model expects of itself."""
    figure = new_figure()
    axes = figure.add_subplot(
        xlabel="Position in the sequence", ylabel="Surprise (nats per symbol)"
    )
    band = surprise.expected + _Z_95 * np.outer([0, -1, 1], surprise.errors)
    draw_comparison(axes, surprise.positions, surprise.observed, band.clip(min=0))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    add_legend(figure)
    return figure


def _spelled(words: list[list[int]], names: list[str]) -> tuple[list[str], list[str]]:
    """Spell the words in labels. If those are too long, use numbers, and add the lines of a key."""
    separator = "" if all(len(name) == 1 for name in names) else " "
    spelled = [separator.join(names[symbol] for symbol in word) for word in words]
    if max(map(len, spelled)) <= _MAX_WORD_WIDTH and not any(" " in name for name in names):
        return spelled, []
    entries = [f"{symbol} = {names[symbol]}" for symbol in np.unique(words)]
    key = [",  ".join(entries[first : first + 3]) for first in range(0, len(entries), 3)]
    return [" ".join(map(str, word)) for word in words], key


def draw_comparison(axes: Axes, x: np.ndarray, observed: np.ndarray, band: np.ndarray) -> None:
    axes.plot(x, observed, "o", color=INK, ms=2.8, zorder=3, label="Data")
    if len(x) == 1:  # a line needs two points
        x, band = x + np.array([-0.4, 0.4]), band.repeat(2, axis=1)
    axes.plot(x, band[0], color=BLUE, lw=1.1, label="Model")
    axes.fill_between(x, band[1], band[2], color=BLUE, alpha=0.2, lw=0, label="95% range")


def add_legend(figure: Figure) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
