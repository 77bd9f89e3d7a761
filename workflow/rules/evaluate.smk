# Scores of every model, and the other numbers that the report shows.


rule evaluate:
    input:
        sequences=layout.sequences("{experiment}", "{replicate}"),
        true_model=lambda wildcards: (
            [layout.true_model(wildcards.experiment)]
            if experiment_of(wildcards).process
            else []
        ),
        models=lambda wildcards: rows_of(wildcards, layout.model),
        records=lambda wildcards: rows_of(wildcards, layout.fit_record),
    output:
        **layout.result_parts("{experiment}", "{replicate}"),
    log:
        layout.log("evaluate", "{experiment}", "{replicate}"),
    benchmark:
        layout.benchmark("evaluate", "{experiment}", "{replicate}")
    group:
        "scores"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_evaluate),
        runtime=minutes(to_evaluate),
    params:
        folder=layout.folder,
        settings=lambda wildcards: study.evaluate_settings(*wildcards),
        order=lambda wildcards: list(experiment_of(wildcards).rows),
    script:
        "../scripts/evaluate.py"


rule collect:
    input:
        [list(layout.result_parts(*dataset).values()) for dataset in study.datasets()],
        PRINTED_TABLES,
    output:
        **layout.result_tables(),
        study=layout.file("study.json"),
        printed=layout.file("printed.csv"),
    log:
        layout.log("collect"),
    benchmark:
        layout.benchmark("collect")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        layout=layout,
        datasets=list(study.datasets()),
        description=description,
    script:
        "../scripts/collect.py"


rule check_theory:
    output:
        circuits=layout.file("circuits.csv"),
        hankel=layout.file("hankel.csv"),
    log:
        layout.log("check_theory"),
    benchmark:
        layout.benchmark("check_theory")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        seed=study.job_seed("theory"),
    script:
        "../scripts/check_theory.py"


rule rescore:
    input:
        [
            [*entry.files, layout.sequences(entry.name, 0)]
            for entry in study.rescored_experiments()
        ],
        PRINTED_TABLES,
    output:
        rescored=layout.file("rescored.csv"),
    log:
        layout.log("rescore"),
    benchmark:
        layout.benchmark("rescore")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        experiments={
            entry.name: {
                "table": entry.paper_table,
                "file": entry.sources["source"]["path"],
                "sequences": layout.sequences(entry.name, 0),
                "burn_in": entry.burn_in,
            }
            for entry in study.rescored_experiments()
        },
    script:
        "../scripts/rescore.py"
