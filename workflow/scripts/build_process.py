from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.stages import build_process

    build_process(snakemake.output.model, **snakemake.params.settings)
