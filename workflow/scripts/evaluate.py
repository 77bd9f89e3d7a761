from hqmm.study.jobs import job

with job(snakemake):
    from hqmm.study.stages import evaluate

    evaluate(
        snakemake.params.folder,
        snakemake.input.sequences,
        next(iter(snakemake.input.true_model), None),
        list(zip(snakemake.input.models, snakemake.input.records, strict=True)),
        dict(snakemake.output.items()),
        **snakemake.params.settings,
    )
