"""Description accuracy (DA), the paper's score."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.records import Inputs, Records, Sequences


def accuracy_from_log_likelihood(
    log_likelihood: ArrayLike, n_scored: ArrayLike, n_symbols: int
) -> np.ndarray:
    """Return f(1 + log_s(P) / length), where f(x) is x from 0 up and tanh(x / 8) below.

    Args:
        log_likelihood: ln P for each sequence.
        n_scored: The number of scored symbols of each.
        n_symbols: s, the size of the alphabet.
    """
    if n_symbols < 2:
        raise ValueError(f"description accuracy needs at least 2 symbols, got {n_symbols}")
    if np.any(np.asarray(n_scored) < 1):
        raise ValueError("description accuracy is not defined for an empty sequence")
    x = 1 + np.asarray(log_likelihood) / (np.asarray(n_scored) * np.log(n_symbols))
    return np.where(x >= 0, x, np.tanh(x / 8))


def count_symbols(records: "Records") -> np.ndarray:
    """(N,): the scored symbols of each sequence, with those that its observed waits stand for."""
    if records.waits is None or records.has_gaps:
        return records.n_scored
    is_scored = records.past_burn_in()
    rows = np.repeat(np.arange(len(records)), records.lengths)
    return records.n_scored + np.bincount(rows, records.waits * is_scored, len(records))


def description_accuracy(
    model: "Model", sequences: "Sequences", burn_in: int = 0, *, inputs: "Inputs" = None
) -> np.ndarray:
    """Return the description accuracy (DA) of each sequence, as in Srinivasan et al. (2018).

    For a sequence of probability P with T scored symbols from an alphabet of s, DA is
    f(1 + log_s(P) / T), where f(x) is x from 0 up and tanh(x / 8) below. So it is 1 for a sequence
    that is certain, 0 for one as likely as under uniform chance, and -1 for an impossible one.

    Args:
        model: Any model.
        sequences: As for `log_likelihood`. Missing symbols do not count towards T.
        burn_in: How many steps of each sequence are filtered through but not scored.
        inputs: Integers from 0, shaped like `sequences`, for a model with inputs.

    Returns:
        Shape (N,), one value per sequence.
    """
    records = model.records(sequences, burn_in, inputs=inputs)
    return accuracy_from_log_likelihood(
        model.log_likelihood(records), count_symbols(records), model.n_symbols
    )
