# Tables, figures and the page. The catalogue says which ones this study has.

RESULTS = [
    *rules.collect.output,
    *(rules.check_theory.output if description["theory"] else []),
    *(rules.rescore.output if description["rescored"] else []),
]
TABLES = catalogue.table_entries(description)
FIGURES = catalogue.figure_entries(description)


rule tables:
    input:
        RESULTS,
    output:
        reported("tables", TABLES, layout.table, catalogue.TABLE_FORMATS, "csv"),
        list(captions("tables", TABLES)),
    log:
        layout.log("tables"),
    benchmark:
        layout.benchmark("tables")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_report),
        runtime=minutes(to_report),
    params:
        folder=layout.folder,
        captions=captions("tables", TABLES),
    script:
        "../scripts/tables.py"


rule figures:
    input:
        RESULTS,
    output:
        reported("figures", FIGURES, layout.figure, catalogue.FIGURE_FORMATS, "png"),
        list(captions("figures", FIGURES)),
    log:
        layout.log("figures"),
    benchmark:
        layout.benchmark("figures")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_report),
        runtime=minutes(to_report),
    params:
        folder=layout.folder,
        captions=captions("figures", FIGURES),
    script:
        "../scripts/figures.py"


rule page:
    input:
        RESULTS,
        [layout.figure(entry.name, "png") for entry in FIGURES],
    output:
        report(
            layout.file("index.html"),
            caption="../report/page.rst",
            category="Summary",
            labels={"title": "Verdicts, tables and figures"},
        ),
    log:
        layout.log("page"),
    benchmark:
        layout.benchmark("page")
    group:
        "summaries"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(to_report),
        runtime=minutes(to_report),
    params:
        folder=layout.folder,
    script:
        "../scripts/page.py"
