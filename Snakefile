# seisproof: synthesize -> run -> collect -> summarize -> plot and export -> report.

import sys

from snakemake.utils import min_version

min_version("9.27")

# In a clone, plan with the library that the jobs will run.
sys.path.insert(0, f"{workflow.basedir}/scripts")

from seisproof.pipeline.session import Session

session = Session(workflow)


envvars:
    "SEISPROOF_DESK",


wildcard_constraints:
    id="[0-9a-f]+",


localrules:
    all,
    report,


rule all:
    input:
        session.targets,
    message:
        "all"


include: "workflow/rules/cells.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"


onstart:
    session.begin()


onsuccess:
    session.finish(succeeded=True)


onerror:
    session.finish(succeeded=False)
