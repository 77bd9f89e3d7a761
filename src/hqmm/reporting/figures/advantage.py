"""The evidence for the verdict on a user's data: bits saved, with intervals, size by size."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import ModelKey
from hqmm.reporting.figures.canvas import nothing_to_show, panels, shared_legend
from hqmm.reporting.figures.marks import mark_padded
from hqmm.reporting.folder import ExperimentResults
from hqmm.reporting.style import BLUE, FAINT, GREY


def bits_saved(experiment: ExperimentResults) -> Figure:
    """Two panels, one for each test of the verdict."""
    verdict = experiment.verdict
    sizes = verdict.comparisons
    if not sizes:
        return nothing_to_show("the study has no HQMM and HMM to compare")
    figure, (same_size, any_size) = panels(2, 2, height=2.6, title_lines=2)
    _draw(same_size, {each.quantum: each.gain for each in sizes})
    same_size.set(title="Over the best classical model\nwith no more states")
    _draw(any_size, {each.quantum: each.gain_on_best for each in sizes})
    any_size.set_title(f"Over the best of any size,\nthe {sizes[0].best_classical.label}")
    for axes in (same_size, any_size):
        margin = f"Margin, \N{PLUS-MINUS SIGN}{verdict.margin:.2g}"
        axes.axhspan(-verdict.margin, verdict.margin, color=FAINT, lw=0, label=margin, zorder=0)
        axes.axhline(0, color=GREY, lw=0.6, zorder=1)
        axes.set_xticks(range(len(sizes)), [str(each.quantum.n) for each in sizes])
        axes.set_ylabel("Bits per symbol saved")
        axes.set(xlabel="States of the HQMM", xlim=(-0.6, len(sizes) - 0.4))
        axes.margins(y=0.1)
    shared_legend(figure)
    return figure


def _draw(axes: Axes, by_model: dict[ModelKey, Interval]) -> None:
    gains = by_model.values()
    mark_padded(axes, {key: (place, by_model[key].mean) for place, key in enumerate(by_model)})
    axes.errorbar(
        range(len(gains)),
        [gain.mean for gain in gains],
        [
            [gain.mean - gain.low if gain.bounded else math.nan for gain in gains],
            [gain.high - gain.mean if gain.bounded else math.nan for gain in gains],
        ],
        fmt="o",
        color=BLUE,
        capsize=4,
        label="Test mean, with its interval",
    )
