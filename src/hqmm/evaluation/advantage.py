"""Does a quantum model describe this data with fewer states than a classical one?

At each size n, an HQMM is put to two tests on sequences that took no part in choosing it. It must
save more than a margin over every classical model of at most n states, and it must not be
shown to fall more than that margin short of the best classical model of any size: a model that
only beats other poor models does not describe the data. `docs/report.md` has the reasoning.
"""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hqmm.evaluation.paired import Interval, ModelKey, Scores, counted

ADVANTAGE = "advantage"
NO_ADVANTAGE = "no advantage"
TOO_LITTLE_DATA = "too little data to tell"

MARGIN_BITS = 0.005
MIN_TEST_SEQUENCES = 3
MIN_TEST_SYMBOLS = 200
# Estimating k parameters from N symbols costs about k / (2 N ln 2) bits a symbol. With fewer
# symbols than this, that cost alone is above the margin and could hide a real gain.
MIN_SYMBOLS_PER_PARAMETER = 100
_TIE = 0.2  # of the margin: a larger model must be this much better to be chosen


@dataclass(frozen=True)
class SizeComparison:
    """The HQMM of one size against its classical rivals, in bits a symbol saved."""

    quantum: ModelKey
    rival: ModelKey  # the best classical model with no more states
    gain: Interval
    rivals: int  # how many classical models have no more states
    beaten: int  # how many of them it is shown to beat by more than the margin
    best_classical: ModelKey  # the best of any size
    gain_on_best: Interval
    margin: float
    enough_test_data: bool
    enough_training_data: bool

    @property
    def wins_at_its_size(self) -> bool:
        """Beating `rival` alone would not do: it may have been an unlucky choice."""
        return self.beaten == self.rivals

    @property
    def outcome(self) -> str:
        if not self.enough_test_data:
            return TOO_LITTLE_DATA
        if self.gain.high < self.margin or self.gain_on_best.high < -self.margin:
            return NO_ADVANTAGE if self.enough_training_data else TOO_LITTLE_DATA
        return ADVANTAGE if self.wins_at_its_size else TOO_LITTLE_DATA


@dataclass(frozen=True)
class Verdict:
    """The answer in one word or phrase, in one sentence, and with its evidence."""

    outcome: str
    headline: str
    details: tuple[str, ...] = ()
    comparisons: tuple[SizeComparison, ...] = ()
    margin: float = MARGIN_BITS
    level: float = 0.95  # of each interval; together they hold with at least 95% confidence

    @property
    def summary(self) -> str:
        return " ".join((self.headline, *self.details))

    def as_dict(self) -> dict[str, Any]:
        """Everything as strict JSON values; a number that is not finite becomes None."""
        return {
            "outcome": self.outcome,
            "summary": self.summary,
            "margin_bits": self.margin,
            "interval_level": self.level,
            "comparisons": [
                {
                    "outcome": comparison.outcome,
                    "quantum": comparison.quantum.as_dict(),
                    "rival": comparison.rival.as_dict(),
                    "bits_saved": _interval_dict(comparison.gain),
                    "rivals": comparison.rivals,
                    "rivals_beaten": comparison.beaten,
                    "best_classical": comparison.best_classical.as_dict(),
                    "bits_saved_on_best": _interval_dict(comparison.gain_on_best),
                }
                for comparison in self.comparisons
            ],
        }


def advantage_verdict(scores: pd.DataFrame, margin: float = MARGIN_BITS) -> Verdict:
    """Judge one experiment's rows of `scores.csv`; `margin` is in bits a symbol.

    Models are chosen on the validation split (on the training split if there is none). Only the
    first replicate is used, since further splits of one file are not new data.
    """
    if not 0 <= margin < math.inf:
        raise ValueError(f"margin must be a finite number of bits, at least 0, got {margin!r}")
    if "replicate" in scores:
        scores = scores[scores["replicate"] == scores["replicate"].min()]
    table = Scores(scores)
    hmm_sizes = sorted({key.n for key in table.find(family="hmm")})
    sizes = sorted(
        {key.n for key in table.find(family="hqmm") if 1 < key.n <= max(hmm_sizes, default=0)}
    )
    if not sizes:
        headline = (
            "Nothing to compare: a verdict needs test scores of an HQMM with two or more states, "
            "and of an HMM with at least as many."
        )
        return Verdict(TOO_LITTLE_DATA, headline, margin=margin)

    level = _level(len(sizes))
    comparisons = [_compare(table, size, margin, level) for size in sizes]
    outcome, headline, shown = _decide(table, comparisons)
    details = _details(table, outcome, shown, len(sizes)) if shown.enough_test_data else []
    return Verdict(outcome, headline, tuple(details), tuple(comparisons), margin, level)


def _level(sizes: int) -> float:
    """Bonferroni's level: each size tried is one more chance of a false find."""
    return 1 - 0.05 / sizes


def _compare(table: Scores, size: int, margin: float, level: float) -> SizeComparison:
    quantum = table.best(table.find(family="hqmm", n=size), _TIE * margin)
    classical = [key for key in table.find() if key.family != "hqmm"]
    # Where no HMM of this size was fitted, the next larger one stands in, to the HQMM's cost.
    allowed = min(key.n for key in table.find(family="hmm") if key.n >= size)
    gains = {key: table.gain(quantum, key, "bits", level) for key in classical if key.n <= allowed}
    rival, best = table.best(gains), table.best(classical, _TIE * margin)
    beaten = sum(gain.low > margin for gain in gains.values())
    on_best = table.gain(quantum, best, "bits", level)
    tested, trained = (table.lengths(quantum, split) for split in ("test", "train"))
    return SizeComparison(
        *(quantum, rival, gains[rival], len(gains), beaten, best, on_best, margin),
        enough_test_data=len(tested) >= MIN_TEST_SEQUENCES and tested.sum() >= MIN_TEST_SYMBOLS,
        enough_training_data=not 0 < trained.sum() < _training_symbols_needed(table),
    )


def _training_symbols_needed(table: Scores) -> int:
    smallest = min(key.parameters for key in table.find(family="hqmm") if key.n > 1)
    return MIN_SYMBOLS_PER_PARAMETER * smallest


def _decide(table: Scores, comparisons: list[SizeComparison]) -> tuple[str, str, SizeComparison]:
    """The outcome, a sentence that states it, and the size that the details should be about."""

    def best_of(some: list[SizeComparison]) -> SizeComparison:
        chosen = table.best(comparison.quantum for comparison in some)
        return next(comparison for comparison in some if comparison.quantum == chosen)

    leader = best_of(comparisons)
    if not leader.enough_test_data:
        lengths = table.lengths(leader.quantum, "test")
        reason = (
            f"the test split has {counted(lengths.sum(), 'symbol')} in "
            f"{counted(len(lengths), 'sequence')}, and a verdict needs at least "
            f"{MIN_TEST_SYMBOLS} in {MIN_TEST_SEQUENCES}"
        )
        return TOO_LITTLE_DATA, f"Too little data to tell: {reason}.", leader

    if found := next((each for each in comparisons if each.outcome == ADVANTAGE), None):
        states = found.quantum.n
        reason = (
            f"an HQMM with {states} states predicts this data better than every classical "
            f"model tried with {states} states or fewer"
        )
        return ADVANTAGE, f"Advantage: {reason}.", found

    if not leader.enough_training_data:
        reason = (
            f"no advantage showed, but {table.lengths(leader.quantum, 'train').sum():,} training "
            "symbols are too few to fit even the smallest HQMM well, which takes about "
            f"{_training_symbols_needed(table):,}"
        )
        return TOO_LITTLE_DATA, f"Too little data to tell: {reason}.", leader

    if undecided := [each for each in comparisons if each.outcome == TOO_LITTLE_DATA]:
        leader = best_of(undecided)
        reason = (
            f"no advantage showed, but at {_listed(undecided)} states the test sequences do not "
            f"rule out a quantum gain above {leader.margin:g} bits a symbol"
        )
        if not leader.gain.bounded:
            reason = "a model gave a test sequence zero probability, which leaves no interval"
        return TOO_LITTLE_DATA, f"Too little data to tell: {reason}.", leader

    if outclassed := [each for each in comparisons if each.wins_at_its_size]:
        leader = best_of(outclassed)
        reason = (
            f"at {_listed(outclassed)} states an HQMM beats the classical models of its size, but "
            f"it does not describe the data, since the {leader.best_classical.label} is clearly "
            "better still"
        )
    elif any(each.gain.high >= each.margin for each in comparisons):
        reason = (
            "each HQMM tried is either no better than a classical model of its size, or clearly "
            f"worse than the {leader.best_classical.label}"
        )
    else:
        reason = (
            f"at no size tried does an HQMM save as much as {leader.margin:g} bits a symbol "
            "over a classical model of that size"
        )
    return NO_ADVANTAGE, f"No advantage: {reason}.", leader


def _details(table: Scores, outcome: str, shown: SizeComparison, sizes: int) -> list[str]:
    quantum, level = shown.quantum, _level(sizes)
    details = [
        f"The {_sized(quantum)} needs {table.mean(quantum, 'bits'):.4f} bits a test symbol and "
        f"the {_sized(shown.rival)} {table.mean(shown.rival, 'bits'):.4f}: the HQMM "
        f"{_saving(shown.gain)}."
    ]
    leaner = []
    for family, noun in (("hmm", "HMM"), ("ngram", "n-gram")):
        if models := table.find(family=family):
            chosen = table.best(models, _TIE * shown.margin)
            gain = table.gain(quantum, chosen, "bits", level)
            details.append(
                f"The best {noun} of any size is the {_sized(chosen)}. It "
                f"{_standing(gain, shown.margin)} this HQMM, which {_saving(gain)}."
            )
            if gain.high < shown.margin and chosen.parameters <= quantum.parameters:
                leaner.append(chosen)
    if outcome == ADVANTAGE:
        if leaner:
            details.append(
                f"The saving is in states alone: the {leaner[0].label} does as well with no more "
                "parameters."
            )
        details.append("An advantage in states does not show that the source is quantum.")
    split = "validation" if table.selection_split == "validation" else "training"
    allowance = f", widened for trying {sizes} sizes" if sizes > 1 else ""
    details.append(
        f"Models were chosen on the {split} split and judged on "
        f"{counted(len(table.lengths(quantum, 'test')), 'test sequence')}. Square brackets hold "
        f"{100 * level:.4g}% intervals{allowance}. An HQMM's parameters are complex, so each is "
        "two real numbers."
    )
    return details


def _standing(gain: Interval, margin: float) -> str:
    """How a classical model stands to the HQMM that saves `gain` over it."""
    if gain.low > margin:
        return "does worse than"
    if gain.high < -margin:
        return "does better than"
    if gain.high < margin:
        return "matches" if gain.low > -margin else "matches or beats"
    return "may or may not match"


def _saving(gain: Interval) -> str:
    loss = Interval(-gain.mean, -gain.high, -gain.low)
    return (f"loses {loss}" if gain.mean < 0 else f"saves {gain}").replace("+", "")


def _sized(model: ModelKey) -> str:
    return f"{model.label} ({counted(model.n, 'state')}, {model.parameters:,} parameters)"


def _listed(comparisons: list[SizeComparison]) -> str:
    *others, last = (str(comparison.quantum.n) for comparison in comparisons)
    return f"{', '.join(others)} and {last}" if others else last


def _interval_dict(interval: Interval) -> dict[str, float | None]:
    values = {"mean": interval.mean, "low": interval.low, "high": interval.high}
    return {name: value if math.isfinite(value) else None for name, value in values.items()}
