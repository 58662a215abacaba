# seisproof: synthesize -> run -> collect -> summarize -> plot and export -> publish -> report.

import os
import sys

from snakemake.utils import min_version

min_version("9.27")

# In a clone, plan with the library that the jobs will run.
sys.path.insert(0, os.path.join(os.path.dirname(workflow.snakefile), "scripts"))
from seisproof.pipeline.rules import Flow

del sys.path[0]

flow = Flow(workflow, config, workflow.snakefile)


rule all:
    input:
        flow.targets,
    localrule: True


include: "workflow/rules/cells.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/results.smk"


onstart:
    flow.begin()


onsuccess:
    flow.finish(succeeded=True)


onerror:
    flow.finish(succeeded=False)
