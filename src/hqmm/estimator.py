"""An HQMM with the interface of hmmlearn's `CategoricalHMM`."""

import math
import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from hqmm.learners.api import METHODS
from hqmm.learners.registry import fit_method
from hqmm.limits import whole_number
from hqmm.models.checks import Seed
from hqmm.records import Records, Sequences, as_records

RandomState = Seed | np.random.RandomState


class CategoricalHQMM(BaseEstimator):
    """A scikit-learn estimator that fits, scores and samples as `CategoricalHMM` does.

    `X` is either hmmlearn's (n_samples, 1) column with `lengths`, or one sequence per row: a 2-D
    array or a list of 1-D ones. Use rows with `GridSearchCV` and `cross_val_score`, which then put
    whole sequences in each fold. Masked entries are missing symbols.

    Args:
        n_components: The number of hidden states.
        n_kraus: The number of Kraus operators per symbol.
        random_state: An integer, a NumPy generator, or `None`.
        n_features: The number of symbols; by default one more than the largest in the data.
        method: As in `hqmm.fit`.
        effort: As in `hqmm.fit`. It takes the place of hmmlearn's `n_iter` and `tol`.
        verbose: Whether to show a progress bar.

    Attributes:
        model_: The fitted `HQMM`.
        n_features_: Its number of symbols.
        converged_: As `FitResult.converged`.
        history_: As `FitResult.history`.
        stopping_reason_: As `FitResult.stopping_reason`.
        warnings_: As `FitResult.warnings`. They are not raised, since a search over sizes fits
            models that are too small on purpose.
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

    def fit(
        self, X: Sequences, y: ArrayLike | None = None, lengths: ArrayLike | None = None
    ) -> Self:
        """Learn by maximum likelihood, as `hqmm.fit` does.

        Args:
            X: One sequence per row, or an (n_samples, 1) column of sequences end to end. The
                result of `read_sequences` keeps its labels, inputs and weights.
            y: A target for each row, as a `Pipeline` passes it, is ignored. Anything else in this
                place is `lengths`, as in hmmlearn.
            lengths: The lengths of the sequences in a column; by default it is one sequence.
        """
        if self.n_features is not None:
            whole_number("n_features", self.n_features, minimum=2)
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise ValueError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        records = as_records(_sequences(X, y, lengths), self.n_features).with_unseen_inputs()
        result = fit_method(
            self.method,
            replace(records, n_symbols=max(2, records.n_symbols)),
            whole_number("n_components", self.n_components),
            whole_number("n_kraus", self.n_kraus),
            seed=as_seed(self.random_state),
            effort=self.effort,
            progress=bool(self.verbose),
        )
        self.model_ = result.model
        self.n_features_ = result.model.n_symbols
        self.converged_ = result.converged
        self.history_ = result.history
        self.stopping_reason_ = result.stopping_reason
        self.warnings_ = result.warnings
        self._unseen_log_probability = -math.log(records.total_scored + 2)
        return self

    def score(
        self, X: Sequences, y: ArrayLike | None = None, lengths: ArrayLike | None = None
    ) -> float:
        """The log-likelihood of all the sequences in `X`, which is given as for `fit`.

        Unless `n_features` is set, a training fold may lack the highest symbols. Such a symbol is
        scored, with a warning, as a missing one with the probability 1 / (N + 2), where N is the
        number of training symbols. That is the same for every model of the fold.
        """
        check_is_fitted(self)
        sequences, n_unseen = _sequences(X, y, lengths), 0.0
        if self.n_features is None and not (sequences.alphabet and self.model_.alphabet):
            sequences, n_unseen = without_unseen_symbols(sequences, self.n_features_)
        records = self.model_.records(sequences)
        total = self.model_.log_likelihood(records, weights=records.weights).sum()
        return float(total + n_unseen * self._unseen_log_probability if n_unseen else total)

    def sample(
        self, n_samples: int = 1, random_state: RandomState = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """One sequence, (n_samples, 1), and the state after each of its symbols.

        An HQMM follows no path of numbered states, so these are density matrices,
        (n_samples, n_components, n_components).
        """
        check_is_fitted(self)
        seed = as_seed(self.random_state if random_state is None else random_state)
        symbols = self.model_.sample(1, whole_number("n_samples", n_samples), seed)[0]
        return symbols[:, None], self.model_.filter(symbols)


def without_unseen_symbols(sequences: Sequences, n_symbols: int) -> tuple[Records, float]:
    """The data with every symbol from `n_symbols` up marked as missing, and how many those are."""
    records = as_records(sequences)
    is_unseen = records.symbols >= n_symbols
    if records.bins or not is_unseen.any():  # values go into the model's own bins
        return records, 0.0
    warnings.warn(
        f"the training data had no symbol above {n_symbols - 1}, so symbol "
        f"{records.symbols[is_unseen][0]} is treated as missing",
        stacklevel=3,
    )
    missing = is_unseen if records.missing is None else is_unseen | records.missing
    known = replace(records, symbols=records.symbols * ~is_unseen, missing=missing)
    return known, float(records.weights.repeat(records.lengths) @ is_unseen)


def _sequences(X: Any, y: Any, lengths: ArrayLike | None) -> Records:
    """`X` as records: a column is cut at its lengths, and rows stay as they are."""
    records = as_records(X)
    is_column = len(records) > 1 and (records.lengths == 1).all()
    if lengths is None and y is not None:
        n_rows = len(X) if hasattr(X, "__len__") else len(records)
        is_target = np.shape(y)[:1] == (n_rows,) and not (is_column and np.all(np.asarray(y) == 1))
        lengths = None if is_target else y
    # Rows with counts are so many repeats of one step, and not the steps of one sequence.
    if lengths is None and (not is_column or (records.weights != 1).any()):
        return records
    if not is_column and len(records) > 1:
        raise ValueError(
            "lengths is for X of shape (n_samples, 1), but this X has one sequence per row"
        )
    size = len(records.symbols)
    counts = np.asarray([size] if lengths is None else lengths)
    if counts.ndim != 1 or counts.dtype.kind not in "iuf" or not np.all(counts >= 1):
        raise ValueError(f"lengths must be a list of whole numbers from 1, got {counts}")
    if counts.sum() != size or (counts % 1).any():
        raise ValueError(f"lengths must be whole and sum to the {size} rows of X, got {counts}")
    offsets = np.concatenate([[0], counts.cumsum()]).astype(np.int64)
    weights = records.weights.repeat(records.lengths)
    if (weights != weights[offsets[:-1]].repeat(np.diff(offsets))).any():
        raise ValueError("lengths joins rows of X that have different weights into one sequence")
    numbers = np.arange(len(counts))
    return replace(
        records,
        offsets=offsets,
        weights=weights[offsets[:-1]],
        burn_ins=np.zeros_like(numbers),
        origins=numbers,
    )


def as_seed(random_state: RandomState) -> Seed:
    """scikit-learn's `random_state` as a seed of ours."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return random_state
