"""Paired differences between models that were scored on the same sequences."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

Measure = Literal["da", "bits"]

_COLUMNS = (
    *("replicate", "family", "method", "n", "s", "w"),
    *("split", "sequence", "symbols", "log_likelihood", "da"),
)


@dataclass(frozen=True)
class Interval:
    """An estimate with its confidence limits, which are infinite where the data set none."""

    mean: float
    low: float
    high: float

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    def __str__(self) -> str:
        limits = f"{signed(self.low)}, {signed(self.high)}" if self.bounded else "no interval"
        return f"{signed(self.mean)} [{limits}]"


def signed(value: float) -> str:
    """A difference to four places. Even a tiny one keeps its sign, on which verdicts turn."""
    if math.isnan(value):
        return "undefined"
    return f"{value + 0.0:+.4f}".replace("-", "\N{MINUS SIGN}")  # + 0.0 makes -0.0 zero


def counted(number: int, noun: str) -> str:
    """A count with its noun, in the plural unless it is one."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def mean_interval(
    values: ArrayLike, weights: ArrayLike | None = None, level: float = 0.95
) -> Interval:
    """Two-sided t interval for the weighted mean of independent values.

    With shares h = weights / sum(weights) and residuals e, the variance of the mean is taken as
    sum(h^2 e^2 / (1 - h)), with Satterthwaite's degrees of freedom for values whose variances go
    as 1 / weight (the correction of Bell and McCaffrey). Equal weights give Student's interval
    exactly; when one value holds nearly all the weight, the degrees of freedom fall to one.
    """
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, got {level!r}")
    sample = np.asarray(values, dtype=float)
    if sample.size == 0:
        return Interval(math.nan, -math.inf, math.inf)
    shares = np.ones(sample.size) if weights is None else np.asarray(weights, dtype=float)
    if shares.shape != sample.shape or not (shares > 0).all():
        raise ValueError(f"weights must be positive and one for each value, got {weights!r}")
    shares = shares / shares.sum()
    with np.errstate(invalid="ignore"):
        mean = float(np.sum(shares * sample))
    if sample.size < 2 or not math.isfinite(mean):
        return Interval(mean, -math.inf, math.inf)
    factors = shares**2 / (1 - shares)
    error = math.sqrt(np.sum(factors * (sample - mean) ** 2))
    products = 2 * np.sum(factors[1:] * np.cumsum(factors)[:-1])
    freedom = 1 / (np.sum(shares**2) + products)
    reach = float(stdtrit(freedom, (1 + level) / 2)) * error
    return Interval(mean, mean - reach, mean + reach)


class ModelKey(NamedTuple):
    """Which model of an experiment a row is about. `w` is 0 unless it is an HQMM."""

    family: str
    method: str
    n: int
    s: int
    w: int = 0

    @classmethod
    def of(cls, row: Any) -> "ModelKey":
        """The key of a row of any of a study's CSV files."""
        w = 0 if pd.isna(row["w"]) or row["w"] == "" else int(row["w"])
        return cls(str(row["family"]), str(row["method"]).lower(), int(row["n"]), int(row["s"]), w)

    def as_dict(self) -> dict[str, Any]:
        """The fields and the parameter count, with no `w` unless it is an HQMM."""
        return {**self._asdict(), "w": self.w or None, "parameters": self.parameters}

    @property
    def learned(self) -> bool:
        return self.method != "true"

    @property
    def parameters(self) -> int:
        """The paper's count: entries of the model's matrices, a complex entry counted once."""
        if self.family == "hqmm":
            return self.n**2 * self.s * self.w
        return self.n * self.s + (self.n**2 if self.family == "hmm" else 0)

    @property
    def label(self) -> str:
        """The paper's way of naming a model: its sizes n, s and w, then its family."""
        if self.family == "hqmm":
            return f"{self.n},{self.s},{self.w}-HQMM"
        if self.family == "hmm":
            return f"{self.n},{self.s}-HMM"
        if self.n == 1:
            return "i.i.d. model"
        return f"order-{round(math.log(self.n, self.s))} n-gram"


class Scores:
    """One experiment's rows of `scores.csv`: each model's score on each sequence.

    DA is averaged over sequences, as in the paper. Bits are averaged over symbols, so that a long
    sequence counts for more than a short one.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        missing = [column for column in _COLUMNS if column not in frame]
        if missing:
            raise ValueError(f"the scores lack the column(s) {', '.join(missing)}")
        if "experiment" in frame and frame["experiment"].nunique() > 1:
            names = ", ".join(map(str, frame["experiment"].unique()))
            raise ValueError(f"the scores must be of one experiment, got {names}")
        frame = frame[frame["symbols"] > 0]
        frame = frame.assign(bits=-frame["log_likelihood"] / frame["symbols"] / math.log(2))
        frame = frame.set_index(["replicate", "sequence"]).sort_index()
        self._rows: dict[tuple[ModelKey, str], pd.DataFrame] = {}
        for _, rows in frame.groupby([*ModelKey._fields, "split"], dropna=False, observed=True):
            key, split = ModelKey.of(rows.iloc[0]), rows["split"].iloc[0]
            if not rows.index.is_unique:
                raise ValueError(f"the scores hold a {split} sequence twice for the {key.label}")
            self._rows[key, split] = rows[["symbols", "da", "bits"]]
        self.models = sorted(key for key, split in self._rows if split == "test")
        self.truth = next((key for key in self.models if not key.learned), None)
        self.hqmm_methods = sorted({key.method for key in self.find(family="hqmm")})
        self.replicates = int(frame.index.get_level_values("replicate").nunique())
        validated = any(split == "validation" for _, split in self._rows)
        self.selection_split = "validation" if validated else "train"

    def find(self, **fields: object) -> list[ModelKey]:
        """The learned models whose keys have the given fields."""
        return [
            key
            for key in self.models
            if key.learned and all(getattr(key, name) == value for name, value in fields.items())
        ]

    def lengths(self, model: ModelKey, split: str) -> np.ndarray:
        """The number of scored symbols in each sequence of a split."""
        rows = self._rows.get((model, split))
        return np.zeros(0, dtype=int) if rows is None else rows["symbols"].to_numpy()

    def mean(self, model: ModelKey, measure: Measure, split: str = "test") -> float:
        """A model's mean score; NaN if it was not scored on that split."""
        rows = self._rows.get((model, split))
        if rows is None:
            return math.nan
        weights = rows["symbols"] if measure == "bits" else None
        return mean_interval(rows[measure], weights).mean

    def best(self, models: Iterable[ModelKey], tolerance: float = 1e-9) -> ModelKey:
        """The model with the fewest bits on the validation split, or else on the training split.

        Of those within `tolerance` bits a symbol of it, the one with the fewest parameters wins.
        """
        means = {model: self.mean(model, "bits", self.selection_split) for model in models}
        bits = {model: math.inf if math.isnan(mean) else mean for model, mean in means.items()}
        enough = min(bits.values()) + tolerance
        tied = [model for model in bits if bits[model] <= enough]
        return min(tied, key=lambda model: (model.parameters, bits[model]))

    def gain(
        self, model: ModelKey, rival: ModelKey, measure: Measure = "da", level: float = 0.95
    ) -> Interval:
        """How much better `model` is than `rival` on the test sequences: DA gained or bits saved.

        The sequences of one replicate share its fitted models, so with several replicates each
        is reduced to its mean difference and the interval is over those.
        """
        ours, theirs = self._rows[model, "test"].align(self._rows[rival, "test"], "inner", axis=0)
        with np.errstate(invalid="ignore"):
            differences = ours[measure].to_numpy() - theirs[measure].to_numpy()
        weights = np.ones(len(ours))
        if measure == "bits":
            differences, weights = -differences, ours["symbols"].to_numpy(dtype=float)
        if self.replicates == 1:
            return mean_interval(differences, weights, level)
        _, replicate = np.unique(ours.index.get_level_values("replicate"), return_inverse=True)
        means = np.bincount(replicate, differences * weights) / np.bincount(replicate, weights)
        return mean_interval(means, level=level)
