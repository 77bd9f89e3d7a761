"""What the inspection figures share: their size, and users' labels made safe to draw."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hqmm.models.base import Model
from hqmm.reporting.style import PALETTE, literal

MAX_SERIES = len(PALETTE)
MARKERS = "o^svDP"

_WIDTH = 4.4  # inches, at which the text can still be read on a phone
_MAX_LABEL_LENGTH = 12


def new_figure(height: float = 3.2) -> Figure:
    """Return an empty figure of the common width."""
    return Figure(figsize=(_WIDTH, height), layout="constrained")


def grid(figure: Figure, count: int, n_columns: int) -> list[Axes]:
    """Add `count` panels to a figure, in rows of at most `n_columns`."""
    n_columns = min(count, n_columns)
    n_rows = math.ceil(count / n_columns)
    return [figure.add_subplot(n_rows, n_columns, number + 1) for number in range(count)]


def symbol_names(model: Model) -> list[str]:
    """Return a short label for each symbol, which matplotlib draws as it is."""
    return drawable(model.alphabet or range(model.n_symbols))


def input_names(model: Model) -> list[str]:
    """Return a short title for each input, or one empty title for a model without inputs."""
    if model.n_inputs is None:
        return [""]
    kind = "position" if model.by_position else "input"
    return [f"{kind} {name}" for name in drawable(model.input_labels or range(model.n_inputs))]


def time_unit(time_step: float) -> str:
    """Return the name of the unit of time."""
    return "step" if time_step == 1 else "time unit"


def drawable(labels: Sequence[object]) -> list[str]:
    """Return the labels cut short, in a form that matplotlib draws as it is."""
    texts = ["".join(c if c.isprintable() else "?" for c in str(label)) for label in labels]
    cut = _MAX_LABEL_LENGTH
    return [literal(text if len(text) <= cut else text[: cut - 1] + "…") for text in texts]
