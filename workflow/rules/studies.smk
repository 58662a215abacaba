# The stages that each study goes through once its cells are computed.


wildcard_constraints:
    study="[^/]+",


rule collect:
    input:
        lambda wildcards: session.job_markers(plan.studies[wildcards.study].jobs),
    output:
        session.marker("collect", "{study}"),
        session.result("{study}", "data.nc"),
    log:
        session.log("collect", "{study}"),
    threads: 1
    resources:
        mem_mb=lambda wildcards: plan.studies[wildcards.study].memory_mb,
        runtime=lambda wildcards: plan.studies[wildcards.study].minutes,
    params:
        command=session.command("collect"),
    message:
        "{rule} {wildcards.study}"
    shell:
        "{params.command:q} {wildcards.study:q} 2> {log:q}"


use rule collect as summarize with:
    input:
        rules.collect.output,
    output:
        session.marker("summarize", "{study}"),
        session.result("{study}", "summary.nc"),
    log:
        session.log("summarize", "{study}"),
    params:
        command=session.command("summarize"),


use rule collect as plot with:
    input:
        rules.summarize.output,
    output:
        session.marker("plot", "{study}"),
        report(
            directory(session.result("{study}", "figures")),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="{study}",
        ),
    log:
        session.log("plot", "{study}"),
    params:
        command=session.command("plot"),
        captions=session.captions,


# The names of exported files follow the input's format, so the stage's receipt lists them.
use rule collect as export with:
    input:
        rules.summarize.output,
    output:
        session.marker("export", "{study}"),
    log:
        session.log("export", "{study}"),
    params:
        command=session.command("export"),
