"""Quantum against classical models on one set of sequences: a study of one experiment.

It runs the workflow's stages without Snakemake, so a study's YAML with the same settings gives the
same results.csv.
"""

import json
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from hqmm import __version__, reporting
from hqmm.atomic import PathLike, write_text
from hqmm.records import Inputs, Sequences, as_records
from hqmm.study.compare.comparison import (
    EXPERIMENT,
    STUDY_NAME,
    Sizes,
    comparison_config,
    fit_and_score,
    plan_comparison,
)
from hqmm.study.layout import COMPARISON_OUTPUTS, OWNER, FolderLayout
from hqmm.study.ownership import move_aside, outputs_in, version_of
from hqmm.study.plan.config import check_schema
from hqmm.study.plan.study import Study
from hqmm.study.stages.summaries import collect
from hqmm.workers import run_fits

if TYPE_CHECKING:
    from hqmm.evaluation.advantage import Verdict


def compare(
    data: Sequences,
    folder: PathLike,
    *,
    source: str = "data",
    states: Sizes = None,
    kraus: Sizes = None,
    burn_in: int = 0,
    seed: int | None = None,
    effort: float = 1.0,
    progress: bool | None = None,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    margin: float | None = None,
) -> "Verdict":
    """Fit quantum and classical models to `data`, write a study folder, and return the verdict.

    Args:
        data: What `read_sequences` returns, with its inputs, gaps and weights, or sequences as
            `fit` takes them.
        folder: The folder to write. It changes only once everything has succeeded. An earlier
            comparison in it is replaced or, if another version made it, moved to `earlier/`.
        source: The name of the data on the page.
        states: The HQMMs' numbers of states; 2, 3, 4 and 6 by default. Both kinds of HMM get
            these sizes, and 1.5 and 2 times the largest.
        kraus: The HQMMs' numbers of Kraus operators per symbol; 1 and 2 by default.
        burn_in: How many steps of each sequence are filtered through but not scored.
        seed: Decides the splits and the searches; 0 by default.
        effort: Scales every search, and its time.
        progress: Whether to show a bar. `None` shows one if standard error is a terminal.
        inputs: Integers from 0, shaped like the sequences, or "position". Every model gets them.
        weights: One whole count per sequence.
        margin: The smallest saving that counts, in bits per symbol. By default it is 5% of what
            the best model saves over an i.i.d. model.

    Returns:
        The outcome, with its evidence at each size.
    """
    config = comparison_config(
        source,
        states=states,
        kraus=kraus,
        burn_in=burn_in,
        seed=seed,
        effort=effort,
        inputs=inputs if isinstance(inputs, str) else None,
        margin=margin,
    )
    study, dataset = plan_comparison(config, as_records(data, inputs=inputs, weights=weights))
    target = Path(folder)
    earlier_models = _earlier_models(target)
    with _staging_folder(target) as staging:
        layout = FolderLayout(Path(staging))
        side_by_side = partial(run_fits, progress=progress, meanwhile=reporting.preload)
        fit_and_score(study, dataset, layout, side_by_side)
        collect(layout, [(EXPERIMENT, 0)], study.description())
        verdict = reporting.write_report(staging).experiments[EXPERIMENT].verdict
        write_text(layout.file("verdict.json"), json.dumps(verdict.as_dict(), indent=2) + "\n")
        _publish(layout.folder, target, earlier_models)
    return verdict


def _earlier_models(target: Path) -> list[Path]:
    """Return the model files of a comparison in `target`; refuse to overwrite anything else."""
    taken = outputs_in(target, (*COMPARISON_OUTPUTS, OWNER))
    if not taken:
        return []
    try:
        config = json.loads((target / "study.json").read_bytes())["config"]
        check_schema(config)
        earlier = Study(config)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        earlier = None
    if earlier is None or earlier.name != STUDY_NAME or OWNER in taken:
        raise ValueError(
            f"{target} already holds {taken[0]}, which is not from an earlier comparison; "
            "choose another folder"
        )
    return [Path(FolderLayout(target).model(*fit)) for fit in earlier.fits()]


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
    if version_of(target) not in (None, __version__):
        move_aside(target, COMPARISON_OUTPUTS)
    for model in earlier_models:
        model.unlink(missing_ok=True)
    for name in COMPARISON_OUTPUTS:
        for path in (staging / name, *(staging / name).rglob("*")):
            if path.is_file():
                destination = target / path.relative_to(staging)
                destination.parent.mkdir(parents=True, exist_ok=True)
                path.replace(destination)
