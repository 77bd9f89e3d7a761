"""All that an optimiser or an error bar needs of a model: vector to table, and the way back."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from hqmm.kernels.likelihood import Gradient


class Point(NamedTuple):
    """The model that a vector stands for.

    Attributes:
        parameters: The model in its parametrisation's own terms.
        table: The model as the kernel reads it, as `Operators` or `SignedOperators`.
        pull_back: From the gradient by the table to that by the vector, with the prior's added.
        log_prior: The log-density of any prior, in nats.
    """

    parameters: Any
    table: Any
    pull_back: Callable[[Gradient], np.ndarray]
    log_prior: float = 0.0


class Parametrisation(Protocol):
    """A smooth map from unconstrained real vectors to models."""

    def at(self, vector: np.ndarray) -> Point:
        """The model at these coordinates."""
