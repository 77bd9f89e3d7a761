"""How long each learner takes to reach the paper's accuracy. No other table depends on timings."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from hqmm.evaluation.accuracy import accuracy_from_log_likelihood
from hqmm.evaluation.claims import MARGIN_DA
from hqmm.evaluation.model_key import ModelKey
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.names import capitalised, method_name
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import Column, Record, Table

_ROUNDING = 0.00005  # the paper prints four places


def time_to_printed(study: StudyFolder) -> Table:
    """For each of the paper's HQMMs, the seconds that each learner needs to do as well."""
    experiments = study.paper_experiments
    methods = sorted({name for each in experiments for name in each.scores.hqmm_methods})
    records = []
    for experiment in experiments:
        histories = experiment.by_model("histories")
        of_size = {model: steps for model, steps in histories.items() if not model.is_padded}
        for model, printed in experiment.printed.items():
            fitted = {name: of_size.get(replace(model, method=name)) for name in methods}
            targets = _targets(experiment, printed["train_da"])
            if not model.learned or targets.empty or all(rows is None for rows in fitted.values()):
                continue
            record = {"experiment": experiment.name, "model": model.label}
            record |= {"printed_train_da": printed["train_da"], "target_da": targets.mean()}
            for method, history in fitted.items():
                record |= _times(method, model, history, targets)
            records.append(record)
    columns = [
        cells.MODEL,
        cells.number("Train DA, paper", "printed_train_da"),
        cells.number("Target DA", "target_da"),
        *(_seconds_column(method, "seconds", "to the target") for method in methods),
        *(_seconds_column(method, "near_seconds", f"to within {MARGIN_DA}") for method in methods),
    ]
    notes = [
        "Each time is the wall time of the first recorded step that reaches the target, to within "
        'rounding. "not in 8.00" means that the fit ended after 8 seconds without reaching it. '
        "Times leave out compilation, and depend on the machine and its load."
    ]
    if not all(each.source for each in experiments):
        notes.append(
            "Our data differ from the authors', so the target is our true model's training DA "
            "plus the paper's gap to its own. Sampling error can still put it out of reach."
        )
    if any(each.scores.replicates > 1 for each in experiments):
        notes.append("Times are medians over replicates, where a miss counts as infinite.")
    return Table(columns, records, notes, group_by="experiment", group_headings=True)


def _targets(experiment: ExperimentResults, printed_da: float) -> pd.Series:
    """The training DA to reach in each replicate; empty if fresh data has no true model."""
    if experiment.source:
        return pd.Series(printed_da, index=experiment.rows("results")["replicate"].unique())
    truth = experiment.scores.truth
    printed_truth = experiment.printed_beside(truth) if truth else {}
    if truth is None or not printed_truth:
        return pd.Series(dtype=float)
    ours = pd.Series(
        {index: row["train_da"] for index, row in experiment.replicates[truth].items()}
    )
    return ours + printed_da - printed_truth["train_da"]


def _times(
    method: str, model: ModelKey, history: pd.DataFrame | None, targets: pd.Series
) -> Record:
    times: dict[str, list[float]] = {"seconds": [], "near_seconds": [], "total_seconds": []}
    for replicate, steps in [] if history is None else history.groupby("replicate"):
        accuracy = accuracy_from_log_likelihood(steps["log_likelihood"].to_numpy(), 1, model.s)
        seconds = steps["seconds"].to_numpy(dtype=float)
        for name, slack in (("seconds", _ROUNDING), ("near_seconds", MARGIN_DA)):
            there = accuracy >= targets[replicate] - slack
            times[name].append(seconds[there].min(initial=math.inf))
        times["total_seconds"].append(seconds.max())
    return {
        f"{method}_{name}": float(np.median(values)) if values else None
        for name, values in times.items()
    }


def _seconds_column(method: str, name: str, goal: str) -> Column:
    def cell(row: Record) -> str:
        if row[f"{method}_{name}"] == math.inf:
            return f"not in {row[f'{method}_total_seconds']:.2f}"
        return cells.figure(row[f"{method}_{name}"], ".2f")

    return Column(f"{capitalised(method_name(method))}, {goal}", cell)
