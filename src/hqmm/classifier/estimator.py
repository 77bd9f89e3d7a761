"""The classifier as a scikit-learn estimator."""

import math
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from hqmm.classifier.discriminative import ClassModels
from hqmm.classifier.examples import Examples, as_examples
from hqmm.classifier.selection import PENALTIES, Learner, choose
from hqmm.estimator import RandomState, as_seed, without_unseen_symbols
from hqmm.kernels.threads import serial_blas
from hqmm.learners.registry import METHODS, labelled
from hqmm.limits import whole_number
from hqmm.models.checks import as_generator
from hqmm.models.family import Size
from hqmm.models.matching import matched_values
from hqmm.records import Inputs, Records, Sequences, as_records
from hqmm.records.arguments import as_data

# Discriminative training needs a family whose parameters are one operator per symbol.
_METHODS = ("gradient", "edge_hmm", "counts")

Sizes = int | Iterable[int]


class SequenceClassifier(ClassifierMixin, BaseEstimator):
    """Classify sequences with one HQMM, or one classical model, per class.

    The probability of class c is proportional to exp(t (ln P_c(x) + a_c)). The models P_c are first
    fitted by maximum likelihood. They and the biases a_c are then trained to maximise the
    probability of the right class, under a penalty that holds the models near their first fit.
    Three-fold cross-validation inside the training data chooses the size and the penalty by
    accuracy, and the factor t so that the probabilities are calibrated.

    Args:
        n_states: The largest number of hidden states. The powers of two below it are tried too.
            A list gives exactly the sizes to try. For the method "counts" it is the order.
        n_kraus: The number of Kraus operators per symbol, or a list of numbers to try.
        inputs: `"position"` gives each position its own operators, which aligned data needs. Other
            inputs are passed to `fit` and `predict`.
        random_state: An integer, a NumPy generator, or `None`.
        method: "gradient" for HQMMs, "edge_hmm" for edge-emitting HMMs, or "counts" for Markov
            chains.
        penalty: By default it is chosen. `math.inf` leaves out the discriminative training, which
            gives Bayes' rule on one maximum-likelihood model per class.
        effort: Scales the search for the first fits.

    Attributes:
        classes_: (C,), the labels in sorted order.
        models_: One model per class; a Markov chain is held as an `EdgeHMM`. They are trained to
            tell classes apart, so use `hqmm.fit` for a model that describes one class well.
        biases_: (C,), the a_c.
        sharpness_: The factor t.
        choice_: The size, anchor and penalty that were chosen.
    """

    # With scikit-learn's metadata routing, inputs reach every fold without being asked for.
    __metadata_request__fit: ClassVar = {"inputs": True}
    __metadata_request__score: ClassVar = {"inputs": True}
    __metadata_request__predict: ClassVar = {"inputs": True}
    __metadata_request__predict_proba: ClassVar = {"inputs": True}

    def __init__(
        self,
        n_states: Sizes,
        n_kraus: Sizes = 1,
        *,
        inputs: str | None = None,
        random_state: RandomState = None,
        method: str = "gradient",
        penalty: float | None = None,
        effort: float = 1.0,
    ) -> None:
        self.n_states = n_states
        self.n_kraus = n_kraus
        self.inputs = inputs
        self.random_state = random_state
        self.method = method
        self.penalty = penalty
        self.effort = effort

    def fit(
        self,
        X: Sequences,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        inputs: Inputs = None,
        weights: ArrayLike | None = None,
    ) -> Self:
        """Learn from labelled sequences.

        Args:
            X: One sequence per row, as a 2-D integer array or a list of 1-D ones, or the result of
                `read_sequences`. Masked entries are missing symbols.
            y: One label per sequence; by default, the classes that `read_sequences` found.
            sample_weight: scikit-learn's name for `weights`.
            inputs: Integers from 0, shaped like `X`.
            weights: One count per sequence.
        """
        if sample_weight is not None and weights is not None:
            raise ValueError("sample_weight is another name for weights; give only one of them")
        examples = self._examples(X, y, inputs, sample_weight if weights is None else weights)
        return self._fit(examples._replace(records=examples.records.with_unseen_inputs()))

    def predict_log_proba(self, X: Sequences, *, inputs: Inputs = None) -> np.ndarray:
        """(N, C): the natural logarithm of `predict_proba`."""
        check_is_fitted(self)
        model = self.models_[0]
        X = matched_values(X, model.bins, model.n_symbols)
        X = as_data(X, model.alphabet)
        if not (model.alphabet and getattr(X, "alphabet", None)):
            X = without_unseen_symbols(X, model.n_symbols)[0]
        if model.by_position:
            X = _first_steps(as_records(X), model.size.n_tables)
        scores = ClassModels(self.models_, self.biases_).scores(model.records(X, inputs=inputs))
        return log_softmax(self.sharpness_ * scores, axis=1)

    def predict_proba(self, X: Sequences, *, inputs: Inputs = None) -> np.ndarray:
        """(N, C): for each sequence, the probability of each of `classes_`.

        A symbol above those in the training data counts as missing, with a warning. So does one at
        a later position than they had, if position is the input.
        """
        return np.exp(self.predict_log_proba(X, inputs=inputs))

    def predict(self, X: Sequences, *, inputs: Inputs = None) -> np.ndarray:
        """(N,): the most probable class of each sequence."""
        best = self.predict_log_proba(X, inputs=inputs).argmax(axis=1)
        return self.classes_[best]

    def score(
        self,
        X: Sequences,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        inputs: Inputs = None,
    ) -> float:
        """The weighted share of right answers. The arguments are those of `fit`."""
        check_is_fitted(self)
        X = X if self.models_[0].bins else as_data(X, self.models_[0].alphabet)
        if y is None and (y := getattr(X, "classes", None)) is None:
            raise ValueError("the sequences have no classes; give one label per sequence")
        weights: Any = getattr(X, "weights", None) if sample_weight is None else sample_weight
        answers = self.predict(X, inputs=inputs)
        check_consistent_length(answers, y, weights)
        return float(np.average(answers == np.ravel(y), weights=weights))

    def _examples(self, X: Sequences, y: Any, inputs: Inputs, weights: Any) -> Examples:
        if not isinstance(self.inputs, str | None):
            raise ValueError("inputs must be 'position' or None; pass arrays of inputs to fit")
        X = as_data(X)
        if self.inputs and (inputs is not None or getattr(X, "inputs", None) is not None):
            raise ValueError("the data has inputs of its own, so position cannot be its input")
        return as_examples(X, y, self.inputs or inputs, weights)

    def _fit(self, examples: Examples) -> Self:
        records, sizes = examples.records, self._sizes(examples)
        seed = int(as_generator(as_seed(self.random_state)).integers(2**63))
        penalties = PENALTIES if self.penalty is None else (float(self.penalty),)
        learner = Learner(examples, self.method, self.effort, seed, penalties)
        with serial_blas():
            self.choice_, self.sharpness_ = choose(learner, sizes)
            models, self.biases_ = learner.train(self.choice_)
        self.models_ = [labelled(model, records) for model in models]
        self.classes_ = examples.classes
        return self

    def _sizes(self, examples: Examples) -> list[tuple[int, int | None]]:
        """The pairs of states and Kraus rank to try, smallest first, once all are checked."""
        if self.method not in _METHODS:
            raise ValueError(f"method must be one of {', '.join(_METHODS)}, got {self.method!r}")
        if not isinstance(self.effort, Real) or not 0 < self.effort < math.inf:
            raise ValueError(f"effort must be a number above 0, got {self.effort!r}")
        if self.penalty is not None and not (
            isinstance(self.penalty, Real) and float(self.penalty) > 0
        ):
            raise ValueError(f"penalty must be above 0, or None, got {self.penalty!r}")
        space = METHODS[self.method].space
        states = _whole_numbers("n_states", self.n_states, minimum=1 if space else 0)
        if not isinstance(self.n_states, Iterable):
            smaller = [2**k for k in range(states[0].bit_length())] + ([] if space else [0])
            states = sorted({*states, *smaller})
        if space is None:
            return [(order, None) for order in states]
        ranks = _whole_numbers("n_kraus", self.n_kraus, minimum=1)
        has_rank, records = space.model_class.traits.has_kraus_rank, examples.records
        pairs = [(n, min(w, n * n) if has_rank else None) for n in states for w in ranks]
        for n, w in pairs:
            space.checked_size(Size(n, records.n_symbols, w, records.input_scheme))
        return list(dict.fromkeys(pairs))


def _first_steps(records: Records, count: int) -> Records:
    if records.lengths.max() <= count:
        return records
    warnings.warn(
        f"the training data had only {count} positions, so later symbols are treated as missing",
        stacklevel=3,
    )
    return records.windows(np.arange(len(records)), 0, records.lengths.clip(max=count))


def _whole_numbers(name: str, given: Sizes, minimum: int) -> list[int]:
    values = given if isinstance(given, Iterable) else [given]
    if not (numbers := sorted({whole_number(name, value, minimum) for value in values})):
        raise ValueError(f"{name} must hold at least one size")
    return numbers
