"""Results in an experiment's own measure, against the size of the model and of the setting."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from hqmm.reporting.figures import marks
from hqmm.reporting.figures.canvas import (
    log_x_axis,
    nothing_to_show,
    panels,
    shared_legend,
    title_text,
)
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.measures import BASELINE, Measured, measured
from hqmm.reporting.names import capitalised, series_name
from hqmm.reporting.style import PALETTE, literal

_MOST_PANELS = 12
_MARKERS = "osD^v<"


def against_states(study: StudyFolder) -> Figure:
    """One panel for each experiment that has several models, with the published values."""
    experiments = [each for each in measured(study) if len(each.experiment.learned) > 1]
    if not experiments:
        return nothing_to_show("no experiment with a measure has more than one model")
    shown = experiments[:_MOST_PANELS]
    columns = 3 if len(shown) > 4 else 2
    figure, grid = panels(len(shown), columns, height=2.5)
    for axes, results in zip(grid, shown, strict=True):
        for line in results.experiment.series:
            name, values = series_name(line[0], study.methods), list(map(results.value, line))
            axes.plot([model.n for model in line], values, label=name, **marks.model_marks(line[0]))
        drawn = (model for line in results.experiment.series for model in line)
        marks.mark_padded(axes, {model: (model.n, results.value(model)) for model in drawn})
        for model, value in results.references.items():
            axes.plot(model.n, value, label=literal(results.cited), **marks.printed_marks(model))
        if (baseline := results.baseline()) is not None:
            axes.axhline(baseline, label=BASELINE, **marks.PRINTED_TRUTH)
        axes.set(xlabel="States", ylabel=capitalised(results.title))
        axes.set_title(title_text(results.experiment.title, 76 // columns, lines=1))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.margins(0.09)
        axes.grid(axis="y")
    shared_legend(figure)
    return figure


def misfit_by_length(experiment: ExperimentResults) -> Figure:
    """The mean misfit of the settings, in groups whose lengths double from one to the next."""
    results = Measured(experiment)
    figure, (axes,) = panels(1, 1, height=2.8, title_lines=0)
    largest_first = sorted(
        experiment.learned, key=lambda model: (model.traits.is_classical, -model.n)
    )
    for model, colour, marker in zip(largest_first, PALETTE, _MARKERS, strict=False):
        settings = results.settings(model)
        means = settings.groupby(np.log2(settings["steps"]).round()).mean()
        axes.plot(means["steps"], means["misfit"], color=colour, marker=marker, label=model.label)
    axes.axhline(1, label="True model, if there are two outcomes", **marks.TRUTH)
    axes.set(xlabel="Steps in the setting", ylabel=f"{capitalised(results.title)} per setting")
    if axes.get_ylim()[1] > 10:
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    log_x_axis(axes)
    axes.grid(axis="y")
    shared_legend(figure)
    return figure
