"""A study folder, read once into the shape that tables, figures and the page need."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from hqmm.atomic import PathLike
from hqmm.evaluation.advantage import Verdict, advantage_verdict
from hqmm.evaluation.claims import Finding, check_claims
from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import KEY_COLUMNS, ModelKey
from hqmm.evaluation.scores import ExperimentScores
from hqmm.evaluation.sequence_scores import information_criteria
from hqmm.readers.spelling import spreadsheet_safe
from hqmm.reporting.names import reading_order, series_order

if TYPE_CHECKING:
    from hqmm.models.base import Model

_TEXT_COLUMNS = (
    *("experiment", "family", "method", "split", "model", "saved_as"),
    *("stopping_reason", "warnings", "estimates", "source", "title", "truth", "outcome"),
    *("task", "classifier", "true_class", "given_class"),
)
_MEANS = (
    *("train_da", "test_da", "train_bits", "validation_bits", "test_bits"),
    *("train_nats", "test_nats", "parameters", "free_parameters", "aic", "bic"),
)
_DEVIATIONS = ("train_std", "test_std")


class Score(NamedTuple):
    """A column of `results.csv`, with the words for it on an axis and in a sentence."""

    column: str
    title: str
    explanation: str


TEST_DA = Score("test_da", "Test DA", "test DA (higher is better)")
TEST_BITS = Score("test_bits", "Test bits per symbol", "test bits per symbol (lower is better)")
TRAIN_BITS = Score(
    "train_bits", "Training bits per symbol", "training bits per symbol (lower is better)"
)


class StudyFolder:
    """Everything in a study folder. Files are read when they are first needed.

    Attributes:
        folder: Its path.
        settings: The content of `study.json`.
        experiments: The results of each experiment, by name.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        path = self.folder / "study.json"
        if not path.is_file():
            raise ValueError(f"{self.folder} is not a study folder: it has no study.json")
        try:
            self.settings: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        except ValueError as error:
            raise ValueError(f"{path} is not valid JSON: {error}") from None
        self.title: str = self.settings.get("title") or self.settings["name"]
        self.experiments = {
            name: ExperimentResults(
                self,
                name,
                entry.get("title") or name,
                *map(entry.get, ("description", "process", "source", "paper_table")),
            )
            for name, entry in self.settings["experiments"].items()
        }
        self.made: dict[Any, Any] = {}  # tables by catalogue entry, so that each is made once
        self._frames: dict[str, pd.DataFrame] = {}

    def has(self, name: str) -> bool:
        """Whether the folder has the file `<name>.csv`."""
        return (self.folder / f"{name}.csv").is_file()

    def frame(self, name: str) -> pd.DataFrame:
        """The file `<name>.csv`. Labels such as NA, true and 007 stay text."""
        if name not in self._frames:
            path = self.folder / f"{name}.csv"
            columns = pd.read_csv(path, nrows=0).columns
            text = columns.intersection(_TEXT_COLUMNS)
            frame = pd.read_csv(
                path,
                dtype=dict.fromkeys(text, str),
                keep_default_na=False,
                na_values={column: ["", "nan"] for column in columns.difference(text)},
            )
            # Categories keep millions of rows small. Read as such, 007 would become a number.
            for column in text:
                frame[column] = frame[column].astype("category").cat.rename_categories(_unguarded)
            self._frames[name] = frame
        return self._frames[name]

    @cached_property
    def states_used(self) -> pd.DataFrame:
        """That column with its models. Up to version 0.3, only the stopping reasons gave it."""
        frame = self.frame("results")
        if "states_used" not in frame:
            frame = self.frame("timings") if self.has("timings") else frame
            reasons = frame.reindex(columns=["stopping_reason"])["stopping_reason"].astype(str)
            found = reasons.str.extract(r"A model of (\d+) states? did best")[0]
            frame = frame.assign(states_used=found.astype(float))
        return frame[["experiment", "replicate", *KEY_COLUMNS, "states_used"]]

    @cached_property
    def methods(self) -> set[str]:
        """The learners that the study uses."""
        return set(self.frame("results")["method"]) if self.experiments else set()

    @property
    def paper_experiments(self) -> list["ExperimentResults"]:
        """The experiments that repeat one of the paper's tables."""
        return [each for each in self.experiments.values() if each.paper_table]

    @cached_property
    def findings(self) -> list[Finding]:
        """The verdicts on the paper's claims."""
        return check_claims(
            {
                name: (each.paper_table, each.scores)
                for name, each in self.experiments.items()
                if each.paper_table
            }
        )


@dataclass
class ExperimentResults:
    """The results of one experiment of a study."""

    study: StudyFolder
    name: str
    title: str
    description: str | None
    process: str | None
    source: str | None
    paper_table: int | None

    def __post_init__(self) -> None:
        self._by_model: dict[str, dict[ModelKey, pd.DataFrame]] = {}

    @property
    def settings(self) -> dict[str, Any]:
        """This experiment's part of `study.json`."""
        return self.study.settings["experiments"][self.name]

    @property
    def score(self) -> Score:
        """The score by which this experiment's models are shown."""
        if not self.settings.get("has_test", True):
            return TRAIN_BITS
        return TEST_DA if self.process or self.paper_table else TEST_BITS

    def rows(self, name: str) -> pd.DataFrame:
        """This experiment's rows of `<name>.csv`.

        Replicates of one file are not independent, so only the first of them is kept.
        """
        frame = self.study.frame(name)
        frame = frame[frame["experiment"] == self.name]
        if "states_used" not in frame:
            frame = frame.merge(self.study.states_used, "left")
            frame["states_used"] = frame["states_used"].fillna(frame["n"])
        return frame[frame["replicate"] == frame["replicate"].min()] if self.source else frame

    def by_model(self, name: str) -> dict[ModelKey, pd.DataFrame]:
        """The same rows, split by model."""
        if name not in self._by_model:
            fields = list(KEY_COLUMNS)
            groups = self.rows(name).groupby(fields, dropna=False, sort=False, observed=True)
            self._by_model[name] = {
                ModelKey.of(dict(zip(fields, key, strict=True)), rows["states_used"].unique()): rows
                for key, rows in groups
            }
        return self._by_model[name]

    @cached_property
    def scores(self) -> ExperimentScores:
        """Each model's score on each sequence. It holds no models if there is no test split."""
        return ExperimentScores(self.rows("scores"))

    @cached_property
    def verdict(self) -> Verdict:
        """Whether a quantum model describes the data with fewer states than a classical one."""
        return advantage_verdict(self.rows("scores"), margin=self.settings.get("margin"))

    @cached_property
    def replicates(self) -> dict[ModelKey, dict[int, dict[str, Any]]]:
        """Each model's rows of `results.csv` by replicate, with the models in reading order."""
        groups = self.by_model("results")
        return {
            model: {
                row["replicate"]: row if "aic" in row else self._upgraded(model, row)
                for row in groups[model].sort_values("replicate").to_dict("records")
            }
            for model in sorted(groups, key=reading_order)
        }

    @cached_property
    def results(self) -> dict[ModelKey, dict[str, float]]:
        """Each model's results, with means and variances pooled over replicates; NaN if absent."""
        results = {}
        for model, replicates in self.replicates.items():
            rows = replicates.values()
            means = {name: fmean(row.get(name, math.nan) for row in rows) for name in _MEANS}
            results[model] = means | {
                name: math.sqrt(fmean(row.get(name, math.nan) ** 2 for row in rows))
                for name in _DEVIATIONS
            }
        return results

    @property
    def truth(self) -> ModelKey | None:
        """The model that generated the data, if it is known."""
        return next((model for model in self.results if not model.learned), None)

    @property
    def learned(self) -> list[ModelKey]:
        """The fitted models, in reading order."""
        return [model for model in self.results if model.learned]

    @property
    def quantum(self) -> list[ModelKey]:
        """The fitted models that are not classical."""
        return [model for model in self.learned if not model.traits.is_classical]

    def best(self, models: Iterable[ModelKey]) -> ModelKey:
        """The model with the fewest bits on the validation split, or else on the training split."""
        if self.scores.models:
            return self.scores.best(models)
        validated = not any(math.isnan(each["validation_bits"]) for each in self.results.values())
        column = "validation_bits" if validated else "train_bits"
        return min(models, key=lambda model: self.results[model][column])

    @cached_property
    def series(self) -> list[list[ModelKey]]:
        """For each learner, its best model of each number of states, smallest first."""
        sizes: dict[tuple[str, str], dict[int, list[ModelKey]]] = defaultdict(dict)
        for model in sorted(self.learned, key=series_order):
            sizes[model.family, model.method].setdefault(model.n, []).append(model)
        return [
            [same[0] if len(same) == 1 else self.best(same) for same in by_size.values()]
            for by_size in sizes.values()
        ]

    @cached_property
    def printed(self) -> dict[ModelKey, dict[str, Any]]:
        """The rows of the paper's table for this experiment, if it has one."""
        if not self.paper_table or not self.study.has("printed"):
            return {}
        rows = self.study.frame("printed").to_dict("records")
        return {ModelKey.of(row): row for row in rows if row["table"] == self.paper_table}

    @cached_property
    def printed_series(self) -> list[list[ModelKey]]:
        """As `series`, for the paper's models: at each size, the one with the best training DA."""
        best: dict[str, dict[int, ModelKey]] = defaultdict(dict)
        for model in sorted(self.printed, key=lambda key: self.printed[key]["train_da"]):
            if model.learned:
                best[model.family][model.n] = model
        lines = [sorted(by_size.values(), key=reading_order) for by_size in best.values()]
        return sorted(lines, key=lambda line: series_order(line[0]))

    def printed_beside(self, model: ModelKey) -> dict[str, Any]:
        """The paper's row for a model of this size, whichever of our learners fitted it."""
        for key, row in self.printed.items():
            if key.learned == model.learned and replace(key, method=model.method) == model:
                return row
        return {}

    def gap(self, model: ModelKey) -> Interval | None:
        """A learned model's test DA minus the true model's."""
        truth = self.scores.truth
        comparable = truth and model.learned and model in self.scores.models
        return self.scores.gain(model, truth) if truth and comparable else None

    def load(self, model: ModelKey) -> "Model":
        """The saved model of the first replicate."""
        from hqmm.models.storage import load

        first = next(iter(self.replicates[model].values()))
        return load(self.study.folder / first["model"])

    def _upgraded(self, model: ModelKey, row: dict[str, Any]) -> dict[str, Any]:
        """A row written by version 0.1, with the columns that were added since."""
        symbols = self.scores.n_symbols("train") / max(self.scores.replicates, 1)
        count = model.free_parameters
        log_likelihood = -math.log(2) * row["train_bits"] * symbols
        criteria = information_criteria(log_likelihood, symbols or 1, count)
        return row | {"free_parameters": count} | criteria


def _unguarded(text: str) -> str:
    """The text from before `spreadsheet_safe`."""
    return text[1:] if text == spreadsheet_safe(text[1:]) else text


def as_study(folder: PathLike | StudyFolder) -> StudyFolder:
    """Open a study folder, unless it is open already."""
    return folder if isinstance(folder, StudyFolder) else StudyFolder(folder)
