# The study that this run is about, and helpers that the rules share.

import os
import re
from pathlib import Path

from hqmm.reporting import catalogue
from hqmm.study.cluster import resources as needs
from hqmm.study.plan.config import read_config
from hqmm.study.snakemake_driver.jobs import Job, JobRunner
from hqmm.study.layout import REPORTS, FolderLayout
from hqmm.study.ownership import Owner
from hqmm.study.plan.study import Study
from hqmm.study.shipped import PRINTED_TABLES
from hqmm.study.staleness import (
    content_digests,
    drop_outdated_checkpoint,
    library_digest,
)
from hqmm.study.stages.summaries import write_captions

try:
    # Snakemake's own `config` knows neither `extends` nor the file that a path came from.
    study_files = workflow.config_settings.configfiles or ["paper"]
    study = Study(read_config(study_files, workflow.config_settings.config_args or []))
    layout = FolderLayout(REPORTS / study.name)
    owner = Owner(study, study_files, layout.folder)
    # The check imports the whole library, so it is not repeated in a job or after `hqmm reproduce`.
    if workflow.is_main_process and "HQMM_STUDY_IS_CHECKED" not in os.environ:
        from hqmm.study.plan.preflight import check_study

        check_study(study)
        owner.check()
except ValueError as error:
    raise SystemExit(f"error in the study's config: {error}")

description = study.description()
config.update(description["config"])  # shown by `snakemake --report`
runner = JobRunner()


wildcard_constraints:
    experiment="[^/]+",
    replicate=r"\d+",
    label="[^/]+",
    source="[^/]+",
    task="[^/.]+",
    classifier="[^/.]+",


def run_job(context, function, /, *arguments, **settings):
    """Call a function of the library in a worker. `context` is a rule's `locals()`."""
    identity = [context["rule"], *context["wildcards"]]
    job = Job(
        name=" ".join(identity),
        outputs=list(context["output"]),
        log=context["log"][0],
        benchmark=layout.benchmark(*identity),
        threads=context["threads"],
    )
    sharing = (
        shared_search(context["wildcards"]) if context["rule"] == "learn" else None
    )
    runner.run(job, function, arguments, settings, sharing)


def experiment_of(wildcards):
    return study.experiments[wildcards.experiment]


def rows_of(wildcards, path):
    """One path for each model of a data set."""
    return [path(*wildcards, label) for label in experiment_of(wildcards).rows]


def evaluated_files(input, output):
    """The positional arguments of `stages.evaluate`."""
    fits = list(zip(input.models, input.records, strict=True))
    true_model = next(iter(input.true_model), None)
    return layout.folder, input.sequences, true_model, fits, dict(output.items())


def shared_search(wildcards):
    """What the fits that search the same smaller sizes on their way have in common."""
    row = experiment_of(wildcards).rows[wildcards.label]
    return (
        wildcards.experiment,
        wildcards.replicate,
        row.method,
        row.effort,
        row.validate,
    )


def priority_to_learn(wildcards):
    experiment = experiment_of(wildcards)
    row = experiment.rows[wildcards.label]
    labels = study.fit_groups(experiment.name)[row.method]
    return needs.priority(experiment, row, len(labels) - 1 - labels.index(row.label))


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


def to_calibrate(wildcards):
    return needs.TO_CALIBRATE


def to_classify(wildcards):
    return needs.TO_CLASSIFY


def dated(paths):
    """The files that can be inputs. Snakemake has no escape for braces, which it takes for
    wildcards, so a path with one is tracked by its `content_digests` alone."""
    return [path for path in map(str, paths) if "{" not in path]


def labelled_files(wildcards):
    return [study.classification[wildcards.task]["source"]["path"]]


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
                    # The invisible word joiner keeps T_{1} from being a wildcard.
                    labels={"title": entry.title.replace("{", "{\N{WORD JOINER}")},
                )
            files.append(file)
    return files
