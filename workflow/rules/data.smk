# True models, and the sequences of each experiment: sampled, or read from a file.


rule build_process:
    output:
        model=layout.true_model("{experiment}"),
    log:
        layout.log("build_process", "{experiment}"),
    benchmark:
        layout.benchmark("build_process", "{experiment}")
    group:
        "processes"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        settings=lambda wildcards: study.process_settings(*wildcards),
    script:
        "../scripts/build_process.py"


rule sample:
    input:
        process=layout.true_model("{experiment}"),
    output:
        sequences=layout.sequences("{experiment}", "{replicate}"),
    log:
        layout.log("sample", "{experiment}", "{replicate}"),
    benchmark:
        layout.benchmark("sample", "{experiment}", "{replicate}")
    wildcard_constraints:
        experiment=names_where(lambda experiment: not experiment.sources),
    group:
        "samples"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_prepare),
        runtime=minutes(to_prepare),
    params:
        settings=lambda wildcards: study.sample_settings(*wildcards),
    script:
        "../scripts/sample.py"


rule read_source:
    input:
        lambda wildcards: experiment_of(wildcards).files,
    output:
        sequences=layout.sequences("{experiment}", 0),
    log:
        layout.log("read_source", "{experiment}"),
    benchmark:
        layout.benchmark("read_source", "{experiment}")
    wildcard_constraints:
        experiment=names_where(lambda experiment: experiment.sources),
    group:
        "samples"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_prepare),
        runtime=minutes(to_prepare),
    params:
        sources=lambda wildcards: experiment_of(wildcards).sources,
        settings=lambda wildcards: study.split_settings(*wildcards),
    script:
        "../scripts/read_source.py"
