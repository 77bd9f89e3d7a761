from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.stages import read_source

    read_source(snakemake.output.sequences, snakemake.params.sources, **snakemake.params.settings)
