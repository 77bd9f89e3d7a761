"""The independent units of data, and the one place where they are cut, drawn, dealt and resampled.

A unit is a copy of a sequence, a block of a long one, or a circuit with all its shots. A circuit
is a sequence of inputs. Whatever varies from one circuit to the next, such as drift, is common to
its shots, so a held-out shot of a circuit that was trained on is not new data.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hqmm.records.duplicates import has_duplicates
from hqmm.records.records import Records

ENOUGH_TO_DEAL = 8  # units, so that each of three splits can have whole ones
_MAX_EXACT_DRAW = 10**9  # NumPy's limit for drawing without replacement


class Units(NamedTuple):
    """Records as G different units, each with a number of independent copies.

    Attributes:
        records: N sequences, each with a weight above 0.
        owners: (N,), the unit that each sequence belongs to.
        copies: (G,).
    """

    records: Records
    owners: np.ndarray
    copies: np.ndarray

    @classmethod
    def sequences(cls, records: Records) -> "Units":
        """A sequence of weight k is k units."""
        return cls(records, np.arange(len(records)), as_copies(records.weights))

    @classmethod
    def to_hold_out(cls, records: Records) -> "Units":
        """`sequences` of merged records, except that duplicates of one are a single unit."""
        units = cls.sequences(records)
        return (
            units._replace(copies=np.ones_like(units.copies)) if has_duplicates(records) else units
        )

    @classmethod
    def by_inputs(cls, records: Records) -> "Units":
        """All the sequences with the same inputs are one unit."""
        firsts, owners = settings(replace(records, missing=None))
        return cls(records, owners, np.ones(len(firsts), np.int64))

    @classmethod
    def circuits(cls, records: Records) -> "Units | None":
        """`by_inputs`, if some inputs repeat and enough circuits can be held out."""
        if not has_settings(records):
            return None
        units = cls.by_inputs(records)
        if len(units.copies) == len(records) and records.weights.max() <= 1:
            return None
        return units if len(units.copies) - units._count_needed() >= ENOUGH_TO_DEAL else None

    @property
    def total(self) -> int:
        return int(self.copies.sum(dtype=float))

    @property
    def effective_count(self) -> int:
        """Kish's count: one long unit among a few short ones is still about one unit."""
        sizes = np.bincount(self.owners, self.records.weights * self.records.n_scored)
        return round(sizes.sum() ** 2 / np.sum(sizes**2 / self.copies))

    def part(self, copies: np.ndarray) -> Records:
        """The data in so many copies of each unit."""
        each = self.records.weights / self.copies[self.owners]
        return weighted(self.records, each * copies[self.owners])

    def split(self, counts: Iterable[int], rng: np.random.Generator) -> list[Records]:
        """What is left to train on, and then random parts of so many units.

        A model cannot score an input that it was not trained on, such as a last position, so a
        unit with such an input is put back.
        """
        hands, records = deal(self.copies, counts, rng), self.records
        left = self.copies - sum(hands)
        while records.inputs is not None:
            is_trained = np.zeros(records.n_tables, bool)
            is_trained[records.inputs[np.repeat(left[self.owners] > 0, records.lengths)]] = True
            if not len(steps := np.flatnonzero(~is_trained[records.inputs])):
                break
            step = steps[records.inputs[steps].argmax()]
            unit = self.owners[np.searchsorted(records.offsets, step, "right") - 1]
            next(hand for hand in hands if hand[unit])[unit] -= 1
            left[unit] += 1
        return [self.part(hand) for hand in (left, *hands)]

    def resample(self, rng: np.random.Generator) -> Records:
        """As many units again, drawn with replacement."""
        return self.part(rng.multinomial(self.total, self.copies / self.total))

    def _count_needed(self) -> int:
        """How many units have an input that no other has, and so cannot be held out."""
        records = self.records
        owners, some_owner = np.repeat(self.owners, records.lengths), np.full(records.n_tables, -1)
        some_owner[records.inputs] = owners
        some_owner[np.asarray(records.inputs)[some_owner[records.inputs] != owners]] = -1
        return len(np.unique(some_owner[some_owner >= 0]))


def circuit_numbers(parts: Mapping[str, Records]) -> dict[str, np.ndarray]:
    """Each sequence's circuit, numbered alike in all the parts; nothing unless inputs repeat."""
    if not all(map(has_settings, parts.values())):
        return {}
    known: dict[bytes, int] = {}
    numbers = {}
    for name, records in parts.items():
        inputs = np.asarray(records.inputs, np.min_scalar_type(records.n_tables - 1))
        keys = (inputs[start:stop].tobytes() for start, stop in pairwise(records.offsets))
        numbers[name] = np.array([known.setdefault(key, len(known)) for key in keys])
    n_shots = sum(as_copies(records.weights).sum(dtype=float) for records in parts.values())
    return numbers if n_shots > len(known) else {}


def has_settings(records: Records) -> bool:
    """Whether the inputs were chosen, as positions are not."""
    return records.input_scheme is not None and not records.input_scheme.by_position


def settings(records: Records) -> tuple[np.ndarray, np.ndarray]:
    """`Records.distinct`, for sequences that count as equal if only their symbols differ."""
    return replace(records, symbols=np.zeros_like(records.symbols)).distinct()


def weighted(records: Records, weights: np.ndarray) -> Records:
    """The sequences that have a weight above 0 and something to score, with those weights."""
    records, is_used = records.with_weights(weights), (weights > 0) & (records.n_scored > 0)
    return records if is_used.all() else records.take(is_used)


def cut(records: Records, size: float, lead_ins: ArrayLike) -> Records:
    """Each sequence as equal blocks of about `size` steps, each after its sequence's lead-in."""
    spans = records.lengths - records.burn_ins
    counts = np.maximum(np.rint(spans / size).astype(np.int64), 1)
    rows = np.repeat(np.arange(len(records)), counts)
    ranks = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    starts, stops = (
        records.burn_ins[rows] + spans[rows] * (ranks + end) // counts[rows] for end in (0, 1)
    )
    blocks = records.windows(rows, starts, stops, np.broadcast_to(lead_ins, len(records))[rows])
    return weighted(blocks, blocks.weights)


def subsample(
    records: Records, max_steps: int, rng: np.random.Generator, max_copies: float = np.inf
) -> Records:
    """Random whole copies with about `max_steps` steps in all, or all of them.

    A sequence that is too long by itself keeps its beginning.
    """
    weights = as_counts(records.weights * (records.n_scored > 0))
    copies = as_copies(np.floor(weights + rng.random(len(weights))))
    lengths = np.minimum(records.lengths, records.burn_ins + max_steps)
    affordable = max_steps * copies.sum(dtype=float) / (copies @ lengths.astype(float))
    (drawn,) = deal(copies, [max(1, int(min(max_copies, affordable)))], rng)
    rows = np.flatnonzero(drawn)
    burn_ins = records.burn_ins[rows]
    return records.windows(rows, burn_ins, lengths[rows], burn_ins).with_weights(drawn[rows])


def expanded(records: Records, rng: np.random.Generator) -> Records:
    """Each copy as a sequence of its own, in random order."""
    rows = np.repeat(np.arange(len(records)), as_copies(records.weights))
    return records.take(rng.permutation(rows)).with_weights(1.0)


def as_counts(weights: np.ndarray) -> np.ndarray:
    """Weights that average less than 1 are no counts, and are scaled up to that average."""
    return weights / min(1.0, weights[weights > 0].mean())


def as_copies(weights: np.ndarray) -> np.ndarray:
    """A weight that is not whole, beyond rounding, is shared among the next number of copies."""
    return np.ceil(np.minimum(weights, 2.0**53) - 1e-8).clip(min=weights > 0).astype(np.int64)


def deal(copies: np.ndarray, counts: Iterable[int], rng: np.random.Generator) -> list[np.ndarray]:
    """Shuffle all the copies, and say how many of each go into hands of these sizes."""
    left, hands = copies, []
    for count in counts:
        total = left.sum(dtype=float)
        if count >= total:
            hands.append(left.copy())
        elif total < _MAX_EXACT_DRAW:
            hands.append(rng.multivariate_hypergeometric(left, count))
        else:
            hands.append(np.minimum(rng.multinomial(count, left / total), left))
        left = left - hands[-1]
    return hands
