"""Choose a classifier's size, anchor and penalty by cross-validation inside its training data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from hqmm.classifier.discriminative import ClassModels, Training
from hqmm.classifier.examples import Examples
from hqmm.learners.registry import METHODS, fit_method
from hqmm.models.base import Model
from hqmm.models.registry import FAMILIES
from hqmm.records import Records
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.readout import ReadoutSpace

PENALTIES = (math.inf, 512.0, 128.0, 32.0, 8.0, 2.0, 0.5)
_N_FOLDS = 3
_ANCHOR_EFFORT = 0.15  # an anchor need not be the best model, since training goes on from it
_EQUAL_LOSS = 1.0  # nats
_CLEARLY = 2.0  # standard errors


class Choice(NamedTuple):
    """The settings of a classifier.

    Attributes:
        n_states: The number of hidden states or, for a Markov chain, the order.
        n_kraus: The number of Kraus operators per symbol, or `None` in a classical model.
        anchor: "pooled" if every class starts from one model of all the data, which ignores
            position; "separate" if each starts from a model of its own sequences.
        penalty: How strongly the models are held near their anchors. If it is infinite, they are
            the anchors, and the classifier is Bayes' rule.
        method: The learning method of the anchors.
    """

    n_states: int
    n_kraus: int | None
    anchor: str
    penalty: float
    method: str

    @property
    def has_hidden_states(self) -> bool:
        """Whether `n_states` counts hidden states, and is not the order of a Markov chain."""
        return FAMILIES[METHODS[self.method].family].traits.has_hidden_states


@dataclass
class Learner:
    """Trains classifiers of one family on `examples`, or on a part of them."""

    examples: Examples
    method: str
    effort: float
    seed: int
    penalties: Sequence[float] = PENALTIES  # to choose from, falling
    _stages: dict[str, Any] = field(default_factory=dict)  # lets sizes share their searches
    _pooled: dict[tuple[int, int | None], Model] = field(default_factory=dict)

    def path(
        self, examples: Examples, choices: Sequence[Choice]
    ) -> Iterator[tuple[Choice, ClassModels]]:
        """Yield the classifier of each choice. The choices differ only in their penalties."""
        first, records, counts = choices[0], examples.records, examples.counts
        if first.anchor == "pooled":
            anchors = [self._pooled_anchor(first)] * counts.shape[1]
        else:
            anchors = [self._fit(examples.weighted(each), first) for each in counts.T]
        space_class, n_states = METHODS[self.method].space, len(anchors[0].table().initial)
        size = anchors[0].size._replace(n_states=n_states, inputs=records.input_scheme)
        space = (space_class or EdgeSpace)(size, learns_start=False)
        if records.bins and anchors[0].readout:
            space = ReadoutSpace(space, records.bins)
        training = Training(examples, space, anchors, keeps_zeros=space_class is None)
        # An operator that acts m times in a sequence tells as much with 1 / sqrt(m) of the change.
        uses = max(1.0, np.average(records.lengths, weights=counts.sum(axis=1)) / records.n_tables)
        wanted = {choice.penalty: choice for choice in choices}
        stronger = [penalty for penalty in PENALTIES if penalty > min(wanted)]
        for penalty in sorted({*stronger, *wanted}, reverse=True):
            classifier = training.advance(penalty * uses)
            if penalty in wanted:
                yield wanted[penalty], classifier

    def train(self, choice: Choice) -> ClassModels:
        """The classifier with these settings, trained on all the examples."""
        return next(self.path(self.examples, [choice]))[1]

    def _pooled_anchor(self, choice: Choice) -> Model:
        """It sees no classes, so one fit to all the examples serves every part of them."""
        size = choice.n_states, choice.n_kraus
        if size not in self._pooled:
            records = self.examples.weighted(self.examples.counts.sum(axis=1))
            if records.input_scheme and records.input_scheme.by_position:
                records = replace(records, inputs=None, input_scheme=None)
            self._pooled[size] = self._fit(records, choice, validate=False)
        return self._pooled[size]

    def _fit(self, records: Records, choice: Choice, validate: bool | None = None) -> Model:
        if not records.total_scored:  # a class with no observed symbol has nothing of its own
            records = self.examples.weighted(self.examples.counts.sum(axis=1))
        return fit_method(
            self.method,
            records,
            choice.n_states,
            choice.n_kraus,
            seed=self.seed,
            effort=self.effort * (_ANCHOR_EFFORT if math.isfinite(min(self.penalties)) else 1),
            validate=validate,
            progress=False,
            shared=self._stages,
            diagnose=False,
        ).model


def choose(learner: Learner, sizes: Sequence[tuple[int, int | None]]) -> tuple[Choice, float]:
    """Return the best settings, and the factor on their scores that calibrates probabilities.

    After each fold, settings that are clearly less accurate than the best are dropped. At the end,
    those within one standard error of the best accuracy are equally good as far as it can tell.
    Among them the held-out log-loss decides, and a tie goes to the smaller, more penalised model.
    """
    choices = [
        Choice(*size, anchor, penalty, learner.method)
        for size in sizes
        for anchor in ("separate", "pooled")
        for penalty in learner.penalties
        if anchor == "separate" or math.isfinite(penalty)
    ]
    folds = learner.examples.folds(_N_FOLDS, np.random.default_rng(learner.seed))
    if not folds or len(choices) == 1:
        return choices[0], 1.0
    scores, scored = _screen(learner, choices, *folds[0]), [folds[0][1]]
    for training, held_out in folds[1:]:
        scores = {
            choice: np.concatenate([scores[choice], classifier.scores(held_out.records)])
            for group in _paths(_most_accurate(scores, scored, _CLEARLY))
            for choice, classifier in learner.path(training, group)
        }
        scored.append(held_out)
    counts = np.concatenate([each.counts for each in scored])
    losses = {
        choice: _calibrated_loss(scores[choice], counts)
        for choice in _most_accurate(scores, scored, 1.0)
    }
    lowest = min(loss for loss, _ in losses.values())
    chosen = next(choice for choice, (loss, _) in losses.items() if loss <= lowest + _EQUAL_LOSS)
    return chosen, losses[chosen][1]


def _screen(
    learner: Learner, choices: list[Choice], training: Examples, held_out: Examples
) -> dict[Choice, np.ndarray]:
    """The held-out scores on one fold, of the choices that smaller ones do not rule out."""
    scores: dict[Choice, np.ndarray] = {}
    for group in _paths(choices):
        # Separate anchors are dear, and if they overfit at one size they will at a larger one.
        if group[0].anchor == "separate" and any(choice.n_states > 1 for choice in scores):
            leaders = _most_accurate(scores, [held_out], _CLEARLY)
            if all(choice.anchor == "pooled" for choice in leaders):
                continue
        best_loss = math.inf
        for choice, classifier in learner.path(training, group):
            scores[choice] = classifier.scores(held_out.records)
            loss = _calibrated_loss(scores[choice], held_out.counts)[0]
            if not _EQUAL_LOSS < loss < best_loss + _EQUAL_LOSS:
                break  # once the loss is nil or has risen, weaker penalties only overfit more
            best_loss = min(best_loss, loss)
    return scores


def _paths(choices: list[Choice]) -> list[list[Choice]]:
    """The choices, in groups that differ only in their penalties."""
    return [list(group) for _, group in groupby(choices, lambda each: each._replace(penalty=0))]


def _most_accurate(
    scores: dict[Choice, np.ndarray], scored: list[Examples], n_errors: float
) -> list[Choice]:
    """The choices within `n_errors` standard errors of the best accuracy, by McNemar's test."""
    counts = np.concatenate([each.counts for each in scored])
    groups = [each.groups for each in scored if each.groups is not None]
    labels = np.arange(counts.shape[1])
    is_right = {
        choice: values.argmax(axis=1)[:, None] == labels for choice, values in scores.items()
    }
    best = max(is_right.values(), key=lambda right: counts[right].sum())
    kept = []
    for choice, right in is_right.items():
        losses = counts * (best.astype(int) - right)
        variance = abs(losses).sum()
        if groups:
            variance = np.sum(np.bincount(np.concatenate(groups), losses.sum(axis=1)) ** 2)
        if losses.sum() <= n_errors * math.sqrt(variance):
            kept.append(choice)
    return kept


def _calibrated_loss(scores: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """The lowest log-loss in nats that a factor on the scores gives, and that factor.

    A standard normal prior on the factor's logarithm keeps it finite when no example is wrong.
    """

    def loss(log_factor: float) -> float:
        log_posteriors = log_softmax(math.exp(log_factor) * scores, axis=1)
        return log_factor**2 / 2 - (counts * log_posteriors).sum()

    found = minimize_scalar(loss, bounds=(-8, 8), method="bounded", options={"xatol": 0.01})
    return float(found.fun), math.exp(found.x)
