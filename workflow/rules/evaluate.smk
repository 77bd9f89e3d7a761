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
    group:
        "scores"
    threads: 1
    resources:
        mem_mb=memory(to_evaluate),
        runtime=minutes(to_evaluate),
    params:
        settings=lambda wildcards: study.evaluate_settings(*wildcards),
        order=lambda wildcards: list(experiment_of(wildcards).rows),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.evaluation.evaluate",
            *evaluated_files(input, output),
            **params.settings,
        )


rule calibrate:
    output:
        part=layout.calibration_part("{source}"),
    log:
        layout.log("calibrate", "{source}"),
    group:
        "fits"
    threads: 1
    resources:
        mem_mb=memory(to_calibrate),
        runtime=minutes(to_calibrate),
    params:
        settings=lambda wildcards: study.calibration_settings(*wildcards),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.compare.calibration.calibrate",
            output.part,
            **params.settings,
        )


rule classify:
    input:
        lambda wildcards: dated(labelled_files(wildcards)),
    output:
        part=layout.classification_part("{task}", "{classifier}"),
    log:
        layout.log("classify", "{task}", "{classifier}"),
    group:
        "fits"
    threads: 1
    resources:
        mem_mb=memory(to_classify),
        runtime=minutes(to_classify),
    params:
        settings=lambda wildcards: study.classify_settings(*wildcards),
        content=lambda wildcards: content_digests(labelled_files(wildcards)),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.classification.classify",
            output.part,
            **params.settings,
        )


rule collect:
    input:
        [list(layout.result_parts(*dataset).values()) for dataset in study.datasets()],
        [layout.calibration_part(source) for source in study.calibration],
        [layout.classification_part(*each) for each in study.classifiers()],
        dated([PRINTED_TABLES]),
    output:
        [layout.file("calibration.csv")] if study.calibration else [],
        [layout.file("classification.csv")] if study.classification else [],
        **layout.result_tables(),
        study=layout.file("study.json"),
        printed=layout.file("printed.csv"),
    log:
        layout.log("collect"),
    group:
        "summaries"
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        datasets=list(study.datasets()),
        description=description,
        content=content_digests([PRINTED_TABLES]),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.summaries.collect",
            layout,
            params.datasets,
            params.description,
        )


rule check_theory:
    output:
        circuits=layout.file("circuits.csv"),
        hankel=layout.file("hankel.csv"),
    log:
        layout.log("check_theory"),
    priority: 5  # its seconds, which places it among the last fits
    group:
        "summaries"
    threads: 1
    resources:
        mem_mb=memory(little),
        runtime=minutes(little),
    params:
        seed=study.job_seed("theory"),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.summaries.check_theory",
            output.circuits,
            output.hankel,
            seed=params.seed,
        )


rule rescore:
    input:
        [
            [*dated(entry.files), layout.sequences(entry.name, 0)]
            for entry in study.rescored_experiments()
        ],
        dated([PRINTED_TABLES]),
    output:
        rescored=layout.file("rescored.csv"),
    log:
        layout.log("rescore"),
    group:
        "summaries"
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
        content=content_digests([PRINTED_TABLES]),
        library=library_digest(),
    run:
        run_job(
            locals(),
            "hqmm.study.stages.published.rescore",
            output.rescored,
            params.experiments,
        )
