"""A family that can be searched: a parametrisation that can grow, shrink and propose starts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from hqmm.kernels.likelihood import Operators
from hqmm.models.base import Model
from hqmm.models.family import Size
from hqmm.spaces.parametrisation import Point

Family = TypeVar("Family", bound=Model)


class Parameters(NamedTuple):
    """A model during a search, as unchecked arrays.

    Attributes:
        matrices: Kraus: (U s, w, n, n); edge-emitting: (U s, n, n); state-emitting: (U, n + s, n).
        initial: A density matrix (n, n), or a distribution (n,).
    """

    matrices: np.ndarray
    initial: np.ndarray


class Hints(NamedTuple):
    """What a start may know of the training data.

    Attributes:
        frequencies: (U, s); how often each symbol occurs under each input, as shares.
        time_scale: The number of steps over which the start should remember.
        lines: The angular frequencies of the periodogram's peaks, the highest peak first.
    """

    frequencies: np.ndarray
    time_scale: float = 1.0
    lines: tuple[float, ...] = ()


Starts = tuple[Callable[..., Parameters], ...]


class ParameterSpace(ABC, Generic[Family]):
    """All the models of one family and size, in the form that a search needs.

    Args:
        size: Their dimensions.
        learns_start: Whether the initial state is a parameter. It is not if every sequence has a
            burn-in.
    """

    model_class: ClassVar[type[Model]]
    # Each takes this space, `Hints` and a random generator, and returns `Parameters`. The first
    # ignores the time scale; the others are tried at each time scale of the data.
    starts: ClassVar[Starts]
    can_prune: ClassVar[bool] = False

    def __init__(self, size: Size, learns_start: bool) -> None:
        self.size, self.learns_start = size, learns_start

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.shape}, learns_start={self.learns_start})"

    @classmethod
    @abstractmethod
    def checked_size(cls, size: Size) -> Size:
        """`size` in plain integers, or a `ValueError` if it is no size or is above the limits."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of `Parameters.matrices`."""

    @property
    def n_free_parameters(self) -> int:
        """The number of real numbers that the likelihood depends on."""
        return self.model_class.count_free_parameters(self.size)

    @property
    def n_matrix_coordinates(self) -> int:
        """How many of a vector's coordinates stand for the matrices."""
        return math.prod(self.shape)

    @abstractmethod
    def blank(self) -> Parameters:
        """Any model of this size, from which costs are estimated."""

    def table(self, parameters: Parameters) -> Operators:
        """The operators as the kernels read them."""
        return Operators(*parameters)

    @abstractmethod
    def to_vector(self, parameters: Parameters) -> np.ndarray:
        """Unconstrained real coordinates: the matrices', input by input, then the start's."""

    @abstractmethod
    def at(self, vector: np.ndarray) -> Point:
        """The model at any coordinates. A start that is learned has a prior worth one sequence."""

    def scales(self, uses: np.ndarray, frequencies: np.ndarray, n_starts: float) -> np.ndarray:
        """A unit for each coordinate, in which the likelihood is about equally curved in all.

        Args:
            uses: (U,); how many steps of the data have each input.
            frequencies: (U, s); the share of each symbol under each input.
            n_starts: How many sequences are scored from their first step.
        """
        uses, n_matrix = uses + 1, self.n_matrix_coordinates
        counts = np.full(len(self.to_vector(self.blank())), self.size.n_states * (n_starts + 1.0))
        blocks = uses[:, None] * self.stiffness(frequencies)
        counts[:n_matrix] = blocks.repeat(n_matrix // blocks.size)
        counts[n_matrix:] = np.minimum(counts[n_matrix:], uses.max())
        return np.sqrt(uses.max() / counts)

    def units(self, start: Parameters) -> np.ndarray | float:
        """A further factor of `scales`, where the size of a coordinate depends on the start."""
        return 1.0

    @abstractmethod
    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        """The one-state model that emits with these (U, s) frequencies."""

    @abstractmethod
    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """A model of another size of this family, brought to this size.

        New entries get amplitudes of about `noise`, since zeros would have no gradient. With no
        noise, new states are never entered, so that the probabilities stay as they were.
        """

    @abstractmethod
    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        """The nearest model that gives each symbol, in every state, about `floor` or more."""

    @abstractmethod
    def to_model(self, parameters: Parameters) -> Family:
        """The checked model."""

    @abstractmethod
    def from_model(self, model: Model) -> Parameters:
        """The parameters of `model`, at its own size; a `ValueError` if the family lacks it."""

    def stiffness(self, frequencies: np.ndarray) -> np.ndarray:
        """The likelihood's relative curvature in each equal block of an input's coordinates.

        The blocks are the symbols' operators. A change to one compounds over each run of its
        symbol, and runs last for about 1 / (1 - frequency) steps.
        """
        return (1 - frequencies.min(axis=1, keepdims=True)) / (1 - frequencies + 1e-9)

    def padded(self, smaller: Parameters) -> Parameters:
        """The same process in this space, with further states that it never enters."""
        larger, used = self.resized(smaller, 0.0, np.random.default_rng(0)), len(smaller.initial)
        larger.matrices[..., used : self.size.n_states, :used] = 0  # what rounding left there
        return larger

    def pruned(self, larger: Parameters) -> Parameters:
        """A model with more states, less those that it needs least. Only if `can_prune`."""
        raise NotImplementedError

    def extensions(
        self, smaller: Parameters, residual_hints: Callable[[Operators], Hints | None]
    ) -> list[Callable[[np.random.Generator], Parameters]]:
        """The ways to add one state to `smaller` for a line that it leaves in its residuals."""
        return []

    def markov_chain(self, frequencies: np.ndarray) -> Parameters | None:
        """A start whose state is the last symbol, if the family has one. It needs n >= s."""
        return None

    def widened(self) -> "ParameterSpace | None":
        """A space with more freedom and fewer local optima, from which a start can be cut."""
        return None

    def for_search(self, mean_length: float, has_gaps: bool) -> "ParameterSpace":
        """A space with the same parameters that is quicker to search on such data, or this one."""
        return self

    def with_size(self, size: Size) -> "ParameterSpace":
        """The same family at another size."""
        return type(self)(size, self.learns_start)

    def with_states(self, n_states: int) -> "ParameterSpace":
        """The same family with another number of states."""
        return self.with_size(self.size._replace(n_states=n_states))

    def _spread_share(self, noise: float) -> float:
        """How much of a grown model's initial state is uniform: all, if it will not be learned."""
        return 1.0 if noise and not self.learns_start else noise

    def _by_input(self, array: np.ndarray) -> np.ndarray:
        """An array with the input as its first axis, in the form that constructors take."""
        return array if self.size.inputs else array[0]
