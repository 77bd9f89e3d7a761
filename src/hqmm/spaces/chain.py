"""The space of Markov chains: state-emitting HMMs whose symbol is their state."""

import numpy as np

from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.models.base import Model
from hqmm.models.classical import HMM
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.space import Hints, Parameters
from hqmm.spaces.stochastic import StochasticSpace, ring


def random_start(space: "ChainSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """Each state is entered about as often as its symbol occurs, and some starts are sticky."""
    return _start(space, hints, np.eye(space.size.n_states) * rng.choice([0.0, 4.0]), rng)


def slow_start(space: "ChainSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """States that last for about the time scale, and that lead round a ring if there is a line."""
    return _start(space, hints, hints.time_scale * ring(space.size.n_states, hints), rng)


def _start(
    space: "ChainSpace", hints: Hints, stays: np.ndarray, rng: np.random.Generator
) -> Parameters:
    jumps = hints.frequencies.reshape(-1, 1) * rng.gamma(2.0, 0.5, space.shape)
    return space.normalised(jumps + np.tile(stays, (space.size.n_tables, 1)), np.ones(len(stays)))


class ChainSpace(StochasticSpace[HMM]):
    """Row u n + i holds the moves into state i under input u. It has as many symbols as states."""

    model_class = HMM
    starts = (random_start, slow_start)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size.n_tables * self.size.n_states, self.size.n_states

    def table(self, parameters: Parameters) -> Operators:
        return self._hmms.table(self._as_hmm(parameters))

    def derivatives(self, parameters: Parameters, grad_table: Gradient) -> Parameters:
        return _moves(self._hmms.derivatives(self._as_hmm(parameters), grad_table))

    def group_sums(self, matrices: np.ndarray) -> np.ndarray:
        n = matrices.shape[-1]
        return matrices.reshape(-1, n, n).sum(axis=1).repeat(n, axis=0)

    def stiffness(self, frequencies: np.ndarray) -> np.ndarray:
        return np.ones((len(frequencies), 1))

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        return self.blank()

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """The last symbols, whose rows are given, become states that go on as a random old one."""
        matrices, n = parameters.matrices, self.size.n_states
        twins = rng.integers(len(parameters.initial), size=n - len(parameters.initial))
        weights = np.hstack([matrices, matrices[:, twins]]) + noise**2 / n
        jittered = weights * rng.lognormal(0.0, noise, weights.shape)
        return self.normalised(jittered, self._grown_start(parameters.initial, noise))

    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        return self.normalised(*(np.maximum(part, floor) for part in parameters))

    def to_model(self, parameters: Parameters) -> HMM:
        return self._hmms.to_model(self._as_hmm(parameters))

    def from_model(self, model: Model) -> Parameters:
        if not (isinstance(model, HMM) and model.is_chain):
            raise ValueError("initial_model must be an HMM with one hidden outcome for each state")
        return _moves(self._hmms.from_model(model))

    @property
    def _hmms(self) -> HMMSpace:
        return HMMSpace(self.size, self.learns_start)

    def _as_hmm(self, parameters: Parameters) -> Parameters:
        n = self.size.n_states
        moves = parameters.matrices.reshape(-1, n, n)
        stacked = np.concatenate([moves, np.broadcast_to(np.eye(n), moves.shape)], axis=1)
        return Parameters(stacked, parameters.initial)


def _moves(of_hmm: Parameters) -> Parameters:
    n = of_hmm.matrices.shape[-1]
    return Parameters(of_hmm.matrices[:, :n].reshape(-1, n), of_hmm.initial)
