"""The space of state-emitting HMMs of one size, and its starts."""

from typing import ClassVar

import numpy as np

from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.models.base import Model
from hqmm.models.classical import HMM, hmm_table, one_move_before
from hqmm.spaces.space import Hints, Parameters, Starts
from hqmm.spaces.stochastic import StochasticSpace, ring


def random_start(space: "HMMSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """Starts vary in how sharp and how sticky they are, since no one kind suits all data."""
    n, sharpness = space.size.n_states, rng.choice([0.3, 1.0])
    weights = rng.gamma(sharpness, size=space.shape) + 0.01
    weights[:, :n] += np.eye(n) * rng.choice([0.0, 0.0, n * sharpness])
    weights[:, n:] *= hints.frequencies[..., None]
    return space.normalised(weights, np.ones(n))


def slow_start(space: "HMMSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """States that last for about the time scale, and that lead round a ring if there is a line."""
    n = space.size.n_states
    weights = rng.gamma(1.0, size=space.shape)
    weights[:, :n] /= n * hints.time_scale
    weights[:, :n] += ring(n, hints)
    weights[:, n:] *= hints.frequencies[..., None]
    return space.normalised(weights, np.ones(n))


class HMMSpace(StochasticSpace[HMM]):
    """State-emitting HMMs. Each input's transition matrix is stacked above its emission matrix.

    A start that is learned is the `first_state`.
    """

    model_class = HMM
    starts: ClassVar[Starts] = (random_start, slow_start)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size.n_tables, self.size.n_states + self.size.n_symbols, self.size.n_states

    def table(self, parameters: Parameters) -> Operators:
        return hmm_table(*_unstacked(parameters.matrices), parameters.initial, self.learns_start)

    def derivatives(self, parameters: Parameters, grad_table: Gradient) -> Parameters:
        transition, emission = _unstacked(parameters.matrices)
        n, grad_rows = len(parameters.initial), grad_table.grad_matrices
        grad_rows = grad_rows.reshape(*emission.shape[:2], *grad_rows.shape[1:])
        grad_moves, grad_start = grad_rows[..., :n, :n], grad_table.grad_initial
        grad_transition = (grad_moves * emission[..., None]).sum(axis=1)
        grad_emission = (grad_moves * transition[:, None]).sum(axis=3)
        if self.learns_start:
            grad_emission += grad_rows[..., :n, n] * parameters.initial
            grad_start = (grad_rows[..., :n, n] * emission).sum(axis=(0, 1))
        return Parameters(np.concatenate([grad_transition, grad_emission], axis=1), grad_start)

    def group_sums(self, matrices: np.ndarray) -> np.ndarray:
        n = matrices.shape[-1]
        return np.add.reduceat(matrices, [0, n], axis=1).repeat([n, self.size.n_symbols], axis=1)

    def stiffness(self, frequencies: np.ndarray) -> np.ndarray:
        return np.ones((len(frequencies), 1))

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        return Parameters(np.insert(frequencies, 0, 1.0, axis=1)[..., None], np.ones(1))

    def markov_chain(self, frequencies: np.ndarray) -> Parameters:
        n, weights = self.size.n_states, np.empty(self.shape)
        weights[:, :n], weights[:, n:] = (
            (frequencies @ self._own_states())[..., None],
            self._own_states(),
        )
        return self.normalised(weights, np.ones(n))

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """Each new state splits off from an old one, and takes some of the moves into it."""
        matrices, n = parameters.matrices, self.size.n_states
        for count in range(len(parameters.initial), n):
            parent = rng.integers(count)
            matrices = np.concatenate([matrices, matrices[:, :, parent, None]], axis=2)
            taken = matrices[:, parent] * rng.random(matrices[:, 0].shape) * min(1.0, 5 * noise)
            matrices[:, parent] -= taken
            matrices = np.insert(matrices, count, taken, axis=1)
        typical = matrices.mean(axis=2, keepdims=True)
        jittered = (matrices + noise**2 * typical) * rng.lognormal(0.0, noise, matrices.shape)
        return self.normalised(jittered, self._grown_start(parameters.initial, noise))

    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        return self.normalised(*(np.maximum(part, floor) for part in parameters))

    def to_model(self, parameters: Parameters) -> HMM:
        transition, emission = _unstacked(parameters.matrices)
        start = parameters.initial
        return HMM(
            self._by_input(transition),
            self._by_input(emission),
            one_move_before(transition[0], start) if self.learns_start else start,
            first_state=start if self.learns_start else None,
            inputs=self.size.inputs,
        )

    def from_model(self, model: Model) -> Parameters:
        if not isinstance(model, HMM):
            raise ValueError(f"initial_model must be an HMM, got {model!r}")
        stacked = np.concatenate([model.transition, model.emission], axis=-2)
        stacked, start = stacked.reshape(-1, *stacked.shape[-2:]), model.initial_state
        if self.learns_start:
            moved = stacked[0, : model.n_states] @ start
            start = moved if model.first_state is None else model.first_state
        return Parameters(stacked, start)


def _unstacked(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n = matrices.shape[-1]
    return matrices[:, :n], matrices[:, n:]
