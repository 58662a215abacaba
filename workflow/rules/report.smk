# One page for all studies.


rule report:
    input:
        session.study_markers,
    output:
        session.marker("report", "report"),
        session.result("report.html"),
        session.result("claims.csv"),
        session.result("run.json"),
    log:
        session.log("report", "report"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        command=session.command("report"),
    message:
        "{rule}"
    shell:
        "{params.command:q} report 2> {log:q}"
