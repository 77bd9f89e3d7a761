# A job a model.


rule learn:
    input:
        sequences=layout.sequences("{experiment}", "{replicate}"),
    output:
        model=layout.model("{experiment}", "{replicate}", "{label}"),
        record=layout.fit_record("{experiment}", "{replicate}", "{label}"),
    log:
        layout.log("learn", "{experiment}", "{replicate}", "{label}"),
    benchmark:
        layout.benchmark("learn", "{experiment}", "{replicate}", "{label}")
    # The longest fits go first, so that no core waits for one at the end.
    priority: lambda wildcards: round(to_learn(wildcards).seconds)
    group:
        lambda wildcards: None if to_learn(wildcards).is_long else "fits"
    conda:
        ENVIRONMENT
    threads: lambda wildcards: to_learn(wildcards).threads
    resources:
        mem_mb=memory(to_learn),
        runtime=minutes(to_learn),
    params:
        settings=lambda wildcards: study.learn_settings(*wildcards),
        # Not an output, or Snakemake would delete it before a killed fit could resume.
        checkpoint=lambda wildcards: layout.checkpoint(*wildcards),
    script:
        "../scripts/learn.py"
