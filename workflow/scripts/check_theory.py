from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.summaries import check_theory

    check_theory(snakemake.output.circuits, snakemake.output.hankel, seed=snakemake.params.seed)
