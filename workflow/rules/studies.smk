# The stages that a study goes through once its cells are computed. Each writes into a folder named by its key.
# They are short, so on a cluster they queue as one group.


rule collect:
    """The cells as one dataset, with a dimension for each swept parameter."""
    input:
        flow.study_inputs("collect"),
    output:
        flow.products / "collect/{study}/{key}/data.nc",
    log:
        flow.logs / "collect/{study}.{key}.log",
    group:
        flow.group
    threads: flow.threads("collect")
    resources:
        mem_mb=flow.memory("collect"),
        runtime=flow.minutes,
    params:
        command=flow.command("collect"),
    shell:
        "{params.command:q} {log:q}"


rule summarize:
    """Fits, findings, the verdicts on a paper's claims and the recommended cell."""
    input:
        flow.study_inputs("summarize"),
    output:
        flow.products / "summarize/{study}/{key}/summary.nc",
    log:
        flow.logs / "summarize/{study}.{key}.log",
    group:
        flow.group
    threads: flow.threads("summarize")
    resources:
        mem_mb=flow.memory("summarize"),
        runtime=flow.minutes,
    params:
        command=flow.command("summarize"),
    shell:
        "{params.command:q} {log:q}"


rule plot:
    """The figures. They also go into Snakemake's own --report."""
    input:
        flow.study_inputs("plot"),
    output:
        report(
            directory(flow.products / "plot/{study}/{key,[0-9a-f]+}"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category=flow.name,
        ),
    log:
        flow.logs / "plot/{study}.{key}.log",
    group:
        flow.group
    threads: flow.threads("plot")
    resources:
        mem_mb=flow.memory("plot"),
        runtime=flow.minutes,
    params:
        command=flow.command("plot"),
        captions=flow.captions,
    shell:
        "SEISPROOF_THREADS={threads} {params.command:q} {log:q}"


rule export:
    """A field study's traces and tables, which later studies read."""
    input:
        flow.study_inputs("export"),
    output:
        directory(flow.products / "export/{study}/{key,[0-9a-f]+}"),
    log:
        flow.logs / "export/{study}.{key}.log",
    group:
        flow.group
    threads: flow.threads("export")
    resources:
        mem_mb=flow.memory("export"),
        runtime=flow.minutes,
    params:
        command=flow.command("export"),
    shell:
        "{params.command:q} {log:q}"
