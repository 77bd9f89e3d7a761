"""An HQMM with the interface of hmmlearn's `CategoricalHMM`."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from hqmm.learners.api import fit
from hqmm.limits import whole_number
from hqmm.models.checks import Seed, as_sequence

RandomState = Seed | np.random.RandomState


class CategoricalHQMM(BaseEstimator):
    """A scikit-learn estimator that fits, scores and samples as `CategoricalHMM` does.

    n_components: the number of hidden states.
    n_kraus: the number of Kraus operators a symbol.
    n_features: the number of symbols; by default one more than the largest in the data.
    method, effort: as in `hqmm.fit`. They stand in for hmmlearn's `n_iter` and `tol`.
    verbose: whether to show a progress bar.

    `fit` sets `model_` (the `HQMM`), `n_features_`, `converged_` and `history_`.
    """

    def __init__(
        self,
        n_components: int = 1,
        n_kraus: int = 1,
        random_state: RandomState = None,
        *,
        n_features: int | None = None,
        method: str = "gradient",
        effort: float = 1.0,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_kraus = n_kraus
        self.random_state = random_state
        self.n_features = n_features
        self.method = method
        self.effort = effort
        self.verbose = verbose

    def fit(self, X: ArrayLike, lengths: ArrayLike | None = None) -> Self:
        """Learn from `X`, (n_samples, 1): sequences of these `lengths`, end to end."""
        if self.n_features is not None:
            whole_number("n_features", self.n_features)
        result = fit(
            _split(X, lengths, self.n_features),
            whole_number("n_components", self.n_components),
            self.n_kraus,
            self.method,
            self.n_features,
            seed=_as_seed(self.random_state),
            effort=self.effort,
            progress=bool(self.verbose),
        )
        self.model_ = result.model
        self.n_features_ = result.model.n_symbols
        self.converged_ = result.converged
        self.history_ = result.history
        return self

    def score(self, X: ArrayLike, lengths: ArrayLike | None = None) -> float:
        """The log-likelihood of all the sequences in `X`."""
        check_is_fitted(self)
        return float(self.model_.log_likelihood(_split(X, lengths, self.n_features_)).sum())

    def sample(
        self, n_samples: int = 1, random_state: RandomState = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """One sequence, (n_samples, 1), and the state after each of its symbols.

        An HQMM follows no path of numbered states, so these are density matrices,
        (n_samples, n_components, n_components).
        """
        check_is_fitted(self)
        seed = _as_seed(self.random_state if random_state is None else random_state)
        symbols = self.model_.sample(1, whole_number("n_samples", n_samples), seed)[0]
        return symbols[:, None], self.model_.filter(symbols)


def _split(X: ArrayLike, lengths: ArrayLike | None, n_symbols: int | None) -> list[np.ndarray]:
    column: Any = np.asanyarray(X)
    if column.shape[1:] not in ((), (1,)) or column.ndim == 0 or column.size == 0:
        raise ValueError(
            f"X must have shape (n_samples, 1), got {column.shape}; "
            "put the sequences end to end and pass their lengths"
        )
    symbols = as_sequence(column.reshape(-1), n_symbols, "X")
    if lengths is None:
        return [symbols]
    counts = np.asarray(lengths)
    if counts.ndim != 1 or counts.dtype.kind not in "iuf" or not np.all(counts >= 1):
        raise ValueError(f"lengths must be a list of whole numbers from 1, got {counts}")
    if counts.sum() != len(symbols) or (counts % 1).any():
        raise ValueError(
            f"lengths must be whole and sum to the {len(symbols)} rows of X, got {counts}"
        )
    return np.split(symbols, np.cumsum(counts, dtype=np.int64)[:-1])


def _as_seed(random_state: RandomState) -> Seed:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return random_state
