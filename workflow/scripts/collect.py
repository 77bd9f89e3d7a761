from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.summaries import collect

    collect(snakemake.params.layout, snakemake.params.datasets, snakemake.params.description)
