"""Circuits and the counts of their outcomes, as weighted sequences.

A gate is an input whose symbol is missing, and a measurement is an input whose symbol is seen.
Each outcome that occurred gives one sequence, weighted by its count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hqmm.readers.data import SequenceData, counted
from hqmm.readers.grid import Symbols, code_book
from hqmm.readers.labels import numbered
from hqmm.readers.options import ReadOptions

MEASUREMENT = "measure"

Outcome = tuple[tuple[int, str], ...]  # each measurement's step, counted from the end, and result


def circuit_data(
    circuits: Symbols,
    counts: Sequence[Mapping[Outcome, float]],
    plan: ReadOptions,
    alphabet: tuple[str, ...],
    input_labels: tuple[str, ...],
) -> SequenceData:
    """The weighted sequences, as read-only views that share their memory."""
    found = [(k, outcome, count) for k, row in enumerate(counts) for outcome, count in row.items()]
    if not (seen := [entry for entry in found if entry[2] > 0]):
        raise ValueError("the file holds circuits, but no counts")
    inputs, input_labels = numbered(circuits, plan, input_labels, "input")
    inputs.flags.writeable = False
    book, starts = code_book(), circuits.starts
    results = [(k, book[result]) for k, outcome, _ in found for _, result in outcome]
    rows, codes = np.array(results).T
    ends = Symbols(codes, starts, list(book), lambda k: circuits.place(starts[rows[k]]))
    symbols, alphabet = numbered(ends, plan, alphabet, "symbol")
    numbers, lengths = dict(zip(codes.tolist(), symbols.tolist(), strict=True)), np.diff(starts)
    longest = lengths.max()

    @cache
    def sequence(outcome: Outcome, length: int) -> np.ndarray:
        values, mask = np.zeros(length, np.int32), np.ones(length, bool)
        for step, result in outcome:
            values[step], mask[step] = numbers[book[result]], False
        values.flags.writeable = mask.flags.writeable = False
        return np.ma.masked_array(values, mask)

    # A sequence with a single measurement is the end of the longest such sequence.
    sizes = [longest if len(outcome) == 1 else lengths[k] for k, outcome, _ in seen]
    notes = list(circuits.notes)
    if unseen := len(found) - len(seen):
        notes.append(f"{counted(unseen, 'outcome')} with a count of 0 passed over")
    return SequenceData(
        [sequence(y, size)[-lengths[k] :] for (k, y, _), size in zip(seen, sizes, strict=True)],
        alphabet,
        tuple(notes),
        [inputs[starts[k] : starts[k + 1]] for k, _, _ in seen],
        input_labels,
        np.array([count for _, _, count in seen]),
    )


def with_probabilities(
    gates: Symbols, plan: ReadOptions, alphabet: tuple[str, ...], input_labels: tuple[str, ...]
) -> SequenceData:
    """Take each sequence for a circuit, and its weight for the probability of outcome 0."""
    assert gates.weights is not None
    if gates.inputs is not None or gates.classes is not None or not gates.codes.all():
        raise ValueError("with --probability-column, a row can have no gap, other input or class")
    if MEASUREMENT in gates.counts():
        raise ValueError(f"{gates.locate(MEASUREMENT)} is added to each circuit, so leave it out")
    # An estimate that was corrected for readout errors can stray a little; a count cannot pass.
    for row in np.flatnonzero(abs(gates.weights - 0.5) >= 1)[:1]:
        raise ValueError(f"circuit {row + 1:,}: {gates.weights[row]:g} is no probability")
    chances = gates.weights.clip(0, 1)
    notes = [*gates.notes, "each row is a circuit with the probability of outcome 0"]
    if clipped := int((chances != gates.weights).sum()):
        notes.append(f"{counted(clipped, 'value')} outside 0 to 1 moved to the nearer end")
    counts: list[dict[Outcome, float]]
    counts = [{((-1, "0"),): p, ((-1, "1"),): 1 - p} for p in chances.tolist()]
    circuits = replace(gates.ending_in(MEASUREMENT), notes=notes)
    return circuit_data(circuits, counts, plan, alphabet, input_labels)
