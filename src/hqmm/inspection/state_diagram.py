"""The state diagram of a classical model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from hqmm.dynamics.reachable import reachable_states
from hqmm.inspection.drawing import grid, input_names, new_figure, symbol_names
from hqmm.models.base import Model
from hqmm.reporting.style import BLUE, GREY

MAX_STATES = 8
MAX_PANELS = 3
MAX_LIKELY_ARROWS = 12

_NEGLIGIBLE = 1e-12
_TRACE = 1e-3
_RING, _RADIUS = 1.25, 0.2  # of the circle on which the states lie, and of one state
_ALONG = np.linspace(0, 1, 41)
_BEZIER = np.array([1, 3, 3, 1]) * np.vander(_ALONG, 4, increasing=True) * np.vander(1 - _ALONG, 4)


def state_diagram(model: Model, inputs: Sequence[int]) -> Figure:
    """Draw the most visited states and their transitions, with one panel for each input."""
    form, names = model.operator_form(), symbol_names(model)
    operators = form.operators.reshape(-1, *form.operators.shape[-3:])
    mixed = form._replace(operators=operators.mean(axis=0))
    visits, reached = mixed.stationary(), reachable_states(operators.sum(axis=(0, 1)), form.initial)
    emissions = getattr(model, "emission", None)
    if emissions is not None:  # a free start may add a state, which is never entered
        visits, reached = visits[: model.n_states], reached[: model.n_states]
        emissions = emissions.reshape(-1, model.n_symbols, model.n_states)
    by_visits = np.argsort(-visits, kind="stable")
    states = np.sort(by_visits[reached[by_visits]][: min(MAX_STATES, model.n_states)])
    if model.traits.has_hidden_states:
        titles = [str(state) for state in states]
    else:
        titles = [_context(state, names) for state in states]

    inputs = inputs[:MAX_PANELS]
    figure = new_figure(len(inputs) * (2.0 if len(states) <= 2 else 4.0))
    for axes, number in zip(grid(figure, len(inputs), 1), inputs, strict=True):
        axes.set_title(input_names(model)[number])
        moves = operators[number] if emissions is None else operators[number].sum(axis=0)[None]
        moves = _without_traces(moves)[:, states][:, :, states]
        emitted = None if emissions is None else emissions[number][:, states]
        _draw(axes, moves, emitted, visits[states], titles, names)
    return figure


def _without_traces(moves: np.ndarray) -> np.ndarray:
    """Drop the tiny probabilities that a fit leaves, but keep the exits of a long-lived state."""
    eventful = 1 - np.einsum("yjj->yj", moves).max(axis=0)
    return np.where(moves >= _TRACE * eventful, moves, 0.0)


def _draw(
    axes: Axes,
    moves: np.ndarray,
    emitted: np.ndarray | None,
    visits: np.ndarray,
    titles: list[str],
    names: list[str],
) -> None:
    """`moves` is (s, n, n), or (1, n, n) if the states have emissions, `emitted` (s, n)."""
    n = len(titles)
    turn = np.pi if n == 2 else np.pi / 2
    outwards = np.exp(1j * (turn - 2 * np.pi * np.arange(n) / n))
    places = outwards * {1: 0.0, 2: 0.7}.get(n, _RING)
    axes.set(aspect="equal", xlim=(-2.15, 2.15), ylim=(-0.85, 0.95) if n <= 2 else (-2.0, 2.0))
    axes.set_axis_off()
    # A loop and the emissions beside it share the room outside a state.
    loop_sides = outwards * (np.exp(-0.7j) if emitted is not None and n > 2 else 1)
    for state, (place, title) in enumerate(zip(places, titles, strict=True)):
        axes.add_patch(Circle(_xy(place), _RADIUS, facecolor="#E3F0F8", edgecolor=BLUE, zorder=3))
        _write(axes, place, title, size=11 if len(title) < 4 else 7, weight="bold", bbox=None)
        if emitted is not None:
            side = -0.45j if n <= 2 else 0.55 * outwards[state] * np.exp(0.6j)
            _write(axes, place + side, _likeliest(emitted[:, state], names, 2), color=BLUE)

    totals = moves.sum(axis=0)
    curves = {
        (target, source): _loop(places[source], loop_sides[source])
        if source == target
        else _arc(places[source], places[target], 0.6 if n == 2 else 0.3)
        for target, source in _arrows(totals, visits)
    }
    lines = {pair: _BEZIER @ points for pair, points in curves.items()}
    labelled: list[complex] = []
    for (target, source), points in curves.items():
        path = Path([_xy(point) for point in points], [Path.MOVETO, *[Path.CURVE4] * 3])
        total = totals[target, source]
        style: dict[str, Any] = {
            "arrowstyle": "-|>",
            "mutation_scale": 9,
            "color": GREY,
            "lw": 0.6 + 1.4 * total,
        }
        axes.add_patch(FancyArrowPatch(path=path, **style))
        if source == target:
            side = loop_sides[source]
            is_sideways = abs(side.real) > 0.8
            labelled.append(places[source] + (0.42 * side + 0.3j if is_sideways else 0.66 * side))
        else:
            others = [line for pair, line in lines.items() if pair != (target, source)]
            labelled.append(_clearest(lines[target, source], others, labelled))
        on_edge = _likeliest(moves[:, target, source], names, 2 if n <= 3 else 1)
        _write(axes, labelled[-1], on_edge if emitted is None else _probability(total))


def _loop(place: complex, side: complex) -> np.ndarray:
    """The four control points of a curve from a state back to itself."""
    return place + side * np.array([_RADIUS, 0.6, 0.6, _RADIUS]) * np.exp(
        [0.5j, 0.5j, -0.5j, -0.5j]
    )


def _arc(start: complex, end: complex, bend: float) -> np.ndarray:
    """The four control points of a curve between two states, which bends to its left."""
    middle = (start + end) / 2 + 1j * bend * (end - start) / abs(end - start)
    first, last = (each + _RADIUS * (middle - each) / abs(middle - each) for each in (start, end))
    return np.array([first, (first + 2 * middle) / 3, (last + 2 * middle) / 3, last])


def _clearest(line: np.ndarray, others: list[np.ndarray], labels: list[complex]) -> complex:
    """The point of an arrow that is near its middle, and far from labels and other arrows."""

    def room(points: np.ndarray, enough: float) -> np.ndarray:
        offsets = line[:, None] - points  # labels are wider than they are high
        return np.hypot(offsets.real / 2.5, offsets.imag).min(axis=1, initial=enough)

    scores = 3 * room(np.array(labels, complex), 0.2) + room(np.ravel(others), 0.12)
    from_middle = np.abs(_ALONG - 0.5)
    return line[np.where(from_middle < 0.36, scores - 0.05 * from_middle, -1).argmax()]


def _arrows(totals: np.ndarray, visits: np.ndarray) -> list[tuple[int, int]]:
    """The most used transitions, and each state's likeliest exit, however rare that is."""
    flows = totals * (visits + _NEGLIGIBLE)
    chosen = np.zeros(totals.shape, bool)
    chosen.flat[np.argsort(-flows, axis=None, kind="stable")[:MAX_LIKELY_ARROWS]] = True
    exits = (totals * (1 - np.eye(len(totals)))).argmax(axis=0)
    chosen[exits, np.arange(len(totals))] = True
    return [(i, j) for i, j in np.argwhere(chosen & (totals > _NEGLIGIBLE)).tolist()]


def _likeliest(probabilities: np.ndarray, names: list[str], count: int) -> str:
    order = np.argsort(-probabilities, kind="stable")
    order = order[probabilities[order] > _NEGLIGIBLE]
    lines = [f"{names[each]}: {_probability(probabilities[each])}" for each in order[:count]]
    return "\n".join(lines) + (" …" if len(order) > count else "")


def _probability(value: float) -> str:
    """Two significant digits, or more where 0.9999 would otherwise be shown as 1."""
    if 0.99 < value < 1 - _NEGLIGIBLE:
        return f"{value:.{int(0.999 - np.log10(1 - value))}f}"
    return f"{value:.2g}"


def _context(row: int, names: list[str]) -> str:
    """The symbols that an n-gram remembers in the state with this row number."""
    symbols = []
    while row:
        row, symbol = divmod(row - 1, len(names))
        symbols.append(names[symbol])
    return ("" if all(len(name) == 1 for name in names) else "\n").join(reversed(symbols))


def _write(axes: Axes, place: complex, text: str, **style: Any) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}
    axes.text(
        *_xy(place),
        text,
        **{"ha": "center", "va": "center", "size": 9, "zorder": 4, "bbox": box, **style},
    )


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
