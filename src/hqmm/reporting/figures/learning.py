"""Learning curves of the HQMM learners, on the same data and at the same size."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hqmm.evaluation.accuracy import accuracy_from_log_likelihood
from hqmm.evaluation.model_key import ModelKey
from hqmm.reporting.figures import canvas, marks
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.names import TRUE_MODEL, series_name

_MOST_PANELS = 6
_SHORTEST_TIME = 1e-3  # a logarithmic axis has no zero

Curves = dict[ModelKey, pd.DataFrame]


def learning_curves(study: StudyFolder) -> Figure:
    """Training DA against time, for the sizes that the most learners fitted."""
    chosen = [(each, curves) for each in study.experiments.values() for curves in _choose(each)]
    most = max((len(curves) for _, curves in chosen), default=0)  # the figure compares learners
    chosen = [(each, curves) for each, curves in chosen if len(curves) == most][:_MOST_PANELS]
    if not chosen:
        return canvas.nothing_to_show("the study learns no HQMM")
    figure, grid = canvas.panels(len(chosen), 3, height=2.3, title_lines=2)
    for axes, (experiment, curves) in zip(grid, chosen, strict=True):
        _draw(axes, experiment, curves)
    canvas.shared_legend(figure)
    return figure


def _choose(experiment: ExperimentResults) -> list[Curves]:
    """Of the sizes that most learners fitted, the smallest; if many, two more up to the largest."""
    sizes: dict[tuple[int, int], Curves] = defaultdict(dict)
    for model, rows in sorted(experiment.by_model("histories").items()):
        if not model.traits.is_classical:
            first = rows[rows["replicate"] == rows["replicate"].min()]
            sizes[model.n, model.w or 0][model] = first.sort_values("seconds", kind="stable")
    most = max(map(len, sizes.values()), default=0)
    shared = [sizes[size] for size in sorted(sizes) if len(sizes[size]) == most]
    return [shared[0], shared[len(shared) // 2], shared[-1]] if len(shared) > 2 else shared[:1]


def _draw(axes: Axes, experiment: ExperimentResults, curves: Curves) -> None:
    ends = {}
    for model, steps in curves.items():
        (line,) = axes.plot(
            np.maximum(steps["seconds"], _SHORTEST_TIME),
            accuracy_from_log_likelihood(steps["log_likelihood"].to_numpy(), 1, model.s),
            drawstyle="steps-post",
            markevery=[-1],
            label=series_name(model, experiment.study.methods),
            **marks.model_marks(model),
        )
        ends[model] = tuple(np.asarray(line.get_xydata())[-1])
    marks.mark_padded(axes, ends)
    if truth := experiment.truth:
        first = next(iter(experiment.replicates[truth].values()))
        axes.axhline(first["train_da"], label=TRUE_MODEL, **marks.TRUTH)
    axes.set_title(
        f"{canvas.title_text(experiment.title, 22, lines=1)}\n{replace(model, used=()).label}"
    )
    axes.set(xlabel="Seconds", ylabel="Training DA")
    axes.grid(axis="y")
    axes.margins(0.06, 0.09)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    canvas.log_x_axis(axes)
