"""An experiment's results in the unit that its `measure` key names, beside other papers' values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

import pandas as pd

from hqmm.evaluation.intervals import Interval, mean_interval
from hqmm.evaluation.misfit import misfit_by_setting
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores
from hqmm.reporting.folder import ExperimentResults, StudyFolder

BASELINE = "Mean at each length"


@dataclass(frozen=True)
class Measure:
    """A unit of results, in which lower is better.

    Attributes:
        title: Its name inside a sentence.
        definition: A sentence that defines it.
        places: The decimal places to show.
        per_bit: How much one bit per test symbol is in this measure, if it is a multiple of the
            negative log-likelihood plus a constant that no model affects.
    """

    title: str
    definition: str
    places: int
    per_bit: Callable[[ExperimentScores], float] | None = None


MEASURES = {
    "bits": Measure(
        "bits per symbol",
        "Bits per symbol are the negative base-2 log-likelihood over the number of symbols.",
        4,
        lambda scores: 1.0,
    ),
    "nats": Measure(
        "nats per sequence",
        "Nats per sequence are the negative natural log-likelihood over the number of sequences.",
        2,
        lambda scores: math.log(2) * scores.n_symbols("test") / scores.n_sequences("test"),
    ),
    "misfit": Measure(
        "misfit",
        "The misfit is 2 \N{N-ARY SUMMATION} count \N{MULTIPLICATION SIGN} ln(frequency / "
        "probability), over the outcomes of every setting (a sequence of inputs, such as a "
        "circuit). With two outcomes, the true model has a misfit of about 1 per setting.",
        1,
        lambda scores: 2 * math.log(2) * scores.n_symbols("test"),
    ),
    "squared_error": Measure(
        "mean squared error",
        "The mean squared error is that of an outcome's probability against its frequency, over "
        "all settings (sequences of inputs, such as circuits), each weighted by its shots.",
        5,
    ),
}


class Measured:
    """The results of an experiment that has a `measure`. Lower values are better.

    Attributes:
        experiment: Its results.
        measure: The unit of the values.
        split: The split on which it is judged: "test" if it has one, and otherwise "train".
        cited: Who published the reference values.
    """

    def __init__(self, experiment: ExperimentResults) -> None:
        self.experiment, self.name = experiment, experiment.settings["measure"]
        self.measure = MEASURES[self.name]
        self.split = "test" if experiment.settings["has_test"] else "train"
        self.cited: str = experiment.settings.get("cites") or "Published"

    @property
    def title(self) -> str:
        """The split and the measure, as they stand inside a sentence."""
        return f"{'test' if self.split == 'test' else 'training'} {self.measure.title}"

    @cached_property
    def references(self) -> dict[ModelKey, float]:
        """The published value that stands beside each model that has one."""
        by_label = self.experiment.settings.get("references") or {}
        labels = {
            model: PurePosixPath(next(iter(rows.values()))["model"]).stem
            for model, rows in self.experiment.replicates.items()
        }
        return {model: by_label[label] for model, label in labels.items() if label in by_label}

    def value(self, model: ModelKey, split: str | None = None) -> float:
        """A model's value on a split, by default `self.split`; NaN if there is no such split."""
        split = split or self.split
        if self.name in ("bits", "nats"):
            return self.experiment.results[model][f"{split}_{self.name}"]
        return self._total(self.settings(model, split))

    def baseline(self, split: str | None = None) -> float | None:
        """The value of the mean outcome at each length, if this is a measure of circuits."""
        rows = self.experiment.by_model("scores")[self.experiment.learned[0]]
        column = rows.get("by_length_log_likelihood")
        if self.name in ("bits", "nats") or column is None or column.isna().any():
            return None
        rows = rows.assign(log_likelihood=column)
        return self._total(misfit_by_setting(rows[rows["split"] == (split or self.split)]))

    def _total(self, settings: pd.DataFrame) -> float:
        if settings.empty:
            return math.nan
        if self.name == "misfit":
            return float(settings["misfit"].sum())
        return float(settings["squared_error"] @ settings["count"] / settings["count"].sum())

    def settings(self, model: ModelKey, split: str | None = None) -> pd.DataFrame:
        """A model's misfit on each setting of a split."""
        rows = self.experiment.by_model("scores")[model]
        return misfit_by_setting(rows[rows["split"] == (split or self.split)])

    def saving(self, model: ModelKey, rival: ModelKey) -> Interval:
        """How much lower `model` is than `rival` on the test split, with a 95% interval."""
        if self.measure.per_bit is None:
            own, other = map(self.settings, (model, rival))
            return mean_interval(other[self.name] - own[self.name], own["count"])
        scores = self.experiment.scores
        bits, factor = scores.gain(model, rival, "bits"), self.measure.per_bit(scores)
        return Interval(factor * bits.mean, factor * bits.low, factor * bits.high)


def measured(study: StudyFolder) -> list[Measured]:
    """The experiments of a study that have a `measure`."""
    return [Measured(each) for each in study.experiments.values() if each.settings.get("measure")]
