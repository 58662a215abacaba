"""What the Snakefile calls: plan the run once, then answer the rules' questions."""

from __future__ import annotations

import gc
import os
import sys
from pathlib import Path
from typing import Any

from seisproof.errors import InputError
from seisproof.pipeline.config import load_config
from seisproof.pipeline.jobs import explain
from seisproof.pipeline.opening import open_run
from seisproof.pipeline.plan import Plan, state_folder
from seisproof.pipeline.receipts import Receipts
from seisproof.pipeline.terminal import hush
from seisproof.report.captions import Captions

CONFIG_VARIABLE, OUTPUT_VARIABLE = "SEISPROOF_CONFIG", "SEISPROOF_OUTPUT"


class Session:
    def __init__(self, workflow: Any) -> None:
        """The main process plans. A cluster job parses the Snakefile too, and reads that plan."""
        self.workflow = workflow
        # The rules use no path variables, and a user's "<name>" in a path is only text.
        workflow.pathvars.apply = lambda path: path
        try:
            if workflow.is_main_process:
                self.output, self.plan = _plan(workflow)
                os.environ[OUTPUT_VARIABLE] = str(self.output)
            else:
                self.output = Path(os.environ[OUTPUT_VARIABLE])
                self.plan = Plan.load(state_folder(self.output) / "plan.json")
        except (InputError, OSError) as error:
            print(explain(error), file=sys.stderr)
            raise SystemExit(2) from None
        self.captions = Captions(self.output)
        gc.freeze()  # all that is loaded by now lasts the run, and searching it for garbage is slow

    def command(self, stage: str) -> list[str]:
        script = Path(self.workflow.basedir) / "scripts" / f"{stage}.py"
        return [sys.executable, str(script), str(state_folder(self.output) / "plan.json")]

    def marker(self, stage: str, name: str) -> str:
        return str(state_folder(self.output) / stage / f"{name}.done")

    def log(self, stage: str, name: str) -> str:
        return str(self.output / "logs" / stage / f"{name}.log")

    def result(self, *parts: str) -> str:
        return str(self.output.joinpath(*parts))

    def describe(self, wildcards: Any) -> str:
        job = self.plan.jobs[wildcards.job]
        return f"{job.study} ({job.step})"

    def job_markers(self, names: list[str]) -> list[str]:
        return [self.marker(self.plan.jobs[name].stage, name) for name in names]

    def job_inputs(self, wildcards: Any) -> list[str]:
        job = self.plan.jobs[wildcards.job]
        return [*self.job_markers(job.after), *(self.marker("export", study) for study in job.upstream)]

    def study_markers(self, wildcards: Any = None) -> list[str]:
        return [self.marker(stage, name) for name, study in self.plan.studies.items() for stage in study.keys]

    def targets(self, wildcards: Any) -> list[str]:
        """All that a run makes.

        Snakemake looks for no profile under workflow/ when the Snakefile is outside it, and has no settings
        yet when it parses. So the two that the promises rest on are made here, as the graph is built.
        """
        if self.workflow.execution_settings is not None:
            self.workflow.execution_settings.keep_going = True
        self.workflow.dag_settings.force_incomplete = True
        batches = self.job_markers(list(self.plan.jobs))
        return [*batches, *self.study_markers(), self.marker("report", "report"), self.result("report.html")]

    def begin(self) -> None:
        if self.workflow.is_main_process:
            receipts = Receipts(self.plan)
            receipts.begin_run()
            hush(lambda log: receipts.failure(Path(log).parent.name, Path(log).stem) is not None)

    def finish(self, failed: bool) -> None:
        """After a failure Snakemake skips the report, which is then needed most."""
        if not self.workflow.is_main_process:
            return
        if not failed:
            print(f"Report: {self.result('report.html')}", file=sys.stderr)
            return
        from seisproof.report.page import report_failures

        try:
            print(report_failures(self.plan), file=sys.stderr)
        except OSError as error:
            print(explain(error), file=sys.stderr)


def _plan(workflow: Any) -> tuple[Path, Plan]:
    given = list(workflow.overwrite_configfiles or ())
    if len(given) > 1:
        raise InputError("Give one config file: seisproof does not merge them.")
    default = os.environ.get(CONFIG_VARIABLE) or Path(workflow.basedir) / "config" / "config.yaml"
    config = load_config(Path(given[0] if given else default), workflow.config_settings.config)
    return config.output, open_run(config)
