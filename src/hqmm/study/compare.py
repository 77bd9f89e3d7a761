"""Quantum against classical models on one set of sequences: a study of one experiment.

It runs the workflow's stages without Snakemake, so a study's YAML with the same settings gives the
same results.csv.
"""

import json
import math
import os
import tempfile
from collections.abc import Iterable
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from hqmm.atomic import PathLike, write_text
from hqmm.evaluation.advantage import Verdict
from hqmm.limits import whole_number
from hqmm.readers.data import SequenceData
from hqmm.reporting.figures import write_figures
from hqmm.reporting.folder import Study as StudyFolder
from hqmm.reporting.page import write_page
from hqmm.reporting.tables import write_tables
from hqmm.study import stages
from hqmm.study.config import Config, check_schema
from hqmm.study.datasets import Dataset
from hqmm.study.layout import Layout
from hqmm.study.plan import Study
from hqmm.study.preflight import check_row
from hqmm.study.resources import step_cost
from hqmm.study.summaries import collect
from hqmm.study.workers import run_fits

STATES = (2, 3, 4, 6)
KRAUS = (1, 2)

_NAME = "compare"
_EXPERIMENT = "data"
_MAX_ORDER = 8
_MAX_NGRAM_ENTRIES = 2**22
_SYMBOLS_PER_COUNT = 4  # an n-gram with fewer is little but its smoothing
_OUTPUTS = (
    *("study.json", "verdict.json", "index.html", "printed.csv", "models", "tables", "figures"),
    *Layout(Path()).result_tables().values(),
)

Sizes = int | Iterable[int] | None


def compare(
    data: SequenceData,
    folder: PathLike,
    *,
    source: str = "data",
    states: Sizes = None,
    kraus: Sizes = None,
    burn_in: int = 0,
    seed: int | None = None,
    effort: float = 1.0,
    progress: bool | None = None,
) -> Verdict:
    """Fit HQMMs, HMMs and n-grams to `data`, write a study folder, and return the verdict.

    HQMMs have each number of `states` with each number of `kraus` operators. HMMs have those
    numbers of states, and 1.5 and 2 times the largest. `source` names the data on the page.
    `folder` changes only once everything has succeeded.
    """
    config = _config(source, states, kraus, burn_in, seed, effort)
    dataset = stages.split_data(data, **Study(config).split_settings(_EXPERIMENT))
    config["experiments"][_EXPERIMENT]["models"].append(
        {"method": "counts", "order": _ngram_orders(dataset)}
    )
    study = Study(config)
    for row in study.experiments[_EXPERIMENT].rows.values():
        check_row(row, dataset.n_symbols)

    target = Path(folder)
    earlier_models = _earlier_models(target)
    with _staging_folder(target) as staging:
        layout = Layout(Path(staging))
        _fit_and_score(study, dataset, layout, progress)
        write_tables(staging)
        write_figures(staging)
        write_page(staging)
        verdict = StudyFolder(staging).experiments[_EXPERIMENT].verdict
        write_text(layout.file("verdict.json"), json.dumps(verdict.as_dict(), indent=2) + "\n")
        _publish(layout.folder, target, earlier_models)
    return verdict


def _config(
    source: str, states: Sizes, kraus: Sizes, burn_in: int, seed: int | None, effort: float
) -> Config:
    """The study that a YAML file would describe, but for the n-grams, which depend on the data."""
    if not isinstance(effort, Real) or not 0 < effort < math.inf:
        raise ValueError(f"effort must be a number above 0, got {effort!r}")
    quantum = _sizes("states", states, STATES)
    if quantum[-1] < 2:
        raise ValueError("states must include 2 or more: with 1 state, every model is i.i.d.")
    classical = sorted({*quantum, 3 * quantum[-1] // 2, 2 * quantum[-1]})
    name = Path(source).name.encode(errors="replace").decode()
    experiment = {
        "title": name,
        "source": {"path": f"./{name}"},
        "models": [
            {"method": "gradient", "states": quantum, "kraus": _sizes("kraus", kraus, KRAUS)},
            {"method": "baum_welch", "states": classical},
        ],
    }
    config = {
        "name": _NAME,
        "title": f"Quantum and classical models of {name}",
        "seed": whole_number("seed", 0 if seed is None else seed, minimum=0),
        "burn_in": whole_number("burn_in", burn_in, minimum=0),
        "effort": dict.fromkeys(("gradient", "baum_welch"), float(effort)),
        "experiments": {_EXPERIMENT: experiment},
    }
    check_schema(config)
    return config


def _sizes(name: str, given: Any, default: tuple[int, ...]) -> list[int]:
    values = default if given is None else given if isinstance(given, Iterable) else [given]
    sizes = sorted({whole_number(name, value) for value in values})
    if not sizes:
        raise ValueError(f"{name} must hold at least one size")
    return sizes


def _ngram_orders(dataset: Dataset) -> list[int]:
    """Order 0 is the i.i.d. model. Order 1 is tried however little data there is."""
    affordable = sum(map(len, dataset.splits["train"])) // _SYMBOLS_PER_COUNT
    entries = min(max(affordable, dataset.n_symbols**2), _MAX_NGRAM_ENTRIES)
    return [order for order in range(_MAX_ORDER + 1) if dataset.n_symbols ** (order + 1) <= entries]


def _fit_and_score(study: Study, dataset: Dataset, layout: Layout, progress: bool | None) -> None:
    key = (_EXPERIMENT, 0)
    rows = study.experiments[_EXPERIMENT].rows
    sequences = layout.sequences(*key)
    files = {label: (layout.model(*key, label), layout.fit_record(*key, label)) for label in rows}
    for path in next(iter(files.values())):
        Path(path).parent.mkdir(parents=True)
    dataset.save(sequences)

    # The longest fits go first, so that no core waits for one at the end.
    labels = sorted(rows, key=lambda label: -step_cost(rows[label]))
    fits = [
        partial(stages.learn, sequences, *files[label], **study.learn_settings(*key, label))
        for label in labels
    ]
    run_fits(fits, progress)

    parts, settings = layout.result_parts(*key), study.evaluate_settings(*key)
    stages.evaluate(layout.folder, sequences, None, list(files.values()), parts, **settings)
    collect(layout, [key], study.description())


def _earlier_models(target: Path) -> list[Path]:
    """Return the model files of a comparison in `target`; refuse to overwrite anything else."""
    taken = [name for name in _OUTPUTS if (target / name).exists()]
    if not taken:
        return []
    try:
        config = json.loads((target / "study.json").read_bytes())["config"]
        check_schema(config)
        earlier = Study(config)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        earlier = None
    if earlier is None or earlier.name != _NAME:
        raise ValueError(
            f"{target} already holds {taken[0]}, which is not from an earlier comparison; "
            "choose another folder"
        )
    return [Path(Layout(target).model(*fit)) for fit in earlier.fits()]


def _staging_folder(target: Path) -> tempfile.TemporaryDirectory[str]:
    """A scratch folder on the target's disk. Making it shows that the target can be written."""
    places = (target.absolute(), *target.absolute().parents)
    existing = next(place for place in places if os.path.lexists(place))
    try:
        return tempfile.TemporaryDirectory(".partial", ".compare.", existing)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(target)) from None


def _publish(staging: Path, target: Path, earlier_models: list[Path]) -> None:
    """Move the outputs over file by file, which spares whatever the user has put beside them."""
    for model in earlier_models:
        model.unlink(missing_ok=True)
    for name in _OUTPUTS:
        for path in (staging / name, *(staging / name).rglob("*")):
            if path.is_file():
                destination = target / path.relative_to(staging)
                destination.parent.mkdir(parents=True, exist_ok=True)
                path.replace(destination)
