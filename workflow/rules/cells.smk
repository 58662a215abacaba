# Batches of cached work. In every rule a job goes by a safe id, leaves a marker, and writes its own log in logs/.


rule synthesize:
    input:
        session.batch_inputs,
    output:
        session.marker("synthesize"),
    threads: session.threads
    resources:
        mem_mb=session.memory,
        runtime=session.minutes,
    params:
        about=session.describe,
        command=session.command("synthesize"),
    message:
        "{rule} {params.about}"
    shell:
        "{params.command:q}"


use rule synthesize as run with:
    output:
        session.marker("run"),
    params:
        about=session.describe,
        command=session.command("run"),
