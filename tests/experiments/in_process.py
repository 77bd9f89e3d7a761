"""Run a study of files without Snakemake."""

from pathlib import Path

from hqmm.reporting import write_report
from hqmm.study.layout import FolderLayout
from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Study
from hqmm.study.stages.data import read_source
from hqmm.study.stages.evaluation import evaluate
from hqmm.study.stages.learning import learn
from hqmm.study.stages.summaries import collect


def run_in_process(path):
    study = Study(read_config([path]))
    layout = FolderLayout(path.parent / "results")
    for key in study.datasets():
        experiment, sequences, fits = study.experiments[key[0]], layout.sequences(*key), []
        for file in (sequences, layout.model(*key, "any")):
            Path(file).parent.mkdir(parents=True)
        read_source(sequences, experiment.sources, **study.split_settings(key[0]))
        for label in experiment.rows:
            fits.append((layout.model(*key, label), layout.fit_record(*key, label)))
            learn(sequences, *fits[-1], **study.learn_settings(*key, label))
        parts, settings = layout.result_parts(*key), study.evaluate_settings(*key)
        evaluate(layout.folder, sequences, None, fits, parts, **settings)
    collect(layout, list(study.datasets()), study.description())
    return write_report(layout.folder)
