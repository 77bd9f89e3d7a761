"""Train one model per class to maximise the probability of the right class.

With models P_c and biases a_c, the class probabilities are the softmax of ln P_c(x) + a_c. Each
model stays near an anchor, a model that was fitted by maximum likelihood. In the coordinates of its
family (Kraus operators, or square roots of probabilities), the operator of class c, input u and
symbol y is

    exp(b[c, u, y] / 2) (anchor[c, u, y] + 0.3 D[c, u, y]),

normalised for each input. So b makes a symbol more or less likely, and D changes how it acts on the
state. The objective is the conditional log-likelihood minus penalty (|b|^2 + |D|^2) / 2. With one
state, this is logistic regression on the counts of each pair of an input and a symbol.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from hqmm.classifier.examples import Examples
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.spaces.parametrisation import Point
from hqmm.spaces.space import ParameterSpace

_DYNAMICS_SCALE = 0.3  # the dynamics are penalised more than the symbols' frequencies
_MAX_ITERATIONS, _TOLERANCE = 40, 1e-4
_IMPOSSIBLE = -1e12  # nats; finite, so that a sequence that no class can emit has no NaN


class ClassModels(NamedTuple):
    """A model and a bias for each class."""

    models: Sequence[Model]
    biases: np.ndarray

    def scores(self, records: Records) -> np.ndarray:
        """(N, C): the logarithms of the class probabilities, up to a constant in each row."""
        likelihood = records.likelihood(reused=False)
        logs = np.transpose([likelihood.log_likelihoods(model.table()) for model in self.models])
        return np.maximum(logs, _IMPOSSIBLE) + self.biases


class Training:
    """Minimises the objective for one penalty after another, each from the last result.

    Args:
        examples: The training data.
        space: The family and size of the models, with the inputs of the data.
        anchors: One model per class. One without inputs is repeated for each input.
        keeps_zeros: Whether the anchors' zeros stay zero, as those of a Markov chain must.
    """

    def __init__(
        self, examples: Examples, space: ParameterSpace, anchors: Sequence[Model], keeps_zeros: bool
    ) -> None:
        self._space, self._counts = space, examples.counts
        self._likelihood = examples.records.likelihood()
        totals = examples.counts.sum(axis=0)
        self._log_priors = np.log(totals / totals.sum())
        self._anchors, self._starts = [], []
        for model in anchors:
            parameters = space.from_model(model)
            repeats = space.shape[0] // len(parameters.matrices)
            repeated = np.concatenate([parameters.matrices] * repeats)
            vector = space.to_vector(parameters._replace(matrices=repeated))
            matrices, start = np.split(vector, [space.n_matrix_coordinates])
            self._anchors.append(matrices.reshape(space.shape[0], -1))
            self._starts.append(start)
        self._scales = _DYNAMICS_SCALE * (np.array(self._anchors) != 0 if keeps_zeros else 1.0)
        self._shape = (len(anchors), space.shape[0], 1 + self._anchors[0].shape[1])
        self._vector = np.zeros(len(anchors) + math.prod(self._shape))

    def advance(self, penalty: float) -> ClassModels:
        """The best models under this penalty; the anchors themselves if it is infinite."""
        if math.isfinite(penalty):
            options = {"maxiter": _MAX_ITERATIONS, "ftol": _TOLERANCE}
            self._vector = minimize(
                self.objective, self._vector, (penalty,), "L-BFGS-B", True, options=options
            ).x
        points = self._points(self._coordinates(self._vector)[1])
        models = [self._space.to_model(point.parameters) for point in points]
        return ClassModels(models, self._log_priors + self._vector[: len(models)])

    @property
    def n_parameters(self) -> int:
        """The length of the vector that `objective` takes: the biases, then b and D."""
        return len(self._vector)

    def objective(self, vector: np.ndarray, penalty: float) -> tuple[float, np.ndarray]:
        """Minus the penalised conditional log-likelihood, and its gradient."""
        n_classes, (factors, coordinates) = self._shape[0], self._coordinates(vector)
        points = self._points(coordinates)
        tables = [point.table for point in points]
        logs = np.transpose([self._likelihood.log_likelihoods(table) for table in tables])
        scores = np.maximum(logs, _IMPOSSIBLE) + self._log_priors + vector[:n_classes]
        log_posteriors = log_softmax(scores, axis=1)
        residuals = self._counts - self._counts.sum(axis=1, keepdims=True) * np.exp(log_posteriors)
        n_coordinates = self._space.n_matrix_coordinates
        by_coordinates = np.reshape(
            [
                point.pull_back(self._likelihood.gradient(point.table, weights))[:n_coordinates]
                for point, weights in zip(points, residuals.T, strict=True)
            ],
            coordinates.shape,
        )
        by_tilts = (by_coordinates * coordinates).sum(axis=2, keepdims=True) / 2
        by_changes = np.concatenate([by_tilts, by_coordinates * factors * self._scales], axis=2)
        changes = vector[n_classes:]
        value = penalty / 2 * changes @ changes - (self._counts * log_posteriors).sum()
        return value, np.concatenate(
            [-residuals.sum(axis=0), penalty * changes - by_changes.ravel()]
        )

    def _coordinates(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        changes = vector[self._shape[0] :].reshape(self._shape)
        factors = np.exp(changes[..., :1].clip(-50, 50) / 2)
        return factors, factors * (self._anchors + self._scales * changes[..., 1:])

    def _points(self, coordinates: np.ndarray) -> list[Point]:
        return [
            self._space.at(np.append(matrices, start))
            for matrices, start in zip(coordinates, self._starts, strict=True)
        ]
