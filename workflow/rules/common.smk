# The study that this run is about, and helpers that the rules share.

import re
from pathlib import Path

from hqmm.reporting import catalogue
from hqmm.study import resources as needs
from hqmm.study.config import read_config
from hqmm.study.jobs import supervise_jobs
from hqmm.study.layout import REPORTS, Layout
from hqmm.study.plan import Study
from hqmm.study.shipped import PRINTED_TABLES

ENVIRONMENT = Path(workflow.basedir) / "environment.yml"

try:
    # Snakemake's own `config` knows neither `extends` nor the file that a path came from.
    study = Study(
        read_config(
            workflow.config_settings.configfiles or ["paper"],
            workflow.config_settings.config_args or [],
        )
    )
    if workflow.is_main_process:  # a cluster job need not pay for the imports again
        from hqmm.study.preflight import check_study

        check_study(study)
except ValueError as error:
    raise SystemExit(f"error in the study's config: {error}")

layout = Layout(REPORTS / study.name)
description = study.description()
config.update(description["config"])  # shown by `snakemake --report`
supervise_jobs()


wildcard_constraints:
    experiment="[^/]+",
    replicate=r"\d+",
    label="[^/]+",


def experiment_of(wildcards):
    return study.experiments[wildcards.experiment]


def rows_of(wildcards, path):
    """One path for each model of a data set."""
    return [path(*wildcards, label) for label in experiment_of(wildcards).rows]


def names_where(condition):
    """A wildcard constraint that matches the experiments that meet `condition`."""
    names = [name for name, entry in study.experiments.items() if condition(entry)]
    return "|".join(map(re.escape, names)) or "(?!)"


def to_prepare(wildcards):
    return needs.to_prepare(experiment_of(wildcards))


def to_learn(wildcards):
    experiment = experiment_of(wildcards)
    return needs.to_learn(experiment, experiment.rows[wildcards.label])


def to_evaluate(wildcards):
    return needs.to_evaluate(experiment_of(wildcards))


def to_report(wildcards):
    return needs.to_report(list(study.experiments.values()), study.replicates)


def little(wildcards):
    return needs.Need()


def memory(need):
    return lambda wildcards, attempt: need(wildcards).mem_mb(attempt)


def minutes(need):
    return lambda wildcards, attempt: need(wildcards).runtime(attempt)


def captions(kind, entries):
    return {layout.caption(kind, entry.name): entry.caption for entry in entries}


def reported(kind, entries, path, formats, shown):
    """Each entry's files, with the `shown` format marked for `snakemake --report`."""
    files = []
    for entry in entries:
        for extension in formats:
            file = path(entry.name, extension)
            if extension == shown:
                file = report(
                    file,
                    caption=str(Path(layout.caption(kind, entry.name)).absolute()),
                    category=kind.capitalize(),
                    labels={"title": entry.title},
                )
            files.append(file)
    return files
