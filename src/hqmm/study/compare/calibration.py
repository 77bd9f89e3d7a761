"""Run the comparison on many data sets whose right verdict is known."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hqmm
from hqmm.evaluation.advantage import advantage_verdict
from hqmm.evaluation.decision import saving
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores
from hqmm.learners.registry import fit_method
from hqmm.processes import build
from hqmm.records import Records, as_records
from hqmm.study.compare.comparison import (
    EXPERIMENT,
    comparison_config,
    fit_and_score,
    plan_comparison,
)
from hqmm.study.compare.simulated_circuits import simulated_circuits
from hqmm.study.layout import FolderLayout
from hqmm.study.plan.config import Config
from hqmm.study.plan.study import Study
from hqmm.study.rows import COLUMNS, write_csv
from hqmm.study.stages.data import split_data
from hqmm.study.stages.datasets import Dataset
from hqmm.study.stages.evaluation import score

_POPULATION = 500  # subjects, over all of whom the true saving is taken
_LEVEL = 0.95


def calibrate(
    output: str,
    *,
    source: str,
    truth: str,
    data_sets: int,
    sequences: int,
    length: int,
    seed: int,
    title: str | None = None,
    process: str = "",
    circuits: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    models: Sequence[Config] = (),
    **options: Any,
) -> None:
    """Write one row of `calibration.csv` for each data set of one source.

    Args:
        output: The CSV file to write.
        source: The source's name.
        truth: "classical" or "quantum" for a verdict on each data set, for which a random process
            is drawn anew. "coverage" to draw it anew for each sequence, as if each came from
            another subject, and to see whether the interval holds the population's true saving.
            "classical_circuits" or "quantum_circuits" for a verdict on `circuits`, and
            "well_fitted" or "misfitted" to see whether a fit to them warns of its misfit.
        data_sets: How many data sets to draw.
        sequences: The number of sequences or circuits in each.
        length: Their length, or that of the longest circuit.
        seed: Decides the processes, the data and the fits.
        title: The source's name in prose.
        process: The name of a known process.
        circuits: In its place, the keywords of `simulated_circuits`.
        parameters: The parameters of the process.
        models: For "coverage", the two models whose difference the interval is for.
        **options: `states`, `kraus` and `effort`, as for `compare`.
    """
    rng = np.random.default_rng(seed)

    def new_seed() -> int:
        return int(rng.integers(2**63))

    def draw(n_processes: int, each: int) -> Records:
        if circuits:
            return simulated_circuits(each, length, rng, **circuits)
        drawn = [build(process, new_seed(), **(parameters or {})) for _ in range(n_processes)]
        rows = [model.sample(each, length, seed=new_seed()) for model in drawn]
        return as_records(np.concatenate(rows), drawn[0].n_symbols)

    population = draw(_POPULATION, 1) if truth == "coverage" else None
    rows = []
    for number in range(data_sets):
        config = comparison_config(source, seed=new_seed(), **options)
        if truth in ("well_fitted", "misfitted"):
            result = _misfit(draw(1, sequences), new_seed(), **options)
        elif population is None:
            result = _verdict(config, draw(1, sequences))
        else:
            config["experiments"][EXPERIMENT]["models"] = list(models)
            subjects = rng.choice(_POPULATION, sequences, replace=sequences > _POPULATION)
            result = _coverage(config, population.take(subjects), population)
        known = {"source": source, "title": title or source, "truth": truth, "data_set": number}
        rows.append(known | result)
    write_csv(output, COLUMNS["calibration"], rows)


def _verdict(config: Config, data: Records) -> dict[str, Any]:
    with _results(*plan_comparison(config, data)) as (_, frames):
        verdict = advantage_verdict(frames["scores"])
    return {"outcome": verdict.outcome, "headline": verdict.headline}


def _misfit(
    data: Records, seed: int, states: int = 2, kraus: int = 2, effort: float = 1.0
) -> dict[str, Any]:
    result = fit_method("gradient", data, states, kraus, seed=seed, effort=effort, progress=False)
    if (misfit := result.misfit) is None:
        raise ValueError("a misfit needs circuits with at least 2 shots")
    ratio = misfit / misfit.expected
    return {"warned": int(misfit.is_gross), "misfit_ratio": ratio, "headline": misfit.describe()}


def _coverage(config: Config, data: Records, population: Records) -> dict[str, Any]:
    study = Study(config)
    dataset = split_data(data, **study.split_settings(EXPERIMENT))
    with _results(study, dataset) as (folder, frames):
        results = frames["results"].to_dict("records")[:2]
        ours, theirs = (
            score(hqmm.load(folder / row["model"]), population).summary()["bits_per_symbol"]
            for row in results
        )
    scores, (model, rival) = ExperimentScores(frames["scores"]), map(ModelKey.of, results)
    intervals = {
        "covered": saving(scores, model, rival, _LEVEL),
        "covered_by_test_interval": scores.gain(model, rival, "bits", _LEVEL),
    }
    return {name: int(each.low <= theirs - ours <= each.high) for name, each in intervals.items()}


@contextmanager
def _results(study: Study, dataset: Dataset) -> Iterator[tuple[Path, dict[str, pd.DataFrame]]]:
    """Run the stages that `compare` runs, in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        layout = FolderLayout(Path(scratch))
        fit_and_score(study, dataset, layout)
        parts = layout.result_parts(EXPERIMENT, 0)
        yield layout.folder, {name: pd.read_csv(parts[name]) for name in ("results", "scores")}
