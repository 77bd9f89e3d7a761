from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.published import rescore

    rescore(snakemake.output.rescored, snakemake.params.experiments)
