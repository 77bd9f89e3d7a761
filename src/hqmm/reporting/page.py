"""`index.html`: one self-contained page with the findings, tables, figures and provenance."""

import base64
from functools import partial
from pathlib import Path

import jinja2
import yaml

from hqmm.atomic import PathLike, write_text
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.wording import counted, listed
from hqmm.reporting.catalogue import Entry
from hqmm.reporting.folder import ExperimentResults, StudyFolder, as_study
from hqmm.reporting.headline import headline_text
from hqmm.reporting.names import capitalised, method_name
from hqmm.reporting.outline import effort_warning, outline, paper_tables

_SPLITS = {"train": "training", "validation": "validation", "test": "test"}


def write_page(folder: PathLike | StudyFolder) -> Path:
    """Write a study's `index.html`, and the text of its opening to `summary.txt`.

    Args:
        folder: A study folder whose figures are already drawn.

    Returns:
        The path of the page.
    """
    study = as_study(folder)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hqmm.reporting", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    provenance = study.settings.get("provenance") or {}
    page = environment.get_template("page.html").render(
        study=study,
        outline=outline(study),
        paper_tables=paper_tables(study),
        image=partial(_image, study),
        short_title=partial(_short_title, study),
        data_summary=_data_summary,
        fit_warnings=_fit_warnings,
        effort_warning=effort_warning(study),
        commit=provenance.get("commit"),
        versions=provenance.get("versions") or {},
        config=yaml.safe_dump(
            study.settings.get("config"),
            allow_unicode=True,
            sort_keys=False,
            default_flow_style=None,
        ),
    )
    path = study.folder / "index.html"
    write_text(path, page + "\n")
    write_text(study.folder / "summary.txt", headline_text(study))
    return path


def _short_title(study: StudyFolder, entry: Entry) -> str:
    """An entry's title, without the name of the experiment in whose section it stands."""
    if entry.experiment is None:
        return entry.title
    return capitalised(entry.title.removeprefix(f"{study.experiments[entry.experiment].title}: "))


def _fit_warnings(experiment: ExperimentResults) -> list[str]:
    """What the learners warned of, for the best model and those that could hold the true one.

    The others are there to be too small, so what they miss is no news.
    """
    timings = experiment.study.frame("timings") if experiment.study.has("timings") else ()
    if "warnings" not in timings or not experiment.learned:
        return []
    best, truth = experiment.best(experiment.learned), experiment.truth

    def could_be_true(model: ModelKey) -> bool:
        if truth is None or model.family != truth.family:
            return False
        return model.n >= truth.n and (model.w or 0) >= (truth.w or 0)

    return [
        f"{model.label} ({method_name(model.method)}): {warning}"
        for model, rows in experiment.by_model("timings").items()
        if model == best or could_be_true(model)
        for warning in rows["warnings"].dropna().unique()
        if warning
    ]


def _data_summary(experiment: ExperimentResults) -> str:
    scores = experiment.scores
    origin = f"read from {experiment.source}" if experiment.source else "simulated"
    sizes = [
        f"{counted(scores.n_symbols(split), f'{word} symbol')} in "
        f"{counted(scores.n_sequences(split), 'sequence')}"
        for split, word in _SPLITS.items()
        if scores.n_symbols(split)
    ]
    replicates = f", over {scores.replicates} replicates" if scores.replicates > 1 else ""
    scored = f" The scores cover {listed(sizes)}{replicates}." if sizes else ""
    return f"The data were {origin}.{scored}"


def _image(study: StudyFolder, entry: Entry) -> str:
    path = study.folder / "figures" / f"{entry.name}.png"
    if not path.is_file():
        raise ValueError(f"{path} is missing: write the figures before the page")
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()
