"""Score the models that the paper's authors saved in their MATLAB files."""

import csv
from collections.abc import Mapping
from typing import Any

from scipy.io import loadmat

import hqmm
from hqmm.models.base import Model
from hqmm.study.rows import COLUMNS, write_csv
from hqmm.study.shipped import PRINTED_TABLES
from hqmm.study.stages.datasets import Dataset
from hqmm.study.stages.evaluation import score, summarise


def rescore(output: str, experiments: Mapping[str, Mapping[str, Any]]) -> None:
    """Write a row for each printed row that has a saved model, under the printed row's size.

    `experiments` gives, by name, the `table`, MATLAB `file`, `sequences` and `burn_in`.
    """
    with PRINTED_TABLES.open(newline="", encoding="utf-8") as stream:
        printed = [row for row in csv.DictReader(stream) if row["saved_as"]]
    rows = []
    for name, experiment in experiments.items():
        data = Dataset.load(experiment["sequences"], ["train", "test"])
        for row in (row for row in printed if int(row["table"]) == experiment["table"]):
            model = saved_model(experiment["file"], row["saved_as"], row["method"])
            ours: dict[str, Any] = dict(row, experiment=name)
            for split in data.splits:
                records = data.scored_pieces(split, experiment["burn_in"])
                ours |= summarise(split, score(model, records))
            rows.append({column: ours[column] for column in COLUMNS["rescored"]})
    write_csv(output, COLUMNS["rescored"], rows)


def saved_model(file: str, saved_as: str, method: str) -> Model:
    """Read an HQMM (one variable, an s x w cell array) or an HMM (transition and emission)."""
    names = saved_as.split()
    variables = loadmat(file, variable_names=names)
    for name in names:
        if name not in variables:
            raise ValueError(f"{file} has no variable {name!r}: is it the authors' file?")
    if len(names) == 2:
        transition, emission = (variables[name] for name in names)
        if method == "true":
            return hqmm.HMM(transition, emission)
        return hqmm.HMM(transition.T, emission.T)  # MATLAB's own fits are row-stochastic
    return hqmm.HQMM(variables[saved_as].tolist())
