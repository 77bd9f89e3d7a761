"""Sequences with their classes, and their division into folds."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hqmm.records import Inputs, Records, Sequences, as_records
from hqmm.records.duplicates import has_duplicates
from hqmm.records.units import Units, as_copies, as_counts, deal

MAX_CLASSES = 256


class Examples(NamedTuple):
    """N different sequences, and how often each occurs in each of C classes.

    A weight of k and k copies give the same value, so they give the same results.
    """

    records: Records  # each with the weight 1
    counts: np.ndarray  # (N, C)
    classes: np.ndarray  # (C,), the labels in sorted order
    groups: np.ndarray | None = None  # (N,): the circuit or sequence that must stay in one fold

    def with_counts(self, counts: np.ndarray) -> "Examples":
        """The same sequences with other counts, less those that no longer occur."""
        occurs = counts.any(axis=1)
        groups = None if self.groups is None else self.groups[occurs]
        return Examples(self.records.take(occurs), counts[occurs], self.classes, groups)

    def weighted(self, weights: np.ndarray) -> Records:
        """The sequences that have a weight above 0, with those weights as counts."""
        return self.records.with_weights(as_counts(weights)).take(weights > 0)

    def folds(self, n_folds: int, rng: np.random.Generator) -> list[tuple["Examples", "Examples"]]:
        """Training and held-out examples for each fold that holds any out.

        The units of each class are dealt at random into folds of equal size. A group goes whole,
        with the rarest of its classes. Every class is in every training set.
        """
        if self.groups is None:
            copies = as_copies(self.counts)
            each = self.counts / np.maximum(copies, 1)
            parts = [((copies - hand) * each, hand * each) for hand in _deal(copies, n_folds, rng)]
        else:
            groups = np.unique(self.groups, return_inverse=True)[1]
            occurs = _occurrences(self.counts, groups)
            rarest = np.where(occurs, occurs.sum(axis=0), np.inf).argmin(axis=1)
            parts = []
            for hand in _deal(np.eye(len(self.classes), dtype=np.int64)[rarest], n_folds, rng):
                is_held = hand.any(axis=1)
                is_held &= ~occurs[:, ~occurs[~is_held].any(axis=0)].any(axis=1)
                held = self.counts * is_held[groups, None]
                parts.append((self.counts - held, held))
        return [
            (self.with_counts(left), self.with_counts(held)) for left, held in parts if held.any()
        ]


def _occurrences(counts: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """(G, C): whether each group occurs in each class."""
    return np.column_stack([np.bincount(groups, column) > 0 for column in counts.T])


def _groups(records: Records, counts: np.ndarray) -> np.ndarray | None:
    """Circuits, if every class has several; or else the sequences, if they are duplicated."""
    records = records.with_weights(counts.sum(axis=1))
    units = Units.circuits(records)
    if units and _occurrences(counts, units.owners).sum(axis=0).min() > 1:
        return units.owners
    return np.arange(len(records)) if has_duplicates(records) else None


def _deal(copies: np.ndarray, n_folds: int, rng: np.random.Generator) -> np.ndarray:
    """(n_folds, G, C): each fold's share of (G, C) copies. A class's only copy is in none."""
    dealt, n_dealt = np.zeros((n_folds, *copies.shape), np.int64), 0
    for label, total in enumerate(map(int, copies.sum(axis=0, dtype=float))):
        if total > 1:
            counts = [(total + n_folds - 1 - turn) // n_folds for turn in range(n_folds)]
            dealt[..., label] = np.roll(deal(copies[:, label], counts, rng), n_dealt, axis=0)
            n_dealt = (n_dealt + total) % n_folds
    return dealt


def as_examples(
    sequences: Sequences, classes: Any, inputs: Inputs = None, weights: ArrayLike | None = None
) -> Examples:
    """Check sequences and their classes, which by default are those that came from their file."""
    records = as_records(sequences, inputs=inputs, weights=weights)
    if classes is None and (classes := getattr(sequences, "classes", None)) is None:
        raise ValueError("the sequences have no classes; give one label per sequence")
    labels = np.asarray(classes)
    if labels.shape not in ((len(records),), (len(records), 1)):
        raise ValueError(
            f"the classes must be one label for each of the {len(records):,} sequences, "
            f"got shape {labels.shape}"
        )
    for row, label in enumerate(labels.ravel().tolist()):
        if label is None or type(label).__name__ == "NAType" or label != label:
            raise ValueError(f"sequence {row} has no class: its label is {label!r}")
    is_used = records.weights > 0
    records = records.take(is_used)
    if not records.total_scored:
        raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
    try:
        names, numbers, sizes = np.unique(
            labels.ravel()[is_used], return_inverse=True, return_counts=True
        )
    except TypeError:
        raise ValueError("the class labels must be all text or all numbers") from None
    if odd := [name for name in names[sizes == 1].tolist() if isinstance(name, float) and name % 1]:
        raise ValueError(
            f"the target is continuous, with values such as {odd[0]:g} that occur once; a "
            "classifier needs classes, so bin the values or give them as text"
        )
    if not 2 <= len(names) <= MAX_CLASSES:
        raise ValueError(f"there must be from 2 to {MAX_CLASSES} classes, got {len(names):,}")
    rows, places = records.distinct()
    counts = np.zeros((len(rows), len(names)))
    np.add.at(counts, (places, numbers), as_counts(records.weights))
    records = replace(records.take(rows).with_weights(1.0), origins=np.arange(len(rows)))
    records = replace(records, n_symbols=max(2, records.n_symbols))
    return Examples(records, counts, names, _groups(records, counts))
