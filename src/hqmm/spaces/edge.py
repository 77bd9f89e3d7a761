"""The space of edge-emitting HMMs of one size, and its starts."""

from typing import ClassVar

import numpy as np

from hqmm.dynamics.stationary import long_run_state
from hqmm.models.base import Model
from hqmm.models.edge import EdgeHMM
from hqmm.models.stochastic import ClassicalModel
from hqmm.spaces.space import Hints, Parameters, Starts
from hqmm.spaces.stochastic import StochasticSpace, ring

_MAX_FUTURES = 2500  # words by whose probabilities states are compared


def random_start(space: "EdgeSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """Random transitions. Some starts are nearly sparse, as automata are."""
    weights = rng.gamma(rng.choice([0.2, 1.0]), size=space.shape) + 0.01
    return space.normalised(weights * hints.frequencies.reshape(-1, 1, 1), np.ones(space.shape[1]))


def slow_start(space: "EdgeSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """States that last for about the time scale, and that lead round a ring if there is a line."""
    n, frequencies = space.size.n_states, hints.frequencies.reshape(-1, 1, 1)
    stays = frequencies * ring(n, hints) * rng.gamma(2.0, 0.5, (len(frequencies), 1, n))
    jumps = np.minimum(frequencies, 1 / hints.time_scale) * rng.gamma(0.5, 2 / n, space.shape)
    return space.normalised(stays + jumps, np.ones(n))


class EdgeSpace(StochasticSpace[EdgeHMM]):
    """Edge-emitting HMMs, with the operator table as their matrices."""

    model_class = EdgeHMM
    starts: ClassVar[Starts] = (random_start, slow_start)
    can_prune = True

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size.n_tables * self.size.n_symbols, self.size.n_states, self.size.n_states

    def group_sums(self, matrices: np.ndarray) -> np.ndarray:
        sums = matrices.reshape(self.size.n_tables, -1, matrices.shape[-1]).sum(axis=1)
        return sums.repeat(self.size.n_symbols, axis=0)[:, None]

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        return Parameters(frequencies.reshape(-1, 1, 1), np.ones(1))

    def markov_chain(self, frequencies: np.ndarray) -> Parameters:
        n = self.size.n_states
        arrivals = (frequencies[..., None] * self._own_states()).reshape(-1, n, 1)
        return self.normalised(arrivals.repeat(n, axis=2), np.ones(n))

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """Each new state splits off from an old one, and takes some of the moves into it."""
        matrices, n = parameters.matrices, self.size.n_states
        for _ in range(n - len(parameters.initial)):
            parent = rng.integers(matrices.shape[-1])
            matrices = np.concatenate([matrices, matrices[:, :, parent, None]], axis=2)
            shares = rng.random(matrices[:, 0].shape) * min(1.0, 5 * noise)
            taken = matrices[:, parent] * shares
            matrices[:, parent] -= taken
            matrices = np.concatenate([matrices, taken[:, None]], axis=1)
        typical = matrices.mean(axis=(1, 2), keepdims=True)
        jittered = (matrices + noise**2 * typical) * rng.lognormal(0.0, noise, matrices.shape)
        return self.normalised(jittered, self._grown_start(parameters.initial, noise))

    def pruned(self, larger: Parameters) -> Parameters:
        """Each state to go is the one whose future a mixture of the others imitates best."""
        matrices, initial = larger
        while len(initial) > self.size.n_states:
            state, mixture = _most_redundant(matrices / self.size.n_tables, initial)
            redirect = np.insert(np.eye(len(mixture)), state, mixture, axis=1)
            matrices, initial = redirect @ np.delete(matrices, state, axis=2), redirect @ initial
        return self.normalised(matrices, initial)

    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        matrices, initial = parameters
        return self.normalised(np.maximum(matrices, floor / len(initial)), initial)

    def to_model(self, parameters: Parameters) -> EdgeHMM:
        operators = parameters.matrices.reshape(self.size.n_tables, -1, *self.shape[1:])
        return EdgeHMM(self._by_input(operators), parameters.initial, inputs=self.size.inputs)

    def from_model(self, model: Model) -> Parameters:
        if not isinstance(model, ClassicalModel):
            raise ValueError(f"initial_model must be a classical model, got {model!r}")
        operators, initial, _ = model.operator_form()
        return Parameters(operators.reshape(-1, *operators.shape[-2:]), initial)


def _most_redundant(matrices: np.ndarray, initial: np.ndarray) -> tuple[int, np.ndarray]:
    """A state, and the mixture of the others that should take its place."""
    from scipy.optimize import nnls

    n = len(initial)
    visits = np.maximum(long_run_state(matrices.sum(axis=0), initial, np.ones(n)), 0.0)
    futures = matrices.sum(axis=1)  # the probability of each word from each state
    while len(futures) * len(matrices) <= _MAX_FUTURES:
        futures = (futures @ matrices).reshape(-1, n)
    options = []
    for state in range(n):
        # Relative errors count, as in a chi-squared distance.
        scaled = futures / np.sqrt(futures[:, state, None] + 0.1 / len(futures))
        mixture, error = nnls(np.delete(scaled, state, axis=1), scaled[:, state], maxiter=100 * n)
        mixture += 1e-9
        options.append((visits[state] * error**2, state, mixture / mixture.sum()))
    return min(options, key=lambda option: option[0])[1:]
