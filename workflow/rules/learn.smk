# One job per model.


rule learn:
    input:
        sequences=layout.sequences("{experiment}", "{replicate}"),
    output:
        model=layout.model("{experiment}", "{replicate}", "{label}"),
        record=layout.fit_record("{experiment}", "{replicate}", "{label}"),
    log:
        layout.log("learn", "{experiment}", "{replicate}", "{label}"),
    priority: priority_to_learn
    group:
        lambda wildcards: None if to_learn(wildcards).is_long else "fits"
    threads: lambda wildcards: to_learn(wildcards).threads
    resources:
        mem_mb=memory(to_learn),
        runtime=minutes(to_learn),
    params:
        settings=lambda wildcards: study.learn_settings(*wildcards),
        # Not an output, or Snakemake would delete it before a killed fit could resume.
        checkpoint=lambda wildcards: layout.checkpoint(*wildcards),
        content=lambda wildcards: content_digests(
            experiment_of(wildcards).rows[wildcards.label].files
        ),
        library=library_digest(),
    run:
        drop_outdated_checkpoint(params.checkpoint, input.sequences)
        run_job(
            locals(),
            "hqmm.study.stages.learning.learn",
            *input,
            *output,
            params.checkpoint,
            **params.settings,
        )
