from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.reporting.page import write_page

    write_page(snakemake.params.folder)
