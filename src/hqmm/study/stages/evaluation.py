"""Score every model of one data set on each split, and summarise the scores."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import hqmm
from hqmm.evaluation.misfit import mean_by_length
from hqmm.evaluation.sequence_scores import SequenceScores, information_criteria
from hqmm.learners.registry import fit_method
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.duplicates import has_duplicates
from hqmm.records.timing import HELD
from hqmm.records.units import circuit_numbers
from hqmm.study.rows import COLUMNS, csv_writer, write_columns
from hqmm.study.stages.datasets import Dataset
from hqmm.study.stages.filtered_rivals import filtered_scores


def evaluate(
    folder: Path,
    sequences: str,
    true_model: str | None,
    fits: Sequence[tuple[str, str]],
    outputs: Mapping[str, str],
    *,
    experiment: str,
    replicate: int,
    burn_in: int,
) -> None:
    """Score the true model and each (model, record) on every split of one data set."""
    data = Dataset.load(sequences)
    pieces = {split: data.scored_pieces(split, burn_in) for split in data.splits}
    training = data.records("train", burn_in)
    independent = _independent_model(training)
    common = {
        split: _common_columns(records, independent, split in data.clustered)
        for split, records in pieces.items()
    }
    for place, (split, records) in enumerate(pieces.items()):
        if split not in data.clustered and has_duplicates(records):  # each row is one unit
            common[split]["cluster"] = -1 - place - len(pieces) * np.arange(len(records))
    for split, numbers in circuit_numbers(pieces).items():
        common[split]["circuit"] = numbers
    for split, records in pieces.items():
        if (baseline := mean_by_length(pieces["train"], records)) is not None:
            common[split]["by_length_log_likelihood"] = baseline
    entries: list[tuple[str, dict[str, Any]]] = (
        [(true_model, {"method": "true"})] if true_model else []
    )
    entries += [(path, json.loads(Path(record).read_bytes())) for path, record in fits]
    filtered = {}
    if training.bins is not None and "test" in pieces:
        filtered = filtered_scores((hqmm.load(path) for path, _ in fits), training, pieces)
    with ExitStack() as stack:
        tables = {
            table: stack.enter_context(csv_writer(path, COLUMNS[table]))
            for table, path in outputs.items()
        }
        for path, fit in entries:
            model = hqmm.load(path)
            if model.n_symbols != data.n_symbols:
                raise ValueError(
                    f"{path} has {model.n_symbols} symbols, but the data has {data.n_symbols}"
                )
            key = {"experiment": experiment, "replicate": replicate, "method": fit["method"]}
            key |= _size(model)
            whole = {"states_used": model.n_states, "parameters": model.n_parameters}
            whole |= dict.fromkeys(
                ("free_parameters", "family_parameters"), model.n_free_parameters
            )
            fitted = key | whole | fit.get("fitted", {})
            result = dict(fitted)
            result["model"] = Path(path).relative_to(folder).as_posix()
            for split, records in pieces.items():
                scores = score(model, records)
                result |= summarise(split, scores)
                if split in data.block_lengths:
                    del result[f"{split}_nats"]  # a block is not a sequence
                if split == "train" and "timing" in fit:
                    totals = scores.summary()
                    result |= information_criteria(
                        totals["log_likelihood"],
                        totals["scored_symbols"],
                        result["free_parameters"],
                    )
                columns = scores._asdict() | common[split]
                if model.n_states in filtered and not model.traits.is_classical:
                    columns["filtered_log_likelihood"] = filtered[model.n_states][split]
                write_columns(tables["scores"], fitted | {"split": split}, columns)
            tables["results"].writerow({name: result.get(name) for name in COLUMNS["results"]})
            if "timing" in fit:
                tables["timings"].writerow(key | fit["timing"])
                tables["histories"].writerows(key | step for step in fit["history"])


def _independent_model(training: Records) -> Model:
    if training.bins is not None:  # a histogram's sampling noise would count as structure
        return fit_method("edge_hmm", training, 1, seed=0, progress=False, diagnose=False).model
    # Dwells are independent if each knows only its own symbol. Their ticks never are.
    order = int(training.timing is not None and training.timing.between == HELD)
    return fit_method("counts", training, order, diagnose=False).model


def _common_columns(records: Records, independent: Model, clustered: bool) -> dict[str, Any]:
    """The columns of `scores.csv` that are the same for every model."""
    columns = {
        "sequence": range(len(records)),
        "steps": records.lengths - records.burn_ins,
        "iid_log_likelihood": independent.log_likelihood(records),
    }
    return columns | ({"cluster": records.origins} if clustered else {})


def _size(model: Model) -> dict[str, Any]:
    size = model.size
    return {"family": model.family, "n": size.n_states, "s": size.n_symbols, "w": size.n_kraus}


def score(model: Model, records: Records) -> SequenceScores:
    """Score a model that may ignore the inputs, as the true one does beside models by position."""
    if model.n_inputs is None:
        records = replace(records, inputs=None, input_scheme=None)
    return SequenceScores.of(model, records)


def summarise(split: str, scores: SequenceScores) -> dict[str, Any]:
    """Return a split's columns of `results.csv`."""
    summary = scores.summary()
    return {
        f"{split}_da": summary["da"],
        f"{split}_std": summary["da_std"],
        f"{split}_bits": summary["bits_per_symbol"],
        f"{split}_nats": -summary["log_likelihood"] / summary["sequences"],
    }
