"""The tests behind the verdict. `docs/compare.md` has the reasoning.

At each size n, the best HQMM must be shown to save more than the margin over every classical
model with at most n states, and be shown to come within the margin of the classical models of
every size. On real values it must also be shown to beat an HMM behind a linear filter.
Whatever is not shown, either way, is left undecided.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.margins import Margin
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores

ADVANTAGE = "advantage"
NO_ADVANTAGE = "no advantage"
TOO_LITTLE_DATA = "too little data to tell"

MIN_TEST_SEQUENCES = 3
MIN_TEST_SYMBOLS = 200
# Of the margin. A filter predicts most of a real qubit's current too, so the whole is too much.
FILTER_SHARE = 0.2


class Reason(StrEnum):
    """Why one size has its outcome."""

    SHOWN = "passes both tests"
    NO_SAVING = "saves too little"
    OUTCLASSED = "a larger rival wins"
    FILTERED = "a filter explains it"
    FILTER_UNCERTAIN = "a filter may explain it"
    SAVING_UNCERTAIN = "saving is uncertain"
    SHORTFALL_UNCERTAIN = "a larger rival may win"
    FEW_TEST_DATA = "too little test data"
    FEW_TRAINING_DATA = "too little training data"


@dataclass(frozen=True)
class SizeComparison:
    """The HQMM of one size against its classical rivals, in bits per symbol saved.

    Attributes:
        quantum: The best HQMM of this size.
        rival: The best classical model with no more states.
        gain: The saving over `rival`.
        rivals: How many classical models have no more states.
        beaten: How many of them the HQMM is shown to beat by more than the margin.
        best_classical: The best classical model of any size.
        gain_on_best: The saving over it. Its lower limit holds for every hidden-state rival too.
        margin: See `Margin.bits`.
        tolerance: See `Margin.tolerance`.
        enough_test_data: Whether the test split can support an interval.
        training_symbols: The scored symbols of the training split, if the scores hold it.
        symbols_to_confirm: The training symbols that "advantage" needs.
        symbols_to_rule_out: The training symbols that "no advantage" needs.
        gain_on_filtered: On real values, the saving over an HMM of this size behind a filter.
    """

    quantum: ModelKey
    rival: ModelKey
    gain: Interval
    rivals: int
    beaten: int
    best_classical: ModelKey
    gain_on_best: Interval
    margin: float
    tolerance: float
    enough_test_data: bool
    training_symbols: float
    symbols_to_confirm: float
    symbols_to_rule_out: float
    gain_on_filtered: Interval | None = None

    @property
    def wins_at_its_size(self) -> bool:
        """Beating `rival` alone would not do: it may have been an unlucky choice."""
        return self.beaten == self.rivals

    @property
    def symbols_needed(self) -> float:
        """The training symbols needed for the outcome that the intervals point to."""
        return self.symbols_to_rule_out if self._refuted else self.symbols_to_confirm

    @property
    def enough_training_data(self) -> bool:
        return self.training_symbols >= self.symbols_needed

    @property
    def reason(self) -> Reason:
        if not self.enough_test_data:
            return Reason.FEW_TEST_DATA
        if not self._refuted and not self.wins_at_its_size:
            return Reason.SAVING_UNCERTAIN
        if not self._refuted and not self.gain_on_best.low > -self.tolerance:
            return Reason.SHORTFALL_UNCERTAIN
        if not self._refuted and self.gain_on_filtered and not self.gain_on_filtered.low > 0:
            return Reason.FILTER_UNCERTAIN
        if not self.enough_training_data:
            return Reason.FEW_TRAINING_DATA
        if self.gain.high < self.margin:
            return Reason.NO_SAVING
        if self._is_filtered:
            return Reason.FILTERED
        return Reason.OUTCLASSED if self._refuted else Reason.SHOWN

    @property
    def outcome(self) -> str:
        if self.reason in (Reason.NO_SAVING, Reason.OUTCLASSED, Reason.FILTERED):
            return NO_ADVANTAGE
        return ADVANTAGE if self.reason is Reason.SHOWN else TOO_LITTLE_DATA

    @property
    def _refuted(self) -> bool:
        is_outclassed = self.gain_on_best.high < -self.margin
        return self.gain.high < self.margin or is_outclassed or self._is_filtered

    @property
    def _is_filtered(self) -> bool:
        gain = self.gain_on_filtered
        return gain is not None and gain.high < FILTER_SHARE * self.margin


def comparable_sizes(scores: ExperimentScores) -> list[int]:
    """Return the sizes of HQMM, from 2 states up to the largest classical hidden-state model."""
    largest = max((key.n for key in _hidden_state_rivals(scores)), default=0)
    return sorted({key.n for key in scores.quantum() if 1 < key.n <= largest})


def interval_level(n_sizes: int) -> float:
    """Return Bonferroni's level: each size tried is one more chance of a false finding."""
    return 1 - 0.05 / max(n_sizes, 1)


def compare_size(
    scores: ExperimentScores, size: int, margin: Margin, level: float
) -> SizeComparison:
    """Put the best HQMM with `size` states to both tests, with intervals of this `level`."""
    quantum = scores.best(scores.quantum(n=size), margin.tie)
    rivals = _rivals(scores, size)
    rival, best = scores.best(rivals), scores.best(scores.classical(), margin.tie)
    of_any_size = {best, *_hidden_state_rivals(scores)}
    gains = {key: saving(scores, quantum, key, level) for key in {*rivals, *of_any_size}}
    on_best = Interval(
        gains[best].mean, min(gains[key].low for key in of_any_size), gains[best].high
    )
    # A fit falls back on a smaller model where the data cannot support a larger one, so no score
    # shows what one more classical state would gain. Parameters grow as the square of the states.
    one_more_state = max(
        scores.family_parameters(key) * ((size + 1) / key.n) ** 2
        for key in rivals
        if key.traits.has_hidden_states and key.n >= size
    )
    smallest_quantum = min(scores.family_parameters(key) for key in scores.quantum() if key.n > 1)
    return SizeComparison(
        quantum=quantum,
        rival=rival,
        gain=gains[rival],
        rivals=len(rivals),
        beaten=sum(gains[key].low > margin.bits for key in rivals),
        best_classical=best,
        gain_on_best=on_best,
        margin=margin.bits,
        tolerance=margin.tolerance,
        enough_test_data=scores.n_units("test") >= MIN_TEST_SEQUENCES
        and scores.n_symbols("test") >= MIN_TEST_SYMBOLS,
        training_symbols=scores.n_symbols("train") or math.inf,
        symbols_to_confirm=_symbols_to_estimate(one_more_state, margin.tolerance),
        symbols_to_rule_out=_symbols_to_estimate(smallest_quantum, margin.tolerance),
        gain_on_filtered=scores.gain_on_filtered(quantum, level),
    )


def saving(scores: ExperimentScores, model: ModelKey, rival: ModelKey, level: float) -> Interval:
    """Return the bits per symbol saved on the test split, allowing for limited training data.

    A larger model loses more to limited training data, which a test score alone would hold against
    it. So the test interval is widened, never narrowed, to contain that of `balanced_gain`.
    """
    tested = scores.gain(model, rival, "bits", level)
    balanced = scores.balanced_gain(model, rival, level)
    return Interval(tested.mean, min(tested.low, balanced.low), max(tested.high, balanced.high))


def deciding_comparison(
    scores: ExperimentScores, comparisons: list[SizeComparison], margin: Margin
) -> SizeComparison:
    """Return the size whose outcome is the verdict.

    That is the smallest size with an advantage, or else the best one that is undecided, or else
    the best one, preferring those that beat the classical models of their own size.
    """
    for each in comparisons:
        if each.outcome == ADVANTAGE:
            return each
    undecided = [each for each in comparisons if each.outcome == TOO_LITTLE_DATA]
    winners = [each for each in comparisons if each.wins_at_its_size]
    by_model = {each.quantum: each for each in undecided or winners or comparisons}
    return by_model[scores.best(by_model, margin.tie)]


def _hidden_state_rivals(scores: ExperimentScores) -> list[ModelKey]:
    return [key for key in scores.classical() if key.traits.has_hidden_states]


def _rivals(scores: ExperimentScores, size: int) -> list[ModelKey]:
    """Where a hidden-state family lacks this size, its next larger one stands in."""
    stand_ins: dict[str, int] = {}
    for key in _hidden_state_rivals(scores):
        if key.n >= size:
            stand_ins[key.family] = min(key.n, stand_ins.get(key.family, key.n))
    limit = min(stand_ins.values())
    return [key for key in scores.classical() if key.n <= stand_ins.get(key.family, limit)]


def _symbols_to_estimate(n_parameters: float, bits: float) -> float:
    """Estimating k parameters from N symbols costs about k / (2 N ln 2) bits per symbol."""
    return n_parameters / (2 * math.log(2) * bits) if bits > 0 else math.inf
