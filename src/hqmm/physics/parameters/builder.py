"""Call the user's function, check what it returns, and differentiate the model's table."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from hqmm.kernels.likelihood import Gradient, SignedOperators
from hqmm.models.base import Model
from hqmm.physics.parameters.box import Box

Build = Callable[..., Model]

_NOISE = 1e-14  # in a table's entries, from the rounding in an exponential and a factorisation
_MAX_STEP = 0.2  # of a parameter's scale, so that two steps fit on one side within any bounds
_DECADES = np.logspace(-15, 15, 31).tolist()


class BuildError(ValueError):
    """The user's function gave no valid model."""


class Differences(NamedTuple):
    """The derivatives of a flat table of m numbers by k parameters.

    Attributes:
        slopes: (k, m).
        steps: (k, j), from the values to the j neighbours of each parameter that were built.
        changes: (k, j, m), from the table to those neighbours' tables.
    """

    slopes: np.ndarray
    steps: np.ndarray
    changes: np.ndarray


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
        self._steepness = 1 / self.box.scales(box.start)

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

    def operators(self, table: np.ndarray, blur: float = 0.0) -> SignedOperators:
        """A table as the kernel reads it, with the share `blur` of its start fully mixed."""
        readout, d = self._readout, len(self._readout)
        initial = (1 - blur) * table[self._n_entries :] + blur * readout / (readout @ readout)
        return SignedOperators(table[: self._n_entries].reshape(-1, d, d), initial, readout)

    def flat(self, gradient: Gradient) -> np.ndarray:
        """The kernel's gradient, less its part along which probabilities would not sum to 1.

        No model moves that way, but rounding error does, and that part grows with every tick.
        """
        readout, d = self._readout, len(self._readout)
        rows = gradient.grad_matrices.reshape(-1, self.first.n_symbols, d, d)
        shared = (readout @ rows).mean(axis=1) / (readout @ readout)
        rows = rows - readout[:, None] * shared[:, None, None]
        return np.concatenate([rows.ravel(), gradient.grad_initial])

    def differences(
        self, values: np.ndarray, table: np.ndarray, scales: np.ndarray, order: int = 1
    ) -> Differences:
        """Differentiate the table with `order` neighbours for each parameter, 1 or 2.

        A step balances rounding against curvature, so it is longer where a parameter changes the
        table little, as it does if a tick is far shorter than the dynamics.
        """
        parts = [self._along(i, values, table, scales[i], order) for i in range(len(values))]
        return Differences(*map(np.array, zip(*parts, strict=True)))

    def bends(self, values: np.ndarray, table: np.ndarray, found: Differences) -> np.ndarray:
        """(k, k, m): the table's second derivatives, given differences of order 2."""
        (k, m), steps, changes = found.slopes.shape, found.steps[:, 0], found.changes[:, 0]
        bends = np.empty((k, k, m))
        for i, j in combinations_with_replacement(range(k), 2):
            if i == j:
                excess = 2 * (changes[i] - steps[i] * found.slopes[i])
            else:
                corner = values + steps * np.isin(range(k), (i, j))
                excess = self.table(corner) - table - changes[i] - changes[j]
            bends[i, j] = bends[j, i] = excess / (steps[i] * steps[j])
        return bends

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

    def _along(
        self, index: int, values: np.ndarray, table: np.ndarray, scale: float, order: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        value, low, high = values[index], self.box.low[index], self.box.high[index]
        is_moved = np.arange(len(values)) == index

        def ideal_step() -> float:
            change = max(self._steepness[index] * scale, _NOISE)
            step = scale * (_NOISE / change) ** (0.5 / order) / max(change, 1) ** (1 - 0.5 / order)
            return max(min(step, _MAX_STEP * scale), 4 * np.spacing(abs(value)))

        for _ in range(4):  # the first step suits the steepness at the last values
            step = ideal_step()
            nodes = value + step * np.array([1, -1, 2, -2])
            steps = nodes[(low < nodes) & (nodes < high)][:order] - value
            changes = np.array([self.table(values + each * is_moved) - table for each in steps])
            self._steepness[index] = np.abs(changes).max() / step
            if 0.1 < ideal_step() / step < 10:
                break
        return slope_weights(steps) @ changes, steps, changes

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


def slope_weights(steps: np.ndarray) -> np.ndarray:
    """What the changes over one or two steps are multiplied by to give the slope at 0."""
    if len(steps) == 1:
        return 1 / steps
    return steps[::-1] / (steps * (steps[::-1] - steps))


def _kind(model: Model) -> tuple[object, ...]:
    """All that must stay the same. The number of Kraus operators need not."""
    labels = model.alphabet, model.input_scheme, model.timing, model.bins
    return type(model), model.n_states, model.n_symbols, *labels


def _describe(model: Model) -> str:
    labels = (*(model.alphabet or ()), *(model.input_labels or ()))
    return f"{model!r} with the labels {', '.join(labels[:12])}" if labels else repr(model)
