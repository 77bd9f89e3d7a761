"""Checks of a study against the library's registries and limits, before any job starts.

The schema cannot make them: processes, learners and reader options are registered in code.
"""

import dataclasses
import inspect
from pathlib import Path

from hqmm.learners.api import METHODS
from hqmm.limits import MAX_DATA_SYMBOLS, check_hmm_size, check_hqmm_size, whole_number
from hqmm.processes import PROCESSES
from hqmm.study.config import unknown
from hqmm.study.plan import BASELINE_FAMILIES, Experiment, Row, Study

_METHODS = (*METHODS, *BASELINE_FAMILIES)


def check_study(study: Study) -> None:
    """Raise a `ValueError` that names the first thing that a job would refuse."""
    for method in study.config["effort"]:
        if method not in _METHODS:
            raise ValueError(f"effort: {unknown('method', method, _METHODS)}")
    for name, experiment in study.experiments.items():
        try:
            _check_process(experiment)
            _check_data(experiment)
            for row in experiment.rows.values():
                check_row(row, experiment.parameters.get("n_symbols", 2))
        except ValueError as error:
            raise ValueError(f"experiments.{name}: {error}") from None


def check_row(row: Row, n_symbols: int) -> None:
    """Refuse an unknown method, or a model past the limits."""
    if row.method not in _METHODS:
        raise ValueError(unknown("method", row.method, _METHODS))
    if row.states and row.kraus:
        check_hqmm_size(row.states, n_symbols, row.kraus)
    elif row.states:
        check_hmm_size(row.states, n_symbols)


def _check_process(experiment: Experiment) -> None:
    if experiment.process is None:
        return
    if experiment.process not in PROCESSES:
        raise ValueError(unknown("process", experiment.process, PROCESSES))
    known = dict(inspect.signature(PROCESSES[experiment.process]).parameters)
    known.pop("seed", None)  # it derives from the study's
    for key in experiment.parameters:
        if key not in known:
            raise ValueError(unknown("parameter", key, known))
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in experiment.parameters:
            raise ValueError(f"process {experiment.process!r} needs the parameter {key!r}")
        if parameter.annotation is int and key in experiment.parameters:
            whole_number(key, experiment.parameters[key])


def _check_data(experiment: Experiment) -> None:
    if not experiment.sources:
        for split in ("train", "validation", "test"):
            symbols = experiment.sampling[split] * experiment.sampling["length"]
            whole_number(f"sampling: {split} x length", symbols, 0, MAX_DATA_SYMBOLS)
        return
    from hqmm.readers import ReadOptions

    known = ["alphabet", *(field.name for field in dataclasses.fields(ReadOptions))]
    for source in experiment.sources.values():
        if not Path(source["path"]).is_file():
            raise ValueError(f"there is no file {source['path']}")
        for key in source["options"]:
            if key not in known:
                raise ValueError(unknown("reader option", key, known))
        ReadOptions(**{key: value for key, value in source["options"].items() if key != "alphabet"})
