"""Estimate the work of a gradient, from which the search's budgets are spent.

The estimate knows nothing of how the kernel is tuned, so a faster kernel gives the same models.
"""

import zlib

import numpy as np

from hqmm.learners.training import TrainingData
from hqmm.spaces.space import ParameterSpace

CALL_WORK = 1e6  # the Python around each evaluation


def n_words(data: TrainingData) -> float:
    """About how many products cover the data. Repeats are free, so it is its compressed size."""
    indices = data.records.indices()
    if data.records.waits is not None:  # a product for each byte of a wait
        return float(len(indices) + np.log2(data.records.waits + 1.0).sum() / 8)
    head = indices[: 2**21]
    packed = head.astype(np.min_scalar_type(head.max(initial=0))).tobytes()
    return len(zlib.compress(packed, level=1)) * len(indices) / len(head)


def gradient_work(n_words: float, space: ParameterSpace) -> float:
    """The multiplications for one gradient on data of so many words."""
    table = space.table(space.blank())
    n, matrices = len(table.initial), table.matrices
    if matrices.ndim == 3:
        per_word = n**2
    elif table.initial.ndim == 1:  # a ket
        per_word = (2 * n) ** 2
    else:  # real operators on the density matrix, or the Kraus operators one by one
        per_word = min(n**4, 4 * matrices.shape[1] * n**3)
    return CALL_WORK + 100 * matrices.size + n_words * (10 + per_word)
