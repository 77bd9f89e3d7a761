# Run a study: `snakemake --cores all` for config/paper.yaml, or add `--configfile FILE`.
# docs/workflow.md describes the studies and their outputs, and docs/running.md how to run them.

from hqmm.study.snakemake_driver import adaptations

adaptations.require_tested_version("snakemake")


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/learn.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/report.smk"


adaptations.adapt(workflow, owner)


rule all:
    default_target: True
    input:
        rules.page.output,
        rules.tables.output,
        rules.figures.output,
        [layout.model(*fit) for fit in study.fits()],


onstart:
    adaptations.before_jobs(workflow)


onsuccess:
    logger.info(f"The results are in {layout.folder.absolute()}")
