# True models, and the sequences of each experiment: sampled, or read from a file.


rule build_process:
    output:
        model=layout.true_model("{experiment}"),
    log:
        layout.log("build_process", "{experiment}"),
    priority: needs.FIRST
    group:
        "processes"
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        settings=lambda wildcards: study.process_settings(*wildcards),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.data.build_process",
            output.model,
            **params.settings,
        )


rule sample:
    input:
        process=layout.true_model("{experiment}"),
    output:
        sequences=layout.sequences("{experiment}", "{replicate}"),
    log:
        layout.log("sample", "{experiment}", "{replicate}"),
    wildcard_constraints:
        experiment=names_where(lambda experiment: not experiment.sources),
    priority: needs.FIRST
    group:
        "samples"
    threads: 1
    resources:
        mem_mb=memory(to_prepare),
        runtime=minutes(to_prepare),
    params:
        settings=lambda wildcards: study.sample_settings(*wildcards),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.data.sample",
            input.process,
            output.sequences,
            **params.settings,
        )


rule read_source:
    input:
        lambda wildcards: dated(experiment_of(wildcards).files),
    output:
        sequences=layout.sequences("{experiment}", 0),
    log:
        layout.log("read_source", "{experiment}"),
    wildcard_constraints:
        experiment=names_where(lambda experiment: experiment.sources),
    priority: needs.FIRST
    group:
        "samples"
    threads: 1
    resources:
        mem_mb=memory(to_prepare),
        runtime=minutes(to_prepare),
    params:
        sources=lambda wildcards: experiment_of(wildcards).sources,
        settings=lambda wildcards: study.split_settings(*wildcards),
        content=lambda wildcards: content_digests(experiment_of(wildcards).files),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.data.read_source",
            output.sequences,
            params.sources,
            **params.settings,
        )
