"""Checks of a study against the library's registries and limits, before any job starts.

The schema cannot make them: processes, learners and reader options are registered in code.
"""

import dataclasses
import inspect
from pathlib import Path

from hqmm.learners.registry import METHODS
from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.models.family import Size
from hqmm.records import InputScheme
from hqmm.study.plan.config import Config, blaming, unknown
from hqmm.study.plan.physical import PHYSICAL_METHODS
from hqmm.study.plan.study import Experiment, Row, Study, model_rows


def check_study(study: Study) -> None:
    """Raise a `ValueError` that names the first thing that a job would refuse."""
    for method in study.config["effort"]:
        if method not in METHODS:
            raise ValueError(f"effort: {unknown('method', method, METHODS)}")
    for name, experiment in study.experiments.items():
        with blaming(f"experiments.{name}"):
            if experiment.process is not None:
                _check_process(experiment.process, experiment.parameters)
            _check_data(experiment)
            for row in experiment.rows.values():
                check_row(row, experiment.parameters.get("n_symbols", 2))
    for name, source in study.calibration.items():
        with blaming(f"calibration.{name}"):
            if "process" in source:
                _check_process(source["process"], source.get("parameters", {}))
            model_rows(source.get("models", []), {}, None)
    for name, task in study.classification.items():
        with blaming(f"classification.{name}"):
            _check_sources([task["source"]])


def check_row(row: Row, n_symbols: int, n_inputs: int = 1) -> None:
    """Refuse a model that is past the limits, or options that its method would refuse."""
    if row.options is not None:
        PHYSICAL_METHODS[row.method].check(row.options)
        return
    space = METHODS[row.method].space
    if space is not None and row.states is not None:
        space.checked_size(Size(row.states, n_symbols, row.kraus, InputScheme(n_inputs)))


def _check_process(process: str, parameters: Config) -> None:
    from hqmm.processes import PROCESSES

    if process not in PROCESSES:
        raise ValueError(unknown("process", process, PROCESSES))
    known = dict(inspect.signature(PROCESSES[process]).parameters)
    known.pop("seed", None)  # it derives from the study's
    for key in parameters:
        if key not in known:
            raise ValueError(unknown("parameter", key, known))
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in parameters:
            raise ValueError(f"process {process!r} needs the parameter {key!r}")
        if parameter.annotation is int and key in parameters:
            whole_number(key, parameters[key])


def _check_data(experiment: Experiment) -> None:
    if not experiment.sources:
        for split in ("train", "validation", "test"):
            symbols = experiment.sampling[split] * experiment.sampling["length"]
            whole_number(f"sampling: {split} x length", symbols, 0, MAX_DATA_SYMBOLS)
    else:
        _check_sources(list(experiment.sources.values()))


def _check_sources(sources: list[Config]) -> None:
    from hqmm.readers import ReadOptions

    options = [field.name for field in dataclasses.fields(ReadOptions)]
    known = ["alphabet", "input_labels", *options]
    for source in sources:
        if not Path(source["path"]).is_file():
            raise ValueError(f"there is no file {source['path']}")
        for key in source["options"]:
            if key not in known:
                raise ValueError(unknown("reader option", key, known))
        ReadOptions(**{key: value for key, value in source["options"].items() if key in options})
