"""Running one study in this process."""

import csv
import json
import re
from dataclasses import dataclass
from pathlib import Path

import seisproof
from seisproof.io.files import write_text
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.config.sources import run_order
from seisproof.pipeline.keys.plan import PLAN
from seisproof.pipeline.keys.planner import make_plan
from seisproof.pipeline.stages.collecting import collect
from seisproof.pipeline.stages.computing import run_batch
from seisproof.pipeline.stages.exporting import export
from seisproof.pipeline.stages.jobs import JobRun
from seisproof.pipeline.stages.summaries import summarize
from seisproof.pipeline.store.publishing import Published, publish
from seisproof.report.drawing import plot

STAGES = {"collect": collect, "summarize": summarize, "plot": plot, "export": export}


@dataclass
class Results:
    folder: Path

    @property
    def data(self):
        return seisproof.open_result(self.folder / "data.nc")

    @property
    def summary(self):
        return seisproof.open_result(self.folder / "summary.nc")

    @property
    def findings(self):
        return " ".join(self.summary["findings"].values)

    @property
    def recommended(self):
        return json.loads(self.summary.attrs["recommended"])

    def table(self, name):
        with (self.folder / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))


def write_config(path, studies, **top):
    """JSON is YAML."""
    path.write_text(json.dumps({**top, "studies": studies}, indent=1, default=str, ensure_ascii=False), "utf-8")
    return path


def run_in_process(folder, experiment, params, sweep, seed, stages):
    studies = {"study": {"experiment": experiment, "params": params, "sweep": sweep}}
    config = write_config(folder / "study.yaml", studies, seed=seed, output=folder / "results")
    run_config(load_config(config), stages)
    return Results(folder / "results" / "study")


def run_config(config, stages=tuple(STAGES)):
    plan = make_plan(config).plan
    write_text(Path(plan.output, PLAN), plan.dumps())
    for name in run_order(config.studies):
        for batch in plan.studies[name].jobs:
            run_batch(JobRun(plan, plan.jobs[batch].stage, batch))
        for stage in (stage for stage in plan.studies[name].keys if stage in stages or name not in plan.shown):
            declared = Published(plan).pattern()
            STAGES[stage](JobRun(plan, stage, name))
            if name not in plan.shown:
                continue
            files = [path.relative_to(plan.output) for path in publish(plan, stage, name)]
            # Or no rule of a user's could ask for it in a fresh folder.
            assert not [file for file in files if not re.fullmatch(declared, str(file)) and ".new." not in file.name]
    return plan
