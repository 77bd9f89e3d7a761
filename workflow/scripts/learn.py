from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.stages import learn

    learn(
        snakemake.input.sequences,
        snakemake.output.model,
        snakemake.output.record,
        snakemake.params.checkpoint,
        **snakemake.params.settings,
    )
