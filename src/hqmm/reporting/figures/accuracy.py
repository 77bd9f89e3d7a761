"""How well the models predict, against their size."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from hqmm.evaluation.model_key import ModelKey
from hqmm.reporting.figures import marks
from hqmm.reporting.figures.canvas import log_x_axis, panels, shared_legend, title_text
from hqmm.reporting.folder import TEST_DA, ExperimentResults, StudyFolder
from hqmm.reporting.names import TRUE_MODEL, capitalised, family_name, series_name

_MOST_PANELS = 8
_MOST_LINEAR_STATES = 24

Position = Callable[[ModelKey], float]


def against_size(experiment: ExperimentResults) -> Figure:
    """Two panels: the score against states, and against free real parameters."""
    figure, (by_states, by_parameters) = panels(2, 2, height=2.9, title_lines=0)

    def free_parameters(model: ModelKey) -> float:
        ours = experiment.results.get(model)
        return ours["free_parameters"] if ours else model.free_parameters

    _draw_by_states(by_states, experiment, every_model=True)
    _draw(by_parameters, experiment, free_parameters, every_model=True)
    by_parameters.set(xlabel="Free real parameters", ylim=by_states.get_ylim())
    if experiment.learned:
        log_x_axis(by_parameters)
    shared_legend(figure)
    return figure


def overview(study: StudyFolder) -> Figure:
    """The score against states, for the paper's experiments or else for the study's first ones."""
    experiments = (study.paper_experiments or list(study.experiments.values()))[:_MOST_PANELS]
    figure, grid = panels(len(experiments), 2, height=2.25)
    for axes, experiment in zip(grid, experiments, strict=True):
        _draw_by_states(axes, experiment, every_model=False)
        axes.set_title(title_text(experiment.title, 38, lines=1))
    shared_legend(figure)
    return figure


def _draw_by_states(axes: Axes, experiment: ExperimentResults, every_model: bool) -> None:
    _draw(axes, experiment, lambda model: model.n, every_model)
    axes.set_xlabel("States")
    if max((model.n for model in experiment.learned), default=0) > _MOST_LINEAR_STATES:
        log_x_axis(axes)
        axes.xaxis.set_major_locator(LogLocator(base=2, numticks=8))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def _draw(axes: Axes, experiment: ExperimentResults, position: Position, every_model: bool) -> None:
    score = experiment.score
    values = {model: results[score.column] for model, results in experiment.results.items()}

    def points(models: list[ModelKey]) -> tuple[list[float], list[float]]:
        return [position(model) for model in models], [values[model] for model in models]

    for series in experiment.series:
        line, style = sorted(series, key=position), marks.model_marks(series[0])
        axes.plot(*points(line), label=series_name(line[0], experiment.study.methods), **style)
        others = [key for key in experiment.learned if key.method == line[0].method]
        if every_model and (others := [key for key in others if key not in line]):
            style.update(ls="", ms=2.5)
            axes.plot(*points(others), **style)
        for model in line if experiment.scores.replicates > 1 else ():
            if (gap := experiment.gap(model)) and gap.bounded:
                level = values[model] - gap.mean
                limits = (level + gap.low, level + gap.high)
                axes.vlines(position(model), *limits, colors=[style["color"]], lw=1)
    shown = (
        experiment.learned if every_model else [key for line in experiment.series for key in line]
    )
    marks.mark_padded(axes, {model: (position(model), values[model]) for model in shown})
    if experiment.truth:
        axes.axhline(values[experiment.truth], label=TRUE_MODEL, **marks.TRUTH)
    if score is TEST_DA:
        _draw_printed(axes, experiment, position, every_model)
    axes.set_ylabel(score.title)
    axes.grid(axis="y")
    axes.margins(0.07, 0.09)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _draw_printed(
    axes: Axes, experiment: ExperimentResults, position: Position, every_model: bool
) -> None:
    printed = experiment.printed
    truth = next((model for model in printed if not model.learned), None)
    if truth and not experiment.source:  # on the authors' data the two lines are one
        axes.axhline(printed[truth]["test_da"], label=f"{TRUE_MODEL}, paper", **marks.PRINTED_TRUTH)
    for line in experiment.printed_series:
        family = line[0].family
        models = [key for key in printed if key.learned and key.family == family]
        shown = models if every_model else line
        axes.plot(
            [position(model) for model in shown],
            [printed[model]["test_da"] for model in shown],
            label=f"{capitalised(family_name(family))}, paper",
            **marks.printed_marks(line[0]),
        )
