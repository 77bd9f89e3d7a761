"""What the spaces of the classical families share: entries in groups that sum to 1."""

from abc import abstractmethod

import numpy as np

from hqmm.kernels.likelihood import Gradient
from hqmm.limits import check_hmm_size
from hqmm.models.family import Size
from hqmm.spaces.parametrisation import Point
from hqmm.spaces.space import Family, Hints, Parameters, ParameterSpace

_TINY = 1e-30  # far from zero, where a probability would stick, and from slow subnormal numbers


def ring(n_states: int, hints: Hints) -> np.ndarray:
    """Moves that lead round the states at the frequency of the strongest line, if there is one."""
    rate = min(1.0, hints.lines[0] * n_states / (2 * np.pi)) if hints.lines else 0.0
    return (1 - rate) * np.eye(n_states) + rate * np.roll(np.eye(n_states), 1, axis=0)


class StochasticSpace(ParameterSpace[Family]):
    """Matrices whose entries fall into groups that each sum to 1.

    The unconstrained coordinates are the entries' square roots, the classical counterpart of Kraus
    operators. In them a rare transition is as easy to estimate as a common one.
    """

    @abstractmethod
    def group_sums(self, matrices: np.ndarray) -> np.ndarray:
        """For each entry, the sum of its group, in a shape that broadcasts against `matrices`."""

    def derivatives(self, parameters: Parameters, grad_table: Gradient) -> Parameters:
        """From derivatives by the operator table to those by the parameters."""
        return Parameters(grad_table.grad_matrices, grad_table.grad_initial)

    def normalised(self, matrices: np.ndarray, initial: np.ndarray) -> Parameters:
        """The model whose probabilities are proportional to these weights."""
        raised = np.maximum(matrices, _TINY)
        return Parameters(raised / self.group_sums(raised), initial / initial.sum())

    def to_vector(self, parameters: Parameters) -> np.ndarray:
        return np.sqrt(np.append(parameters.matrices, np.maximum(parameters.initial, 1e-6)))

    def at(self, vector: np.ndarray) -> Point:
        n = self.size.n_states
        roots, start = vector[:-n].reshape(self.shape), vector[-n:]
        squares, weights = roots * roots + _TINY, start * start + _TINY
        sums, total = self.group_sums(squares), weights.sum()
        parameters = Parameters(squares / sums, weights / total)

        def pull_back(grad_table: Gradient) -> np.ndarray:
            grad_entries, grad_state = self.derivatives(parameters, grad_table)
            along = self.group_sums(grad_entries * parameters.matrices)
            grad_start = np.zeros(n)
            if self.learns_start:
                grad_state = grad_state + 1 / (n * parameters.initial)
                grad_start = 2 * start / total * (grad_state - grad_state @ parameters.initial)
            return np.concatenate([(2 * roots / sums * (grad_entries - along)).ravel(), grad_start])

        log_prior = np.log(n * parameters.initial).mean() if self.learns_start else 0.0
        return Point(parameters, self.table(parameters), pull_back, log_prior)

    @classmethod
    def checked_size(cls, size: Size) -> Size:
        check_hmm_size(size.n_states, size.n_symbols, size.n_tables)
        return size._replace(n_states=int(size.n_states))

    def blank(self) -> Parameters:
        return self.normalised(np.ones(self.shape), np.ones(self.size.n_states))

    def _own_states(self) -> np.ndarray:
        """(s, n): weights that give each symbol a state, and leave the others barely open."""
        return np.eye(self.size.n_symbols, self.size.n_states) + 1e-3

    def _grown_start(self, initial: np.ndarray, noise: float) -> np.ndarray:
        n, share = self.size.n_states, self._spread_share(noise)
        return (1 - share) * np.pad(initial, (0, n - len(initial))) + share / n
