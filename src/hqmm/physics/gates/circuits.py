"""Circuit data: gates whose symbols are missing, and then one measurement."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from hqmm.kernels.likelihood import SignedOperators
from hqmm.learners.training import TrainingData
from hqmm.readers.data import listed
from hqmm.records import Records
from hqmm.records.units import has_settings, settings

_TRUST_IN_LABELS = 0.005  # the share of the shots by which another reading must agree better


class Circuits:
    """C different circuits with the counts of their s outcomes.

    Attributes:
        data: The same, as the optimiser takes it.
        measurement: The input that is the measurement.
        labels: The name of every other input, in order.
        counts: (C, s).
        outcomes: C s sequences, which are each circuit with each outcome, seen or not.
    """

    def __init__(self, data: TrainingData) -> None:
        self.data, records = data, data.records
        self.measurement = _measurement(records)
        self.labels = [name for u, name in enumerate(_labels(records)) if u != self.measurement]
        firsts, owners = settings(records)
        self.counts = np.zeros((len(firsts), records.n_symbols))
        np.add.at(self.counts, (owners, records.symbols[records.offsets[1:] - 1]), records.weights)
        outcomes = records.take(np.repeat(firsts, records.n_symbols))
        symbols = outcomes.symbols.copy()
        symbols[outcomes.offsets[1:] - 1] = np.tile(np.arange(records.n_symbols), len(firsts))
        self.outcomes = replace(outcomes, symbols=symbols).with_weights(self.counts.ravel())

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def lengths(self) -> np.ndarray:
        """(C,): the number of gates."""
        return self.outcomes.lengths[:: self.counts.shape[1]] - 1

    def probabilities(self, table: SignedOperators) -> np.ndarray:
        """(C, s)."""
        logarithms = self.outcomes.likelihood(reused=False).log_likelihoods(table)
        return np.exp(logarithms).reshape(self.counts.shape)

    @property
    def named_states(self) -> np.ndarray | None:
        """The basis state that each outcome's label names, if the labels are strings of bits."""
        d = self.counts.shape[1]
        bits = [f"{state:0{d // 2}b}" for state in range(d)]
        labels = list(self.outcomes.alphabet or bits)
        return np.array([bits.index(label) for label in labels]) if sorted(labels) == bits else None

    def shown_states(self, ideal: SignedOperators) -> np.ndarray:
        """The basis state that each outcome shows, judged by the shortest circuits.

        Labels such as "plus" do not say it, and programs differ in the order of the qubits' bits.
        """
        frequencies = self.counts / self.counts.sum(axis=1, keepdims=True)
        weights = 1 / (1 + self.lengths[:, None])
        agreement = frequencies.T @ (self.probabilities(ideal) * weights) / weights.sum()
        if (named := self.named_states) is not None:
            agreement[np.arange(len(named)), named] += _TRUST_IN_LABELS
        return linear_sum_assignment(agreement, maximize=True)[1]


def _labels(records: Records) -> list[str]:
    scheme = records.input_scheme
    return list(scheme.labels if scheme and scheme.labels else map(str, range(records.n_tables)))


def _measurement(records: Records) -> int:
    if records.inputs is None or not has_settings(records) or records.missing is None:
        raise ValueError(
            "the data holds no circuits: a gate is an input whose symbol is missing, and the "
            "measurement is an input whose symbol is seen, as when a pyGSTi data set is read"
        )
    if records.n_symbols not in (2, 4):
        raise ValueError(
            f"the circuits have {records.n_symbols} outcomes, where one qubit has 2 and two have 4"
        )
    seen = np.unique(records.inputs[~records.missing])
    steps = np.flatnonzero(np.isin(records.inputs, seen))
    if len(seen) != 1 or not np.array_equal(steps, records.offsets[1:] - 1):
        raise ValueError(
            "each circuit must end in the same measurement and have no other, but outcomes are "
            f"seen at {listed([_labels(records)[u] for u in seen])}; `hqmm.fit` takes such data"
        )
    return int(seen[0])
