"""Any family on real values: a few hidden outcomes, each seen through Gaussian noise."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.models.base import Model
from hqmm.models.family import Size
from hqmm.models.readout import Readout, grid_masses, mixed, natural_units, pull_back_mixed
from hqmm.records.bins import Bins
from hqmm.spaces.chain import ChainSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.mixtures import fit_mixture
from hqmm.spaces.parametrisation import Point
from hqmm.spaces.space import Hints, Parameters, ParameterSpace

# With two, a weakly measured qubit could not have both its efficiency and Gaussian noise.
MIN_OUTCOMES = 4

_START_ROUNDS, _MEMORYLESS_ROUNDS = 3, 200

Draw = Callable[[np.random.Generator], Parameters]


def _start(kind: int, space: "ReadoutSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """One of the family's own starts, behind a rough mixture of the values."""
    hidden = space.hidden
    shares, noise = fit_mixture(space.bins, hints.frequencies, space.n_outcomes, _START_ROUNDS, rng)
    return space.joined(hidden.starts[kind](hidden, hints._replace(frequencies=shares), rng), noise)


class ReadoutSpace(ParameterSpace[Model]):
    """The models of a family over k hidden outcomes, with a `Readout` from those to the bins.

    A state-emitting HMM has one outcome per state. The other families have as many, but at least
    `MIN_OUTCOMES`. Row u k + j of the matrices holds outcome j's operators under input u, and then
    the coordinates of its noise, which are the same under every input.

    Args:
        family: The space of the same family and states on plain symbols, one for each bin.
        bins: The data's.
    """

    starts = (partial(_start, 0), partial(_start, -1))

    def __init__(self, family: ParameterSpace, bins: Bins) -> None:
        super().__init__(family.size, family.learns_start)
        self.family, self.bins = family, bins
        n, is_chain = self.size.n_states, isinstance(family, HMMSpace)
        size = self.size._replace(n_symbols=n if is_chain else max(n, MIN_OUTCOMES))
        self.hidden: ParameterSpace = (
            ChainSpace(size, self.learns_start) if is_chain else family.with_size(size)
        )
        self.can_prune = self.hidden.can_prune  # type: ignore[misc]
        self.n_outcomes, self._n_noise = size.n_symbols, 3 * bins.n_channels - 1

    def __repr__(self) -> str:
        return f"ReadoutSpace({self.hidden})"

    @classmethod
    def checked_size(cls, size: Size) -> Size:
        return size

    @property
    def shape(self) -> tuple[int, int]:
        n_rows, *each = self.hidden.shape
        return n_rows, math.prod(each) + self._n_noise

    @cached_property
    def n_free_parameters(self) -> int:
        return self.to_model(self.blank()).n_free_parameters

    @property
    def n_matrix_coordinates(self) -> int:
        return self.hidden.n_matrix_coordinates

    def joined(self, hidden: Parameters, noise: np.ndarray) -> Parameters:
        """The parameters of a hidden model, of any size, and the coordinates of its readout."""
        rows = hidden.matrices.reshape(len(hidden.matrices), -1)
        return Parameters(
            np.hstack([rows, np.tile(noise, (len(rows) // len(noise), 1))]), hidden.initial
        )

    def parted(self, parameters: Parameters) -> tuple[Parameters, np.ndarray]:
        """The inverse of `joined`."""
        rows, noise = np.split(parameters.matrices, [-self._n_noise], axis=1)
        n, k = len(parameters.initial), len(rows) // self.size.n_tables
        matrices = rows.reshape(len(rows), *(-1, n, n)[4 - len(self.hidden.shape) :])
        return Parameters(matrices, parameters.initial), noise[:k].real

    def blank(self) -> Parameters:
        return self.joined(self.hidden.blank(), np.zeros((self.n_outcomes, self._n_noise)))

    def table(self, parameters: Parameters) -> Operators:
        hidden, noise = self.parted(parameters)
        return self._seen(noise, self.hidden.table(hidden))

    def to_vector(self, parameters: Parameters) -> np.ndarray:
        hidden, noise = self.parted(parameters)
        return np.append(self.hidden.to_vector(hidden), noise)

    def split_vector(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The hidden model's vector, and the readout's coordinates."""
        of_hidden, noise = np.split(vector, [-self.n_outcomes * self._n_noise])
        return of_hidden, noise.reshape(-1, self._n_noise)

    def at(self, vector: np.ndarray) -> Point:
        of_hidden, noise = self.split_vector(vector)
        hidden, (masses, slopes) = self.hidden.at(of_hidden), grid_masses(self.bins, noise)
        matrices = hidden.table.matrices

        def pull_back(grad_table: Gradient) -> np.ndarray:
            grad_matrices, grad_masses = pull_back_mixed(matrices, masses, grad_table.grad_matrices)
            grad_hidden = hidden.pull_back(grad_table._replace(grad_matrices=grad_matrices))
            return np.append(grad_hidden, np.vecdot(slopes, grad_masses.T).T)

        table = hidden.table._replace(matrices=mixed(matrices, masses))
        return Point(self.joined(hidden.parameters, noise), table, pull_back, hidden.log_prior)

    def scales(self, uses: np.ndarray, frequencies: np.ndarray, n_starts: float) -> np.ndarray:
        k = self.n_outcomes
        of_hidden = self.hidden.scales(uses, np.full((len(uses), k), 1 / k), n_starts)
        # A hidden coordinate's curvature is about 4 / n per step, and an outcome has 1 / k of them.
        unit = 2 * np.sqrt(k / self.size.n_states * (uses.max() + 1) / (uses.sum() + 1))
        return np.append(of_hidden, np.full(k * self._n_noise, unit))

    def units(self, start: Parameters) -> np.ndarray:
        hidden, noise = self.parted(start)
        return np.append(np.ones(len(self.hidden.to_vector(hidden))), natural_units(noise))

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        rng = np.random.default_rng(0)
        shares, noise = fit_mixture(
            self.bins, frequencies, self.n_outcomes, _MEMORYLESS_ROUNDS, rng
        )
        return self.joined(self.hidden.memoryless(shares), noise)

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        hidden, readout = self._with_more_outcomes(parameters, noise, rng)
        return self.joined(self.hidden.resized(hidden, noise, rng), readout)

    def padded(self, smaller: Parameters) -> Parameters:
        hidden, readout = self._with_more_outcomes(smaller, 0.0, np.random.default_rng(0))
        return self.joined(self.hidden.padded(hidden), readout)

    def pruned(self, larger: Parameters) -> Parameters:
        """The rarest outcomes join those with the nearest means, and then states go."""
        hidden, noise = self.parted(larger)
        rows = hidden.matrices.reshape(self.size.n_tables, len(noise), -1)
        kept = np.argsort(rows.sum(axis=(0, 2)))[-self.n_outcomes :]
        means = noise[:, : self.bins.n_channels]
        distances = np.linalg.norm(means[:, None] - means[kept], axis=2)
        joins = np.eye(len(kept))[distances.argmin(axis=1)].T
        hidden = hidden._replace(matrices=mixed(hidden.matrices, joins))
        return self.joined(self.hidden.pruned(hidden), noise[kept])

    def extensions(
        self, smaller: Parameters, residual_hints: Callable[[Operators], Hints | None]
    ) -> list[Draw]:
        hidden, noise = self._with_more_outcomes(smaller, 0.1, np.random.default_rng(0))

        def hidden_hints(table: Operators) -> Hints | None:
            hints = residual_hints(self._seen(noise, table))
            weights = (np.abs(table.matrices) ** 2).reshape(1, len(noise), -1).sum(axis=2)
            return hints and hints._replace(frequencies=weights / weights.sum())

        def joined(draw: Draw, rng: np.random.Generator) -> Parameters:
            return self.joined(draw(rng), noise)

        return [partial(joined, draw) for draw in self.hidden.extensions(hidden, hidden_hints)]

    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        hidden, noise = self.parted(parameters)
        return self.joined(self.hidden.smoothed(hidden, floor), noise)

    def to_model(self, parameters: Parameters) -> Model:
        hidden, noise = self.parted(parameters)
        return self.hidden.to_model(hidden).with_bins(self.bins, Readout.at(noise))

    def from_model(self, model: Model) -> Parameters:
        assert model.hidden is not None
        assert model.readout is not None
        if model.hidden.n_symbols > self.n_outcomes:
            raise ValueError(
                f"initial_model has {model.hidden.n_symbols} hidden outcomes, above the "
                f"{self.n_outcomes} of a model of {self.size.n_states} states"
            )
        return self.joined(self.hidden.from_model(model.hidden), model.readout.coordinates)

    def widened(self) -> "ReadoutSpace | None":
        wider = self.family.widened()
        return None if wider is None else ReadoutSpace(wider, self.bins)

    def with_size(self, size: Size) -> "ReadoutSpace":
        return ReadoutSpace(self.family.with_size(size), self.bins)

    def with_states(self, n_states: int) -> "ReadoutSpace":
        return ReadoutSpace(self.family.with_states(n_states), self.bins)

    def _seen(self, noise: np.ndarray, table: Operators) -> Operators:
        return table._replace(matrices=mixed(table.matrices, grid_masses(self.bins, noise)[0]))

    def _with_more_outcomes(
        self, parameters: Parameters, noise: float, rng: np.random.Generator
    ) -> tuple[Parameters, np.ndarray]:
        """Each new outcome splits off from an old one, and is seen a little apart from it."""
        (matrices, initial), readout = self.parted(parameters)
        rows, share = matrices.reshape(self.size.n_tables, len(readout), -1), min(0.5, 2.5 * noise)
        factors = np.array([[1 - share], [share]]) ** (0.5 if np.iscomplexobj(rows) else 1)
        while len(readout) < self.n_outcomes:
            parent = int(rng.integers(len(readout)))
            rows = np.concatenate([rows, rows[:, [parent]]], axis=1)
            rows[:, [parent, -1]] *= factors
            shift = share * natural_units(readout)[parent] * rng.standard_normal(self._n_noise)
            readout = np.vstack([readout, readout[parent] + shift])
        return Parameters(rows.reshape(-1, *matrices.shape[1:]), initial), readout
