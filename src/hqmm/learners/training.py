"""Training data, and the random parts of it that learners search and validate on."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hqmm.kernels.corpus import Rows, batches, lengths_of
from hqmm.kernels.engine import Engine, Gradient
from hqmm.kernels.forms import Operators

_WINDOW = 2000  # scored symbols in a window, at most
_MIN_WINDOW = 50
_MIN_WINDOWS = 20  # so that a fifth of them is still several
_LEAD_IN = 100  # symbols filtered before a window, for the state to settle


class Group(NamedTuple):
    rows: Rows
    burn_in: int


class TrainingData:
    """Sequences in groups that each have one burn-in."""

    def __init__(self, groups: Sequence[Group], n_symbols: int) -> None:
        self.groups = [group for group in groups if len(group.rows)]
        self.n_symbols = n_symbols
        self.n_sequences = sum(len(rows) for rows, _ in self.groups)
        self.n_filtered = sum(int(lengths_of(rows).sum()) for rows, _ in self.groups)
        self.n_scored = self.n_filtered - sum(len(rows) * skip for rows, skip in self.groups)
        # Only sequences that are scored from their first symbol tell of the initial state.
        self.n_starts = sum(len(rows) for rows, burn_in in self.groups if burn_in == 0)
        self._batches = [(list(batches(rows)), burn_in) for rows, burn_in in self.groups]
        self._engine: tuple[tuple[int, int, int], Engine] | None = None

    def mean_log_likelihood(self, model: Operators) -> float:
        engine = self._engine_for(model)
        scores = np.concatenate([engine.log_likelihoods(model, *part) for part in self._batches])
        return float(scores.sum()) / self.n_scored

    def gradient(self, model: Operators) -> Gradient:
        engine = self._engine_for(model)
        parts = [engine.gradient(model, *part) for part in self._batches]
        if len(parts) == 1:
            return parts[0]
        scores, by_matrices, by_initial = zip(*parts, strict=True)
        return Gradient(np.concatenate(scores), np.sum(by_matrices, 0), np.sum(by_initial, 0))

    def symbol_counts(self) -> np.ndarray:
        """How often each symbol is scored."""
        s = self.n_symbols
        uniform = Operators(np.full((s, 1, 1), 1 / s), np.ones(1))
        return np.rint(self.gradient(uniform).by_matrices.reshape(s) / s)

    def sample(self, n_scored: float, rng: np.random.Generator) -> "TrainingData":
        """Random windows with about `n_scored` symbols, or everything if that is nearly as few."""
        if 1.5 * n_scored >= self.n_scored:
            return self
        order = rng.permutation(len(self._windows))
        sizes = (self._windows[:, 3] - self._windows[:, 2])[order]
        return self._of_windows(order[: np.searchsorted(sizes.cumsum(), n_scored) + 1])

    def split(
        self, share: float, rng: np.random.Generator
    ) -> "tuple[TrainingData, TrainingData] | None":
        """The data without a random `share` of it, and that share; `None` if it is too little."""
        order = rng.permutation(len(self._windows))
        n_held = round(share * len(order))
        if n_held == 0:
            return None
        rest, held = order[n_held:], order[:n_held]
        return self._of_windows(rest, _LEAD_IN), self._of_windows(held, _LEAD_IN)

    def digest(self) -> str:
        digest = hashlib.sha256()
        for packed, burn_in in self._batches:
            for batch in packed:
                digest.update(f"{burn_in} {batch.itemsize}".encode())
                digest.update(batch.offsets.data)
                digest.update(batch.data.data)
        return digest.hexdigest()

    @cached_property
    def _windows(self) -> np.ndarray:
        """A row (group, sequence, first scored position, end) for each window."""
        size = min(_WINDOW, max(_MIN_WINDOW, self.n_scored // _MIN_WINDOWS))
        tables = []
        for index, (rows, burn_in) in enumerate(self.groups):
            scored = lengths_of(rows) - burn_in
            counts = np.maximum(np.rint(scored / size).astype(np.int64), 1)
            row = np.repeat(np.arange(len(rows)), counts)
            rank = np.arange(len(row)) - (counts.cumsum() - counts)[row]
            start, stop = (burn_in + scored[row] * (rank + k) // counts[row] for k in (0, 1))
            tables.append(np.column_stack([np.full(len(row), index), row, start, stop]))
        return np.concatenate(tables)

    def _of_windows(self, chosen: np.ndarray, longest_lead: float = np.inf) -> "TrainingData":
        by_burn_in: dict[int, list[np.ndarray]] = {}
        for group, row, start, stop in self._windows[np.sort(chosen)].tolist():
            rows, burn_in = self.groups[group]
            lead = burn_in if start == burn_in else max(burn_in, min(_LEAD_IN, start))
            lead = int(min(lead, longest_lead))
            by_burn_in.setdefault(lead, []).append(rows[row][start - lead : stop])
        groups = [Group(rows, lead) for lead, rows in by_burn_in.items()]
        return TrainingData(groups, self.n_symbols)

    def _engine_for(self, model: Operators) -> Engine:
        if self._engine is None or self._engine[0] != model.sizes:
            self._engine = model.sizes, Engine(model.sizes, self.n_filtered)
        return self._engine[1]
