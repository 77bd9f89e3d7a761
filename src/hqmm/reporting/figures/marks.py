"""How a model is marked in a figure. Its family gives the colour and the marker."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from hqmm.evaluation.model_key import ModelKey
from hqmm.reporting.names import learners_of
from hqmm.reporting.style import GREY, INK

TRUTH: dict[str, Any] = {"color": INK, "lw": 0.9, "ls": "--", "zorder": 1}
PRINTED_TRUTH: dict[str, Any] = {"color": GREY, "lw": 0.9, "ls": ":", "zorder": 1}
PADDED: dict[str, Any] = {"color": INK, "marker": "x", "ms": 9, "mew": 0.9, "ls": "", "zorder": 1}
_LINES = ("-", "--", ":", "-.")


def model_marks(model: ModelKey) -> dict[str, Any]:
    """Keyword arguments of `Axes.plot` for a learned model.

    A family's further learners are paler and dashed. They are also larger and lie underneath, so
    that they still show where learners agree. A family without hidden states has no sizes between
    its marks, so they are joined only faintly.
    """
    traits = model.traits
    rank = [*learners_of(model.family), model.method].index(model.method)
    whiteness = 1 - 0.55**rank
    return {
        "color": tuple(part + whiteness * (1 - part) for part in to_rgb(traits.colour)),
        "marker": traits.marker,
        "ms": 4.5 + 2.5 * min(rank, 1),
        "ls": _LINES[rank % len(_LINES)] if traits.has_hidden_states else (0, (1, 3)),
        "zorder": (2.5 if traits.is_classical else 3) - 0.1 * rank,
    }


def printed_marks(model: ModelKey) -> dict[str, Any]:
    """The same for a value that the paper prints: the family's marker, hollow and grey."""
    return {
        "marker": model.traits.marker,
        "ls": "",
        "ms": 9,
        "mfc": "none",
        "mec": GREY,
        "mew": 0.8,
    }


def mark_padded(axes: Axes, points: Mapping[ModelKey, tuple[float, float]]) -> None:
    """Cross out the points of models that use fewer states than they have."""
    if padded := [point for model, point in points.items() if model.is_padded]:
        axes.plot(*zip(*padded, strict=True), label="Fewer states used", **PADDED)
