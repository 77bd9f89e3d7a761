"""Paired differences between models that were scored on the same sequences."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hqmm.evaluation.intervals import Interval, mean_interval
from hqmm.evaluation.model_key import KEY_COLUMNS, ModelKey

Measure = Literal["da", "bits"]

_COLUMNS = (
    *("replicate", "family", "method", "n", "s", "w"),
    *("split", "sequence", "symbols", "log_likelihood", "da"),
)
# Earlier versions did not write these columns.
_OPTIONAL = {"weight": 1.0} | dict.fromkeys(
    ("cluster", "circuit", "iid_log_likelihood", "filtered_log_likelihood"), math.nan
)
HELD_OUT = ("validation", "test")


class _Rows(NamedTuple):
    """One model's scores on one split, ordered by replicate and sequence."""

    replicate: np.ndarray
    sequence: np.ndarray
    cluster: np.ndarray  # NaN where each copy of the sequence is independent
    circuit: np.ndarray  # NaN unless sequences of inputs repeat
    weight: np.ndarray
    symbols: np.ndarray
    da: np.ndarray
    bits: np.ndarray
    iid_bits: np.ndarray
    filtered_bits: np.ndarray  # NaN except for an HQMM of real values

    def take(self, chosen: np.ndarray) -> "_Rows":
        return _Rows(*(column[chosen] for column in self))


class ExperimentScores:
    """One experiment's rows of `scores.csv`: each model's score on each sequence.

    DA is averaged over sequences, as in the paper. Bits are averaged over symbols, so that a long
    sequence counts for more than a short one. A row with `weight` k counts as k rows, and rows
    with the same `cluster` are one independent unit.

    Attributes:
        models: Every model that has test scores, the true one included.
        truth: The true model, if it is known.
        hqmm_methods: The learners of the quantum models.
        replicates: The number of independent data sets.
        selection_split: The split on which `best` chooses.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        missing = [column for column in _COLUMNS if column not in frame]
        if missing:
            raise ValueError(f"the scores lack the column(s) {', '.join(missing)}")
        if "experiment" in frame and frame["experiment"].nunique() > 1:
            names = ", ".join(map(str, frame["experiment"].unique()))
            raise ValueError(f"the scores must be of one experiment, got {names}")
        frame = frame.assign(**{name: _OPTIONAL[name] for name in _OPTIONAL if name not in frame})
        frame = frame[(frame["symbols"] > 0) & (frame["weight"] > 0)]
        frame = frame.sort_values(["replicate", "sequence"])
        per_symbol = -1 / (frame["symbols"] * math.log(2))
        frame = frame.assign(
            bits=frame["log_likelihood"] * per_symbol,
            iid_bits=frame["iid_log_likelihood"] * per_symbol,
            filtered_bits=frame["filtered_log_likelihood"] * per_symbol,
        )
        everything = _Rows(*(frame[name].to_numpy(dtype=float) for name in _Rows._fields))
        self._rows: dict[tuple[ModelKey, str], _Rows] = {}
        self._free_parameters: dict[ModelKey, int] = {}
        self._family_parameters: dict[ModelKey, int] = {}
        used = frame.get("states_used", frame["n"]).to_numpy()
        groups = frame.groupby([*KEY_COLUMNS, "split"], dropna=False, observed=True).ngroup()
        for positions in groups.groupby(groups.to_numpy()).indices.values():
            first, rows = frame.iloc[positions[0]], everything.take(positions)
            key, split = ModelKey.of(first, np.unique(used[positions])), first["split"]
            if ((np.diff(rows.replicate) == 0) & (np.diff(rows.sequence) == 0)).any():
                raise ValueError(f"the scores hold a {split} sequence twice for the {key.label}")
            self._rows[key, split] = rows
            count = self._free_parameters[key] = int(
                first.get("free_parameters", key.free_parameters)
            )
            self._family_parameters[key] = int(first.get("family_parameters", count))
        self.models = sorted(key for key, split in self._rows if split == "test")
        self.truth = next((key for key in self.models if not key.learned), None)
        self.hqmm_methods = sorted({key.method for key in self.quantum()})
        self.replicates = int(frame["replicate"].nunique())
        validated = any(split == "validation" for _, split in self._rows)
        self.selection_split = "validation" if validated else "train"

    def find(self, **fields: object) -> list[ModelKey]:
        """Return the learned models whose keys have the given fields."""
        return [
            key
            for key in self.models
            if key.learned and all(getattr(key, name) == value for name, value in fields.items())
        ]

    def classical(self, **fields: object) -> list[ModelKey]:
        """Return the learned classical models whose keys have the given fields."""
        return [key for key in self.find(**fields) if key.traits.is_classical]

    def quantum(self, **fields: object) -> list[ModelKey]:
        """Return the learned quantum models whose keys have the given fields."""
        return [key for key in self.find(**fields) if not key.traits.is_classical]

    def free_parameters(self, model: ModelKey) -> int:
        """Return the number of real numbers that were fitted."""
        return self._free_parameters.get(model, model.free_parameters)

    def family_parameters(self, model: ModelKey) -> int:
        """Return the free parameters of the model's family at its size, used or not."""
        return self._family_parameters[model]

    def lengths(self, model: ModelKey, split: str) -> np.ndarray:
        """Return the number of scored symbols in each row of a split."""
        rows = self._rows.get((model, split))
        return np.zeros(0, dtype=int) if rows is None else rows.symbols.astype(int)

    def n_sequences(self, split: str) -> int:
        """Return the number of sequences or blocks in a split, copies included."""
        rows = self._any_rows(split)
        return 0 if rows is None else round(rows.weight.sum())

    def n_symbols(self, split: str) -> int:
        """Return the number of scored symbols in a split, copies included."""
        rows = self._any_rows(split)
        return 0 if rows is None else round(np.sum(rows.weight * rows.symbols))

    def n_units(self, split: str) -> int:
        """Return the number of independent units in a split."""
        rows = self._any_rows(split)
        if rows is None:
            return 0
        alone = np.isnan(rows.cluster)
        return round(rows.weight[alone].sum()) + len(np.unique(rows.cluster[~alone]))

    def circuits(self, split: str) -> set[float]:
        """Return the numbers of a split's circuits; there are none unless inputs repeat."""
        rows = self._any_rows(split)
        return set() if rows is None else set(rows.circuit[~np.isnan(rows.circuit)].tolist())

    def mean(self, model: ModelKey, measure: Measure, split: str = "test") -> float:
        """Return a model's mean score, or NaN if it was not scored on that split."""
        rows = self._rows.get((model, split))
        if rows is None:
            return math.nan
        weights = rows.weight * rows.symbols if measure == "bits" else rows.weight
        return float(np.average(getattr(rows, measure), weights=weights))

    def best(self, models: Iterable[ModelKey], tolerance: float = 1e-9) -> ModelKey:
        """Return the model with the fewest bits on `selection_split`.

        Of those within `tolerance` bits per symbol of it, the one with the fewest free parameters
        wins.
        """
        means = {model: self.mean(model, "bits", self.selection_split) for model in models}
        bits = {model: math.inf if math.isnan(mean) else mean for model, mean in means.items()}
        enough = min(bits.values()) + tolerance
        tied = [model for model in bits if bits[model] <= enough]
        return min(tied, key=lambda key: (self.free_parameters(key), key.is_padded, bits[key]))

    def gain(
        self, model: ModelKey, rival: ModelKey, measure: Measure = "da", level: float = 0.95
    ) -> Interval:
        """Return how much better `model` is than `rival` on the test split.

        That is DA gained, or bits per symbol saved. The sequences of one replicate share its
        fitted models, so with several replicates the interval is over their mean differences.
        """
        return self._gain(model, rival, measure, level, {"test": 1.0})

    def balanced_gain(self, model: ModelKey, rival: ModelKey, level: float = 0.95) -> Interval:
        """Return the bits per symbol saved, with training and held-out data counting equally.

        To first order, a fitted model beats the best parameters of its size on the training data
        by as much as it falls short of them on new data (Akaike, 1974). So this estimates the
        saving that would be left if both models had unlimited training data.
        """
        return self._gain(model, rival, "bits", level, self._balance())

    def gain_on_filtered(self, model: ModelKey, level: float = 0.95) -> Interval | None:
        """Return the `balanced_gain` of an HQMM of real values over its HMM behind a filter.

        That rival is not regularised. So that overfitting cannot count against it, the interval
        reaches down to the saving on the training data at least.
        """
        if np.isnan(self._rows[model, "test"].filtered_bits).any():
            return None
        gain = self._gain(model, "filtered", "bits", level, self._balance())
        trained = self._gain(model, "filtered", "bits", level, {"train": 1.0})
        return Interval(gain.mean, min(gain.low, trained.mean), gain.high)

    def iid_bits(self, splits: Sequence[str] = HELD_OUT) -> float | None:
        """Return the bits per symbol of an i.i.d. model, or None if none was scored."""
        parts = [rows for split in splits if (rows := self._baseline(split)) is not None]
        if not parts:
            return None
        rows = _joined(parts)
        return float(np.average(rows.bits, weights=rows.weight * rows.symbols))

    def structure(
        self, model: ModelKey, level: float = 0.95, splits: Sequence[str] = HELD_OUT
    ) -> Interval:
        """Return the bits per symbol that `model` saves over i.i.d. on these splits together."""
        return self._gain(model, None, "bits", level, dict.fromkeys(splits, 1.0))

    def _balance(self) -> dict[str, float]:
        held_out = sum(map(self.n_symbols, HELD_OUT))
        return dict.fromkeys(HELD_OUT, 1.0) | {"train": held_out / max(self.n_symbols("train"), 1)}

    def _any_rows(self, split: str) -> _Rows | None:
        return next((rows for (_, name), rows in self._rows.items() if name == split), None)

    def _baseline(self, split: str) -> _Rows | None:
        rows = self._any_rows(split)
        if rows is not None and not np.isnan(rows.iid_bits).any():
            return rows._replace(bits=rows.iid_bits)
        one_state = self.find(n=1)
        return self._rows.get((one_state[0], split)) if one_state else None

    def _gain(
        self,
        model: ModelKey,
        rival: ModelKey | Literal["filtered"] | None,
        measure: Measure,
        level: float,
        scales: Mapping[str, float],
    ) -> Interval:
        """Pool the splits in `scales`, each weighted by its scale. No rival means i.i.d."""
        parts, differences, weights = [], [], []
        for split, scale in scales.items():
            ours = self._rows.get((model, split))
            if isinstance(rival, str):
                theirs = ours and ours._replace(bits=ours.filtered_bits)
            else:
                theirs = self._baseline(split) if rival is None else self._rows.get((rival, split))
            if ours is None or theirs is None:
                continue
            ours, theirs = _paired(ours, theirs)
            parts.append(ours)
            with np.errstate(invalid="ignore"):
                differences.append(
                    theirs.bits - ours.bits if measure == "bits" else ours.da - theirs.da
                )
            weights.append(scale * (ours.symbols if measure == "bits" else np.ones(len(ours.da))))
        if not parts:
            return mean_interval([])
        rows, values, sizes = _joined(parts), np.concatenate(differences), np.concatenate(weights)
        if self.replicates > 1:
            means, _ = _group_means(values, sizes * rows.weight, rows.replicate)
            return mean_interval(means, level=level)
        alone = np.isnan(rows.cluster)
        means, totals = _group_means(
            values[~alone], (sizes * rows.weight)[~alone], rows.cluster[~alone]
        )
        return mean_interval(
            np.concatenate([values[alone], means]),
            np.concatenate([sizes[alone], totals]),
            level,
            np.concatenate([rows.weight[alone], np.ones(len(means))]),
        )


def _joined(parts: list[_Rows]) -> _Rows:
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _paired(ours: _Rows, theirs: _Rows) -> tuple[_Rows, _Rows]:
    """Keep the sequences that both models were scored on."""
    first, second = (rows.replicate + 1j * rows.sequence for rows in (ours, theirs))
    if np.array_equal(first, second):
        return ours, theirs
    return ours.take(np.isin(first, second)), theirs.take(np.isin(second, first))


def _group_means(
    values: np.ndarray, weights: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each group's weighted mean and its total weight."""
    _, group = np.unique(groups, return_inverse=True)
    totals = np.bincount(group, weights)
    return np.bincount(group, values * weights) / totals, totals
