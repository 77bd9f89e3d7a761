from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.stages import sample

    sample(snakemake.input.process, snakemake.output.sequences, **snakemake.params.settings)
