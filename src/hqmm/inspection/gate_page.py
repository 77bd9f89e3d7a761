"""A fitted gate set as one web page."""

import math

import numpy as np
from matplotlib.figure import Figure

from hqmm.atomic import PathLike, write_text
from hqmm.inspection.data_figures import misfit_figure
from hqmm.inspection.drawing import drawable, grid, new_figure
from hqmm.inspection.page import page_text
from hqmm.physics.gates.paulis import pauli_words
from hqmm.physics.gates.result import GateSetResult
from hqmm.replaceable import PAGE
from hqmm.reporting.style import BLUE, GREY, figure_style

_MAX_BARS, _MAX_MATRICES = 24, 6
_EVERY_GATE = "every gate"


def write_gate_page(result: GateSetResult, path: PathLike, title: str = "Gate set") -> None:
    """Write what `fit_gate_set` returned to `path`, as one self-contained HTML page."""
    with figure_style():
        figures = {"infidelities": infidelity_figure(result), "errors": error_figure(result)}
        if result.misfit is not None:
            figures["misfit"] = misfit_figure(result.misfit)
    summary = {
        "result": result,
        "words": pauli_words(result.model.n_symbols),
        "gates": {label: (gate.round(6) + 0.0).tolist() for label, gate in result.gates.items()},
    }
    write_text(path, page_text("gates.html", summary, figures, title), PAGE)


def infidelity_figure(result: GateSetResult) -> Figure:
    """Draw each gate's infidelity with its interval."""
    shown = list(result.infidelities.items())[: 1 if result.shared_noise else _MAX_BARS]
    figure = new_figure(1.2 + 0.28 * len(shown))
    axes = figure.add_subplot(xlabel="Entanglement infidelity")
    for row, (label, value) in enumerate(shown):
        if math.isinf(value.error):
            place = axes.get_yaxis_transform()
            axes.text(0.02, row, "not determined", color=GREY, va="center", transform=place)
        else:
            axes.plot(result.interval(label), [row, row], color=BLUE, marker="|")
            axes.plot(value, row, "o", color=BLUE, clip_on=False)
    names = [_EVERY_GATE] if result.shared_noise else drawable([label for label, _ in shown])
    axes.set_yticks(range(len(shown)), names)
    axes.set(xlim=(0, None), ylim=(len(shown) - 0.5, -0.5))
    axes.ticklabel_format(axis="x", scilimits=(-2, 2), useMathText=True)
    return figure


def error_figure(result: GateSetResult) -> Figure:
    """Draw how far each gate's noise is from the identity, as a Pauli transfer matrix."""
    labels, words = list(result.gates)[:_MAX_MATRICES], pauli_words(result.model.n_symbols)
    errors = np.array([result.gates[label] @ result.targets[label].T for label in labels])
    errors -= np.eye(len(words))
    titles = drawable(labels)
    if result.shared_noise:
        errors, titles = errors[:1], [_EVERY_GATE]
    figure = new_figure(2.0 * math.ceil(len(errors) / 2) + 0.2)
    largest, panels = np.abs(errors).max(), grid(figure, len(errors), 2)
    for axes, error, title in zip(panels, errors, titles, strict=True):
        image = axes.imshow(error, cmap="RdBu_r", vmin=-largest, vmax=largest)
        ticks, size = range(len(words)), 9 if len(words) == 4 else 5.5
        axes.set_xticks(ticks, words, fontsize=size, rotation=0 if len(words) == 4 else 90)
        axes.set_yticks(ticks, words, fontsize=size)
        axes.tick_params(length=0)
        axes.set_title(title)
        axes.grid(False)
    figure.colorbar(image, ax=panels, shrink=0.8, aspect=15 * math.ceil(len(errors) / 2))
    return figure
