# The stages that each study goes through once its cells are computed. They are short, so on a cluster they queue as
# one group. Their results are listed in receipts and not here: Snakemake deletes the outputs of a group that fails.


rule collect:
    input:
        session.study_inputs,
    output:
        session.marker("collect"),
    group:
        "finish"
    threads: session.threads
    resources:
        mem_mb=session.memory,
        runtime=session.minutes,
    params:
        about=session.name,
        command=session.command("collect"),
    message:
        "{rule} {params.about}"
    shell:
        "{params.command:q}"


use rule collect as summarize with:
    input:
        session.marker("collect"),
    output:
        session.marker("summarize"),
    params:
        about=session.name,
        command=session.command("summarize"),


use rule collect as plot with:
    input:
        session.marker("summarize"),
    output:
        session.marker("plot"),
    group:
        session.plot_group
    params:
        about=session.name,
        command=session.command("plot"),


use rule collect as export with:
    input:
        session.marker("summarize"),
    output:
        session.marker("export"),
    params:
        about=session.name,
        command=session.command("export"),
