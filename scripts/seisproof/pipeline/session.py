"""What the Snakefile calls: find the plan, then answer the rules' questions. A rule's one wildcard is `id`."""

from __future__ import annotations

import gc
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from seisproof.errors import InputError
from seisproof.pipeline.config import load_config
from seisproof.pipeline.desk import DESKS, Desk, safe_id
from seisproof.pipeline.engine import Engine, hush
from seisproof.pipeline.jobs import explain
from seisproof.pipeline.opening import look_ahead, open_run
from seisproof.pipeline.options import as_typed, one_config
from seisproof.pipeline.plan import REPORT, Job, StudyPlan
from seisproof.pipeline.receipts import Receipts
from seisproof.pipeline.running import Run
from seisproof.pipeline.terminal import Terminal
from seisproof.report.captions import rst_caption

if TYPE_CHECKING:
    from snakemake.io import Wildcards
    from snakemake.workflow import Workflow

DESK_VARIABLE = "SEISPROOF_DESK"
_RESULTS = {"data.nc": "collect", "summary.nc": "summarize", "figures": "plot"}


class Session:
    def __init__(self, workflow: Workflow) -> None:
        """The main process plans. A cluster job parses the Snakefile too, and reads that plan."""
        engine = self.engine = Engine(workflow)
        try:
            run = self.run = _lead(engine) if engine.is_main else None
            self.desk = run.desk if run else Desk.load(DESKS / os.environ[DESK_VARIABLE])
        except (InputError, OSError) as error:
            print(explain(error), file=sys.stderr)
            raise SystemExit(2) from None
        self.plan, self._galleries = self.desk.plan, list[str]()
        os.environ[DESK_VARIABLE] = self.desk.folder.name
        engine.around_execution((lambda: run.executing(engine)) if run else nullcontext, self._aliases() if run else {})
        if run:
            engine.on_failure(run.note_failure, lambda job: run.retries(job, engine.is_local))
            engine.before_report(self._hang_galleries)
        gc.freeze()  # all that is loaded by now lasts the run, and searching it for garbage is slow
        gc.enable()

    def marker(self, stage: str) -> str:
        return str(self.desk.marker(*REPORT) if stage == "report" else self.desk.folder / stage / "{id}.done")

    def command(self, stage: str) -> Callable[[Wildcards], list[str]]:
        """The stage's script. Where there is a warm process, a relay stands in front of it."""

        def words(wildcards: Wildcards) -> list[str]:
            scripts = self.engine.basedir / "scripts"
            relay = ["-I", "-S", str(scripts / "relay.py"), self.run.address] if self.run and self.run.address else []
            job_id = wildcards.get("id", safe_id(REPORT[1]))
            return [sys.executable, *relay, str(scripts / f"{stage}.py"), str(self.desk.folder), job_id]

        return words

    def name(self, wildcards: Wildcards) -> str:
        return self.desk.names[wildcards.id]

    def describe(self, wildcards: Wildcards) -> str:
        job = self.plan.jobs[self.name(wildcards)]
        return f"{job.study} ({job.step})"

    def threads(self, wildcards: Wildcards, attempt: int) -> int:
        """A job computes on one. On a second try it holds every core of a local run, and so all the memory."""
        return self.engine.cores if attempt > 1 and self.engine.is_local and self.run else 1

    def memory(self, wildcards: Wildcards, attempt: int) -> int:
        return int(self._sized(wildcards).memory_mb * 2 ** (attempt - 1))

    def minutes(self, wildcards: Wildcards) -> int:
        return self._sized(wildcards).minutes

    def plot_group(self, wildcards: Wildcards) -> str | None:
        """Jobs of a group fail as one, and a failed figure must not hold up a study that waits for the export."""
        feeding = {link["study"] for study in self.plan.studies.values() for link in study.links.values()}
        return None if self.name(wildcards) in feeding else "finish"

    def batch_inputs(self, wildcards: Wildcards) -> list[str]:
        job = self.plan.jobs[self.name(wildcards)]
        return [*self._batches(job.after), *(str(self.desk.marker("export", study)) for study in job.upstream)]

    def study_inputs(self, wildcards: Wildcards) -> list[str]:
        return self._batches(self.plan.studies[self.name(wildcards)].jobs)

    def report_inputs(self, wildcards: Wildcards) -> list[str]:
        return [str(self.desk.marker(*job)) for job in self.plan.every_job() if job != REPORT]

    def targets(self, wildcards: Wildcards) -> list[str]:
        return [*self.report_inputs(wildcards), self.marker("report"), *self._galleries]

    def gallery(self, job_id: str = "{id}") -> str:
        return str(self.desk.folder / "gallery" / job_id)

    def captions(self, wildcards: Wildcards) -> dict[str, str]:
        return {path.stem: rst_caption(path) for path in Path(self.gallery(wildcards.id)).glob("*.png")}

    def begin(self) -> None:
        if self.run:
            self.run.begin()

    def finish(self, succeeded: bool) -> None:
        if self.run and not Run.handed_over:
            self.run.conclude(succeeded)

    def _sized(self, wildcards: Wildcards) -> Job | StudyPlan:
        name = self.name(wildcards)
        return self.plan.jobs.get(name) or self.plan.studies[name]

    def _batches(self, names: list[str]) -> list[str]:
        return [str(self.desk.marker(self.plan.jobs[name].stage, name)) for name in names]

    def _aliases(self) -> dict[Path, str]:
        """Results are no rule's outputs, since Snakemake deletes those. They can still be asked for by name."""
        output = Path(self.plan.output)
        jobs = {output / own: REPORT for own in ("report.html", "claims.csv", "run.json")}
        jobs |= {output / name / own: (stage, name) for name in self.plan.studies for own, stage in _RESULTS.items()}
        return {path: str(self.desk.marker(*job)) for path, job in jobs.items()}

    def _hang_galleries(self) -> None:
        receipts = Receipts(self.plan)
        for name in self.plan.studies:
            if receipts.holds("plot", name):
                self._galleries.append(self.gallery(safe_id(name)))
                Path(self._galleries[-1]).mkdir(parents=True, exist_ok=True)
                for figure in receipts.outputs("plot", name):
                    shutil.copy(figure, self._galleries[-1])


def _lead(engine: Engine) -> Run:
    run = Run.handed_over
    if run is None:
        config = load_config(one_config(engine.config_files), as_typed(engine.config_pairs))
        run = Run(look_ahead(config) if engine.is_dry else open_run(config), Terminal(shared=True), engine.is_dry)
        hush()
    run.desk.lay(run.opened.pending)
    return run
