# One page for all studies: report.html, with claims.csv and run.json.


rule report:
    input:
        session.report_inputs,
    output:
        session.marker("report"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        command=session.command("report"),
    message:
        "{rule}"
    shell:
        "{params.command:q}"


# Copies of a study's figures, made only for Snakemake's own --report.
rule gallery:
    output:
        report(
            directory(session.gallery()),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category=session.name,
        ),
    params:
        captions=session.captions,
