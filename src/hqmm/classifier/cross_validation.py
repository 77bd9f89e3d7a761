"""Measure classifiers on sequences that they were neither trained nor tuned on."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit
from sklearn.base import clone

from hqmm.classifier.discriminative import ClassModels
from hqmm.classifier.estimator import SequenceClassifier, Sizes
from hqmm.classifier.examples import Examples
from hqmm.classifier.selection import Choice
from hqmm.limits import whole_number
from hqmm.models.edge import EdgeHMM
from hqmm.models.quantum import HQMM
from hqmm.records import Inputs, Sequences
from hqmm.workers import run_fits

STATES, KRAUS = (1, 2), (2,)
_MAX_FOLDS = 100
_MAX_CHAIN_ENTRIES = 2**18  # per class, as operators


class _Answers(NamedTuple):
    classes: tuple[Any, ...]
    confusion: np.ndarray
    fold_errors: tuple[float, ...]
    choices: tuple[Choice, ...]


class CrossValidation(_Answers):
    """The result of classifying each sequence once, by a classifier that had not seen it.

    Attributes:
        classes: The C labels in sorted order.
        confusion: (C, C); `[i, j]` counts the sequences of class i that were given class j.
        fold_errors: The share of wrong answers in each fold.
        choices: The settings that each fold chose from its own training data.
        design_effect: How many answers are worth one independent answer. It is above 1 only if
            circuits or duplicates were held out whole, and their errors go together.
    """

    design_effect: float = 1.0  # no field, so that the tuple keeps its length

    @property
    def error(self) -> float:
        """The share of all sequences that were given a wrong class."""
        return float(1 - self.confusion.trace() / self.confusion.sum())

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of `error`.

        It allows for `design_effect`, and leaves out training-sample variability.
        """
        right = self.confusion.trace() / self.design_effect
        wrong = (self.confusion.sum() - self.confusion.trace()) / self.design_effect
        low = betaincinv(wrong, right + 1, 0.025) if wrong > 0 else 0.0
        return float(low), float(betaincinv(wrong + 1, right, 0.975) if right > 0 else 1.0)

    def as_dict(self) -> dict[str, Any]:
        """The result as plain values for JSON, in which an infinite penalty is `None`."""
        choices = [
            choice._asdict() | ({} if math.isfinite(choice.penalty) else {"penalty": None})
            for choice in self.choices
        ]
        return {
            "classes": list(self.classes),
            "error": self.error,
            "interval": list(self.interval),
            "design_effect": self.design_effect,
            "confusion": self.confusion.tolist(),
            "fold_errors": list(self.fold_errors),
            "choices": choices,
        }


def cross_validate(
    classifier: SequenceClassifier,
    sequences: Sequences,
    classes: ArrayLike | None = None,
    n_folds: int = 5,
    seed: int = 0,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    after_fold: Callable[[], object] = lambda: None,
) -> CrossValidation:
    """Cross-validate a classifier, with the classes in equal proportions in every fold.

    Args:
        classifier: It is cloned for each fold, and stays as it is.
        sequences: As `X` of `SequenceClassifier.fit`.
        classes: One label per sequence; by default, those that `read_sequences` found.
        n_folds: The number of folds, from 2 to 100.
        seed: Chooses the folds, which are the same for every classifier.
        inputs: Integers from 0, shaped like `sequences`.
        weights: One count per sequence. Equal sequences stay in one fold, unless chance explains
            them. Where enough circuits repeat, each goes into one fold with all its shots.
        after_fold: Called as each fold ends.
    """
    examples, answers = classifier._examples(sequences, classes, inputs, weights), []
    for training, test in _folds(examples, n_folds, seed):
        answers.append(_answer(classifier, training, test))
        after_fold()
    return _summary(answers, examples)


def _folds(examples: Examples, n_folds: int, seed: int) -> list[tuple[Examples, Examples]]:
    n_folds = whole_number("n_folds", n_folds, 2, _MAX_FOLDS)
    copies = np.ceil(examples.counts) if examples.groups is None else examples.counts > 0
    labels, sizes = tuple(examples.classes.tolist()), copies.sum(axis=0)
    if sizes.min() < 2:
        raise ValueError(
            f"the class {labels[sizes.argmin()]!r} has only one sequence, or only duplicates "
            "of one, and cross-validation needs at least two of each"
        )
    if sizes.sum() < n_folds:
        raise ValueError(f"{sizes.sum():.0f} sequences are too few for {n_folds} folds")
    return examples.folds(n_folds, np.random.default_rng(whole_number("seed", seed, minimum=0)))


class _Fold(NamedTuple):
    confusion: np.ndarray
    choice: Choice
    by_group: list[np.ndarray]  # the shots and the right answers, if groups were held out


def _answer(classifier: SequenceClassifier, training: Examples, test: Examples) -> _Fold:
    fitted = clone(classifier)._fit(training)
    answers = ClassModels(fitted.models_, fitted.biases_).scores(test.records).argmax(axis=1)
    tallies = test.counts.sum(axis=1), test.counts[np.arange(len(answers)), answers]
    by_group = [np.bincount(test.groups, each) for each in tallies if test.groups is not None]
    return _Fold(test.counts.T @ np.eye(len(test.classes))[answers], fitted.choice_, by_group)


def _summary(folds: list[_Fold], examples: Examples) -> CrossValidation:
    confusions, choices, by_group = zip(*folds, strict=True)
    errors = tuple(float(1 - each.trace() / each.sum()) for each in confusions)
    labels = tuple(examples.classes.tolist())
    result = CrossValidation(labels, np.sum(confusions, axis=0), errors, choices)
    if by_group[0]:
        result.design_effect = _design_effect(*np.hstack(by_group))
    return result


def _design_effect(shots: np.ndarray, right: np.ndarray) -> float:
    """The variance of the accuracy over groups, with Student's allowance, over the binomial."""
    count, accuracy = np.count_nonzero(shots), right.sum() / shots.sum()
    if not 0 < accuracy < 1:  # nothing shows how alike the shots of a circuit are
        return float(shots.sum() / count)
    scatter = np.sum((right - accuracy * shots) ** 2) * count / (count - 1)
    student = (stdtrit(count - 1, 0.975) / ndtri(0.975)) ** 2
    return max(1.0, float(student * scatter / (shots.sum() * accuracy * (1 - accuracy))))


def compare_classifiers(
    sequences: Sequences,
    classes: ArrayLike | None = None,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    states: Sizes = STATES,
    kraus: Sizes = KRAUS,
    n_folds: int = 5,
    seed: int = 0,
    effort: float = 1.0,
    progress: bool | None = None,
) -> dict[str, CrossValidation]:
    """Cross-validate HQMMs and their classical baselines on the same folds, with the same care.

    The folds run side by side on all cores. The other arguments are those of `cross_validate`.

    Args:
        inputs: Integers from 0, shaped like `sequences`, or `"position"`.
        states: The numbers of hidden states from which each fold chooses.
        kraus: The numbers of Kraus operators per symbol from which each fold chooses.
        effort: Scales the search for each model.
        progress: Show a bar on standard error; by default, if that is a terminal.

    Returns:
        The results by title: "HQMM", "edge-emitting HMM", "first-order Markov chain" (unless the
        alphabet is too large for it) and "independent symbols". With position as the input, the
        last is a position weight matrix.
    """
    by_position = inputs if isinstance(inputs, str) else None
    data: dict[str, Any] = {"inputs": None if by_position else inputs, "weights": weights}
    sizes = list(states) if isinstance(states, Iterable) else [states]

    def classifier(method: str, n_states: Sizes) -> SequenceClassifier:
        return SequenceClassifier(
            n_states, kraus, inputs=by_position, random_state=seed, method=method, effort=effort
        )

    classifiers = {
        HQMM.traits.title: classifier("gradient", sizes),
        EdgeHMM.traits.title: classifier("edge_hmm", sizes),
        "first-order Markov chain": classifier("counts", [1]),
        "independent symbols": classifier("counts", [0]),
    }
    examples = classifier("counts", 0)._examples(sequences, classes, **data)
    records, folds = examples.records, _folds(examples, n_folds, seed)
    if records.n_tables * records.n_symbols * (records.n_symbols + 1) ** 2 > _MAX_CHAIN_ENTRIES:
        del classifiers["first-order Markov chain"]
    fits = [partial(_answer, each, *fold) for each in classifiers.values() for fold in folds]
    answers = iter(run_fits(fits, progress))
    return {title: _summary([next(answers) for _ in folds], examples) for title in classifiers}
