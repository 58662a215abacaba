# The files that keep their names from run to run. Each has a stamp among its inputs, which is newer than the file
# exactly when the file is not that of the present key. Both rules are local, so no study's name reaches a cluster.


rule publish:
    """Puts a product at its place: <study>/data.nc, summary.nc, a figure or an export."""
    input:
        product=flow.product_of_file,
        stamp=flow.stamp_of_file,
    output:
        flow.results / "{file}",
    log:
        flow.logs / "publish/{file}.log",
    wildcard_constraints:
        file=flow.published_files,
    localrule: True
    params:
        command=flow.command("publish"),
    shell:
        "{params.command:q} {log:q} {wildcards.file:q} {input.stamp:q}"


rule report:
    """One page for all studies."""
    input:
        results=flow.all_results,
        stamp=flow.stamp_of_report,
    output:
        flow.results / "report.html",
        flow.results / "claims.csv",
        flow.results / "run.json",
    log:
        flow.logs / "report/report.log",
    localrule: True
    params:
        command=flow.command("report"),
    shell:
        "{params.command:q} {log:q} {input.stamp:q}"
