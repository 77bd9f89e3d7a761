"""Call the user's function, check what it returns, and give the model as a table."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hqmm.kernels.likelihood import Gradient, SignedOperators
from hqmm.models.base import Model
from hqmm.physics.parameters.box import Box

Build = Callable[..., Model]

_DECADES = np.logspace(-15, 15, 31).tolist()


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
        has_no_scale = (box.start == 0) & np.isinf(box.high - box.low)
        typical = [
            self._natural_size(i) if lacks else box.typical[i]
            for i, lacks in enumerate(has_no_scale)
        ]
        self.box, self.failure = box._replace(typical=np.array(typical)), None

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

    def flat(self, gradient: Gradient) -> np.ndarray:
        """The kernel's gradient, less its part along which probabilities would not sum to 1.

        No model moves that way, but rounding error does, and that part grows with every tick.
        """
        readout, d = self._readout, len(self._readout)
        rows = gradient.grad_matrices.reshape(-1, self.first.n_symbols, d, d)
        shared = (readout @ rows).mean(axis=1) / (readout @ readout)
        rows = rows - readout[:, None] * shared[:, None, None]
        return np.concatenate([rows.ravel(), gradient.grad_initial])

    def _natural_size(self, index: int) -> float:
        """For a start of 0 without bounds: the power of ten that changes the dynamics markedly."""
        start = self.table(self.box.start)
        matrices = self.operators(start).matrices
        pace = np.abs(matrices - np.eye(len(self._readout))).max(axis=(1, 2)).min()
        with suppress(BuildError):
            for trial in _DECADES:
                values = self.box.start + trial * (np.arange(len(self.box.names)) == index)
                if self.box.holds(values) and np.abs(self.table(values) - start).max() > pace / 10:
                    return trial
        return 1.0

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
