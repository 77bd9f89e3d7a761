"""The families in rates: their spaces for timed data, whose dynamics may take 1e12 ticks.

The parameters are those of one tick, as in each family's own space, so that a fit is an ordinary
model. What changes is their size. Nearly every tick leaves the state alone, and whatever else can
happen has a probability of a rate times the tick. So starts, noise and the optimiser's units are
all measured against the data's `pace`, its number of stored steps per tick.
"""

import math

import numpy as np

from hqmm.models.base import Model
from hqmm.models.family import Size
from hqmm.records import Timing
from hqmm.records.timing import GAP, HELD, NONE
from hqmm.spaces import kraus
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.isometry import gaussian
from hqmm.spaces.levels import draw_levels
from hqmm.spaces.space import Family, Hints, Parameters, ParameterSpace
from hqmm.spaces.stochastic import StochasticSpace, ring

_STAYS = 0.5  # an amplitude above this is that of a tick which changes nothing


class RateSpace(ParameterSpace[Family]):
    """What the families share on timed data."""

    can_prune = False  # it compares states by their next few ticks

    def __init__(self, size: Size, learns_start: bool, timing: Timing, pace: float) -> None:
        super().__init__(size, learns_start)
        self.timing, self.pace = timing, pace

    def with_size(self, size: Size) -> ParameterSpace:
        return type(self)(size, self.learns_start, self.timing, self.pace)

    def stiffness(self, frequencies: np.ndarray) -> np.ndarray:
        return np.ones((1, 1))

    def draw_chain(self, hints: Hints, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The moves (n, n) of states that last for the time scale, and their emissions (s, n)."""
        n, s = self.size[:2]
        moves = ring(n, hints) + rng.gamma(1.0, size=(n, n)) / (n * hints.time_scale)
        weights = rng.gamma(1.0, size=(s, n))
        if self.timing.between == NONE:
            weights[0] = 1.0
        elif self.timing.between == HELD:  # every symbol needs a state, and every state a symbol
            spare = rng.integers(s, size=max(n - s, 0))
            weights *= self.pace
            weights[np.append(np.arange(s), spare), np.arange(max(n, s)) % n] = 1.0
        emission = weights * hints.frequencies.reshape(s, 1)
        return moves, emission / emission.sum(axis=0)


class _ClassicalRates(RateSpace[Family], StochasticSpace[Family]):
    def units(self, start: Parameters) -> np.ndarray:
        """A rate that is faster than the events is known only to a share of itself."""
        roots = np.sqrt(np.maximum(start.matrices, self.pace))
        return np.append(roots, np.ones(self.size.n_states))

    def _split(
        self, moves: np.ndarray, parent: int, noise: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Moves (k, n, n) with a twin of `parent`, which takes some of the moves into it."""
        stays, twin = moves[:, parent, parent], moves.shape[-1]
        moves = np.concatenate([moves, moves[:, :, parent, None]], axis=2)
        taken = moves[:, parent] * rng.random(moves[:, 0].shape) * min(1.0, 5 * noise)
        moves[:, parent] -= taken
        moves = np.concatenate([moves, taken[:, None]], axis=1)
        moves[:, parent, parent] = moves[:, twin, twin] = stays
        moves[:, parent, twin] = moves[:, twin, parent] = stays * noise * self.pace
        return moves

    def _jittered(
        self, matrices: np.ndarray, initial: np.ndarray, noise: float, rng: np.random.Generator
    ) -> Parameters:
        raised = matrices + noise**4 * self.pace
        jittered = raised * rng.lognormal(0.0, noise, matrices.shape)
        return self.normalised(jittered, self._grown_start(initial, noise))


def chain_start(space: "HMMRates", hints: Hints, rng: np.random.Generator) -> Parameters:
    """States that last for about the time scale, each with its own emissions."""
    weights = np.concatenate(space.draw_chain(hints, rng))[None]
    return space.normalised(weights, np.ones(space.size.n_states))


class HMMRates(_ClassicalRates, HMMSpace):
    """State-emitting HMMs: Markov-modulated Poisson processes or, with gaps, H2MM's models."""

    starts = (chain_start, chain_start)

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        moves, emission = np.split(parameters.matrices, [len(parameters.initial)], axis=1)
        while moves.shape[-1] < self.size.n_states:
            parent = int(rng.integers(moves.shape[-1]))
            moves = self._split(moves, parent, noise, rng)
            emission = np.concatenate([emission, emission[:, :, parent, None]], axis=2)
        matrices = np.concatenate([moves, emission], axis=1)
        return self._jittered(matrices, parameters.initial, noise, rng)


def edge_start(space: "EdgeRates", hints: Hints, rng: np.random.Generator) -> Parameters:
    """As `chain_start`, except that a counted event may also move the state."""
    (moves, emission), (s, n, _) = space.draw_chain(hints, rng), space.shape
    weights = emission[:, :, None] * moves
    if space.timing.between == NONE:
        share, targets = rng.choice([0.1, 0.9]), rng.dirichlet(np.full(n, 0.5), (s - 1, n))
        weights[1:] += share * (emission[1:, None] * targets.swapaxes(1, 2) - weights[1:])
    return space.normalised(weights, np.ones(n))


class EdgeRates(_ClassicalRates, EdgeSpace):
    """Edge-emitting HMMs, which on counted events are Markovian arrival processes."""

    starts = (edge_start, edge_start)

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        moves = parameters.matrices
        while moves.shape[-1] < self.size.n_states:
            moves = self._split(moves, int(rng.integers(moves.shape[-1])), noise, rng)
        return self._jittered(moves, parameters.initial, noise, rng)


def jump_start(space: "KrausRates", hints: Hints, rng: np.random.Generator) -> Parameters:
    """A Hamiltonian with the data's lines, random jumps at events, and unseen ones between."""
    if space.timing.between != NONE:
        return _classical_start(space, hints, rng)
    free = np.sqrt(hints.frequencies).reshape(-1, 1, 1, 1) * gaussian(space.shape, rng)
    free[0] /= math.sqrt(hints.time_scale)
    free[0, 0] = np.diag(np.exp(1j * draw_levels(space.size.n_states, hints, rng)))
    return space.nearest(free)


def weak_start(space: "KrausRates", hints: Hints, rng: np.random.Generator) -> Parameters:
    """Events that disturb the state so little that it lasts for the time scale."""
    draw = kraus.slow_start if space.timing.between == NONE else _classical_start
    return draw(space, hints, rng)


def _classical_start(space: "KrausRates", hints: Hints, rng: np.random.Generator) -> Parameters:
    """A system that every tick measures sharply can only hop between the states that it finds."""
    (moves, emission), (_, w, n, _) = space.draw_chain(hints, rng), space.shape
    amplitudes = np.sqrt(emission[:, None, :, None] * moves)
    stays = np.eye(n) * (np.arange(w) == 0)[:, None, None]
    hops = (1 - np.eye(n)) * gaussian(space.shape, rng) * math.sqrt(n)
    return space.nearest(amplitudes * (stays + hops))


class KrausRates(RateSpace, kraus.KrausSpace):
    """HQMMs, which on counted events are master equations with some of their jumps detected."""

    starts = (jump_start, jump_start, weak_start)

    def units(self, start: Parameters) -> np.ndarray:
        """A Hamiltonian's entries are rates, and a jump's are square roots of rates."""
        matrices, n = start.matrices, self.size.n_states
        is_kept = np.abs(matrices.diagonal(axis1=2, axis2=3)) > _STAYS
        is_coherent = is_kept[..., None] & is_kept[..., None, :]
        changes = np.abs(np.where(is_coherent & np.eye(n, dtype=bool), matrices.imag, matrices))
        of_jumps, of_drive = (
            np.sqrt(np.mean((changes * part) ** 2, axis=(2, 3), keepdims=True))
            for part in (~is_coherent, is_coherent)
        )
        units = np.where(is_coherent, of_drive.clip(self.pace), of_jumps.clip(self.pace**0.5))
        if self.timing.between == GAP:
            units = np.where(np.eye(n, dtype=bool), 1.0, self.pace**0.5 * np.ones(self.shape))
        return np.append(units, np.ones(n * n)).repeat(2)

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """Surplus Kraus operators are cut by SVD. A new state starts as a twin of an old one."""
        old, n = _aligned(parameters.matrices)[:, : self.shape[1]], self.size.n_states
        (old_w, old_n), free = old.shape[1:3], np.zeros(self.shape, complex)
        free[:, :old_w, :old_n, :old_n] = old
        for state in range(old_n, n):
            parent = rng.integers(old_n)
            free[:, :, state, state] = free[:, :, parent, parent]
        share = self._spread_share(noise)
        initial = share * np.eye(n, dtype=complex) / n
        initial[:old_n, :old_n] += (1 - share) * parameters.initial
        units = self.units(Parameters(free, initial))[: self.n_matrix_coordinates : 2]
        free += noise * units.reshape(self.shape) * gaussian(self.shape, rng)
        return self.nearest(free, initial)

    def from_model(self, model: Model) -> Parameters:
        matrices, initial = super().from_model(model)
        aligned = _aligned(matrices)
        return Parameters(np.append(aligned, 0 * matrices[:, aligned.shape[1] :], axis=1), initial)

    def extensions(self, smaller: Parameters, residual_hints: object) -> list:
        return []

    def for_search(self, mean_length: float, has_gaps: bool) -> "KrausRates":
        return self  # the kernel takes no waits on kets

    def widened(self) -> "KrausRates | None":
        if (wider := super().widened()) is None:
            return None
        return KrausRates(wider.size, self.learns_start, self.timing, self.pace)


def _aligned(operators: np.ndarray) -> np.ndarray:
    """The same model, with what leaves the state alone in one operator, and with a real trace."""
    principal = kraus.principal_operators(operators)
    phases = np.angle(np.trace(principal, axis1=2, axis2=3))
    return principal * np.exp(-1j * phases)[:, :, None, None]


def in_rates(space: ParameterSpace, timing: Timing, pace: float) -> RateSpace:
    """The space of the same models, for timed data with `pace` stored steps per tick."""
    kind = next(each for each in (KrausRates, EdgeRates, HMMRates) if issubclass(each, type(space)))
    return kind(space.size, space.learns_start, timing, pace)
