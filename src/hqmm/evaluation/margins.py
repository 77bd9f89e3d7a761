"""How large a difference in bits per symbol must be to matter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.scores import HELD_OUT, ExperimentScores

STRUCTURE_SHARE = 0.05
ENTROPY_SHARE = 0.005  # the resolution at which data is called free of structure
MARGIN_BITS = 0.005  # for scores that hold no i.i.d. model
TIE_SHARE = 0.2  # of the margin: a model with more parameters must be this much better
# On i.i.d. data, a model's held-out likelihood ratio has a mean of about 1, so it passes e^5 in
# under 1% of data sets. Unlike a t interval, this keeps its power with few long sequences.
_EVIDENCE_NATS = 5.0


class Basis(Enum):
    """Where a margin comes from."""

    GIVEN = auto()
    STRUCTURE = auto()
    ENTROPY = auto()
    FIXED = auto()


@dataclass(frozen=True)
class Margin:
    """The smallest difference that matters, in bits per symbol.

    Attributes:
        bits: A saving must be above this, and a shortfall above it rules a size out.
        tolerance: An advantage needs a shortfall that is shown to be below this. It is `bits`,
            but never less than the default margin: no data could show a shortfall below zero
            between models that are equally good.
        basis: Where `bits` comes from.
        tie: Models are chosen with this as `ExperimentScores.best`'s tolerance. It is a share of
            the margin that the selection split alone gives, so that no test score chooses.
        structure: The best model's saving over i.i.d., if an i.i.d. model was scored.
    """

    bits: float
    tolerance: float
    basis: Basis
    tie: float
    structure: Interval | None = None


def choose_margin(scores: ExperimentScores, given: float | None = None) -> Margin:
    """Return the `given` margin, or else one that is relative to the structure in the data.

    Finer time bins shrink every difference in bits per symbol, and the structure with them. Where
    no model beats i.i.d., a share of nothing could never be ruled out, so the margin is a small
    share of the i.i.d. entropy.
    """
    if given is not None and not 0 <= given < math.inf:
        raise ValueError(f"margin must be a finite number of bits, at least 0, got {given!r}")
    bits, basis, structure = _default_margin(scores, HELD_OUT)
    if given is not None:
        return Margin(given, max(given, bits), Basis.GIVEN, TIE_SHARE * given, structure)
    without_test, _, _ = _default_margin(scores, [scores.selection_split])
    return Margin(bits, bits, basis, TIE_SHARE * without_test, structure)


def _default_margin(
    scores: ExperimentScores, splits: Sequence[str]
) -> tuple[float, Basis, Interval | None]:
    entropy = scores.iid_bits(splits)
    if entropy is None or not math.isfinite(entropy) or not scores.find():
        return MARGIN_BITS, Basis.FIXED, None
    structure = scores.structure(scores.best(scores.find()), splits=splits)
    if structure.mean * sum(map(scores.n_symbols, splits)) * math.log(2) > _EVIDENCE_NATS:
        return STRUCTURE_SHARE * structure.mean, Basis.STRUCTURE, structure
    return ENTROPY_SHARE * entropy, Basis.ENTROPY, structure
