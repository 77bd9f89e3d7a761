"""The errors of cross-validated classifiers."""

from matplotlib.figure import Figure

from hqmm.models.registry import FAMILIES
from hqmm.reporting.figures.canvas import labelled_rows
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.style import GREY
from hqmm.reporting.tables.classification import classified


def errors(study: StudyFolder) -> Figure:
    """One row per classifier: its error, the 95% interval and the error of each fold."""
    results = list(classified(study))
    label = "{task_title}: {title}" if len(study.settings["classification"]) > 1 else "{title}"
    labels = [label.format(**each.fields) for each in results]
    figure, axes = labelled_rows(labels, 0.28, "Cross-validated error")
    for row, (_, family, result) in enumerate(results):
        traits = FAMILIES[family].traits
        axes.plot(result.fold_errors, [row + 0.28] * len(result.fold_errors), "|", color=GREY)
        axes.hlines(row, *result.interval, colors=traits.colour)
        axes.plot(result.error, row, color=traits.colour, marker=traits.marker)
    axes.set_xlim(left=0)
    axes.grid(axis="x")
    return figure
