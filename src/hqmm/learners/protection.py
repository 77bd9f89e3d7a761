"""Keep every symbol possible in every state, so that no held-out sequence scores -inf.

All learners use one floor: a tenth of an observation in the training data.
"""

import numpy as np

from hqmm.learners.isometry import completed


def probability_floor(n_scored: int, n_symbols: int) -> float:
    return 0.1 / (n_scored + n_symbols)


def floor_kraus(kraus: np.ndarray, floor: float) -> np.ndarray:
    """Raise the eigenvalues of each symbol's sum_w K'K, its probabilities, to about `floor`."""
    s, w, n, _ = kraus.shape
    left, singular, right = np.linalg.svd(kraus.reshape(s, w * n, n), full_matrices=False)
    raised = left * np.maximum(singular, np.sqrt(floor))[:, None] @ right
    return completed(raised.reshape(kraus.shape))


def floor_columns(probabilities: np.ndarray, floor: float) -> np.ndarray:
    raised = np.maximum(probabilities, floor)
    return raised / raised.sum(axis=0)
