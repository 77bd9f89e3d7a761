from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.reporting.tables import write_tables
    from hqmm.study.summaries import write_captions

    write_tables(snakemake.params.folder)
    write_captions(snakemake.params.captions)
