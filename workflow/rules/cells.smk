# Batches of cached work. A job is named by the keys of its tasks, and leaves a marker.


wildcard_constraints:
    job="[^/]+",


rule synthesize:
    input:
        session.job_inputs,
    output:
        session.marker("synthesize", "{job}"),
    log:
        session.log("synthesize", "{job}"),
    threads: 1
    resources:
        mem_mb=lambda wildcards: plan.jobs[wildcards.job].memory_mb,
        runtime=lambda wildcards: plan.jobs[wildcards.job].minutes,
    params:
        about=session.describe,
        command=session.command("synthesize"),
    message:
        "{rule} {params.about}"
    shell:
        "{params.command:q} {wildcards.job:q} 2> {log:q}"


use rule synthesize as run with:
    output:
        session.marker("run", "{job}"),
    log:
        session.log("run", "{job}"),
    params:
        about=session.describe,
        command=session.command("run"),
