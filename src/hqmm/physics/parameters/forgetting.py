"""Smooth the likelihood by making a model forget its state.

A model that remembers a phase for long has narrow resonances, and many false optima between them.
If it is reset at some rate, every line is at least that wide, and the false optima fade.
"""

from typing import NamedTuple

import numpy as np

from hqmm.dynamics.stationary import long_run_state
from hqmm.physics.parameters.builder import Builder


class Forgetting(NamedTuple):
    """Now and then the state is reset to its long-run average, and another model takes the step.

    Attributes:
        rates: (U,), the probability of that in one step under each input.
        average: The other model's flat table: the average of those that are being compared.
    """

    rates: np.ndarray
    average: np.ndarray

    def applied(self, builder: Builder, table: np.ndarray) -> np.ndarray:
        own, rates = builder.by_input(table), np.minimum(self.rates, 1)[:, None, None, None]
        _, initial, readout = builder.operators(table)
        settled = long_run_state(own.sum(axis=1).mean(axis=0), initial, readout)
        reset = builder.by_input(self.average) @ np.outer(settled, readout)
        return np.concatenate([((1 - rates) * own + rates * reset).ravel(), initial])


def drift(builder: Builder, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(U,): how far the states of two flat tables move apart in one step under each input."""
    return np.abs(builder.by_input(first - second)).sum(axis=1).max(axis=(1, 2))
