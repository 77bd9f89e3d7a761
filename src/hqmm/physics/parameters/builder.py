"""Call the user's function, check what it returns, and give the model as a table."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hqmm.kernels.likelihood import Gradient, SignedOperators
from hqmm.kernels.values import ROUNDING
from hqmm.models.base import Model
from hqmm.physics.parameters.box import UNKNOWN_SIZE, Box

Build = Callable[..., Model]

_DECADES = np.geomspace(UNKNOWN_SIZE, 1 / UNKNOWN_SIZE, 73)
_HALVINGS = 8  # of a decade, so that the size hardly depends on the unit


class BuildError(ValueError):
    """The user's function gave no valid model."""


class Builder:
    """A parametrisation: from values in a box to the model's real operators and initial state.

    Tables are flat vectors, which can be subtracted. They hold the operator form, which is smooth
    in the values even where Kraus operators are not. `build` is never called outside the bounds.
    """

    def __init__(self, build: Build, box: Box) -> None:
        if not callable(build):
            raise ValueError(f"build must be a function that returns a model, got {build!r}")
        self._build, self.box, self.n_calls = build, box, 0
        self.failure: BuildError | None = None
        self.first = self._call(box.start)
        form = self.first.operator_form()
        self._readout, self._n_entries = form.readout, form.operators.size
        if (is_unknown := box.typical == UNKNOWN_SIZE).any():
            sizes = np.zeros(len(box.names))
            for index in np.tile(np.flatnonzero(is_unknown), 2):  # a phase waits for its amplitude
                sizes[index] = sizes[index] or self._natural_size(index, box.start + sizes)
            # A parameter that changes nothing has no unit to go wrong.
            typical = np.where(is_unknown, np.where(sizes, np.abs(sizes), 1.0), box.typical)
            start = np.where(is_unknown, 0.0, box.start)
            self.box, self.failure = box._replace(start=start, typical=typical).inside(), None

    def model(self, values: np.ndarray) -> Model:
        model = self._call(values)
        if _kind(model) != _kind(self.first):
            raise ValueError(
                f"build changed the model's size, labels, tick or bins: at "
                f"{self.box.describe(values)} it gave {_describe(model)}, "
                f"but {_describe(self.first)} at "
                f"{self.box.describe(self.box.start)}"
            )
        return model

    def table(self, values: np.ndarray) -> np.ndarray:
        operators, initial, _ = self.model(values).operator_form()
        return np.concatenate([operators.ravel(), initial])

    def operators(self, table: np.ndarray, mixed: float = 0.0) -> SignedOperators:
        """A table as the kernel reads it, with a share of its initial state fully `mixed`."""
        readout, d = self._readout, len(self._readout)
        initial = (1 - mixed) * table[self._n_entries :] + mixed * readout / (readout @ readout)
        return SignedOperators(table[: self._n_entries].reshape(-1, d, d), initial, readout)

    def by_input(self, table: np.ndarray) -> np.ndarray:
        """(U, s, d, d): the operators of a flat table."""
        d = len(self._readout)
        return table[: self._n_entries].reshape(-1, self.first.n_symbols, d, d)

    def flat(self, gradient: Gradient, table: SignedOperators) -> np.ndarray:
        """The kernel's gradient, less its part along which probabilities would not sum to 1.

        No model moves that way, but rounding error does, and that part grows with every tick.
        """
        readout, d = self._readout, len(self._readout)
        rows = gradient.grad_matrices
        if self.first.traits.is_classical:  # a probability of 0 stays so, but its slope may be huge
            rows = rows * (table.matrices != 0)
        rows = rows.reshape(-1, self.first.n_symbols, d, d)
        shared = (readout @ rows).mean(axis=1) / (readout @ readout)
        rows = rows - readout[:, None] * shared[:, None, None]
        return np.concatenate([rows.ravel(), gradient.grad_initial])

    def _natural_size(self, index: int, values: np.ndarray) -> float:
        """The move from 0 by which a parameter changes the dynamics markedly, or 0 if none does."""
        start, direction = (
            self.table(values),
            -1 if self.box.high[index] < -self.box.low[index] else 1,
        )
        pace = np.abs(self.operators(start).matrices - np.eye(len(self._readout))).max((1, 2)).min()

        def change(size: float) -> float:
            moved = values + direction * size * (np.arange(len(values)) == index)
            return np.abs(self.table(moved) - start).max() if self.box.holds(moved) else 0.0

        marked, changes = pace / 10 if pace > ROUNDING else 0.1, [0.0]
        with suppress(BuildError):
            while changes[-1] < marked and len(changes) < len(_DECADES):
                changes.append(change(_DECADES[len(changes)]))
        if (marked := min(marked, max(changes) / 2)) < ROUNDING / 10:
            return 0.0
        size = float(_DECADES[np.argmax(np.array(changes) >= marked)])
        for factor in 10 ** -(0.5 ** np.arange(1, _HALVINGS + 1)):
            size *= factor if change(size * factor) >= marked else 1
        return direction * size

    def _call(self, values: np.ndarray) -> Model:
        self.n_calls += 1
        try:
            model = self._build(**self.box.named(values))
        except Exception as error:
            self.failure = BuildError(
                f"build failed at {self.box.describe(values)}: {type(error).__name__}: {error}"
            )
            raise self.failure from error
        if not isinstance(model, Model):
            raise ValueError(
                f"build must return a model, such as an HQMM or an HMM, but at "
                f"{self.box.describe(values)} it returned {type(model).__name__}"
            )
        return model


def _kind(model: Model) -> tuple[object, ...]:
    """All that must stay the same. The number of Kraus operators need not."""
    labels = model.alphabet, model.input_scheme, model.timing, model.bins
    return type(model), model.n_states, model.n_symbols, *labels


def _describe(model: Model) -> str:
    labels = (*(model.alphabet or ()), *(model.input_labels or ()))
    return f"{model!r} with the labels {', '.join(labels[:12])}" if labels else repr(model)
