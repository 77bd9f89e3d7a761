from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.reporting.figures import write_figures
    from hqmm.study.summaries import write_captions

    write_figures(snakemake.params.folder)
    write_captions(snakemake.params.captions)
