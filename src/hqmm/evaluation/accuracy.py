"""Description accuracy (DA), the paper's score."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.models.checks import Sequences


def accuracy_from_log_likelihood(
    log_likelihood: ArrayLike, n_scored: ArrayLike, n_symbols: int
) -> np.ndarray:
    """f(1 + log_s(P) / length), where f(x) is x from 0 up and tanh(x / 8) below."""
    if n_symbols < 2:
        raise ValueError(f"description accuracy needs at least 2 symbols, got {n_symbols}")
    if np.any(np.asarray(n_scored) < 1):
        raise ValueError("description accuracy is not defined for an empty sequence")
    x = 1 + np.asarray(log_likelihood) / (np.asarray(n_scored) * np.log(n_symbols))
    return np.where(x >= 0, x, np.tanh(x / 8))


def description_accuracy(model: "Model", sequences: "Sequences", burn_in: int = 0) -> np.ndarray:
    """One DA a sequence: 1 if it is certain, 0 if as likely as under chance, -1 if impossible."""
    from hqmm.kernels.corpus import lengths_of
    from hqmm.models.checks import as_sequences

    rows = as_sequences(sequences, model.n_symbols, burn_in)
    log_likelihood = model.log_likelihood(rows, burn_in)
    return accuracy_from_log_likelihood(log_likelihood, lengths_of(rows) - burn_in, model.n_symbols)
