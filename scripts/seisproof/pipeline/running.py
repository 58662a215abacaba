"""A run in the process that leads it, from its first job to its last word."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar

from seisproof.errors import InputError
from seisproof.pipeline import warm
from seisproof.pipeline.causes import cause_on_cluster
from seisproof.pipeline.desk import DESKS, Desk, safe_id
from seisproof.pipeline.engine import JOBS_FAILED, Engine, Named
from seisproof.pipeline.jobs import explain
from seisproof.pipeline.launch import STAGES
from seisproof.pipeline.opening import Opened, record_run
from seisproof.pipeline.plan import REPORT
from seisproof.pipeline.progress import Progress
from seisproof.pipeline.receipts import OUT_OF_MEMORY, Receipts
from seisproof.pipeline.terminal import ENGINE_LOG, Terminal, failures, findings, report_line


class Run:
    # `seisproof run` plans before it loads Snakemake, and leaves the run here for the Snakefile.
    handed_over: ClassVar[Run | None] = None

    def __init__(self, opened: Opened, terminal: Terminal, dry: bool, address: str | None = None) -> None:
        """`address` is that of a warm process, if one has been started."""
        self.opened, self.terminal, self.dry, self.address = opened, terminal, dry, address
        self.plan = opened.planned.plan
        self.receipts = Receipts(self.plan)
        # A real run may be using the output's own desk.
        self.desk = Desk(DESKS / (f"dry{os.getpid()}" if dry else safe_id(self.plan.output)), self.plan)
        self.executed = self.began = False
        self.error: BaseException | None = None
        self._progress: Progress | None = None

    @contextmanager
    def executing(self, engine: Engine) -> Iterator[None]:
        try:
            if not self.dry:
                self._prepare(engine)
        except (InputError, OSError) as error:
            self.terminal.say(str(explain(error)))
            raise SystemExit(2) from None  # Snakemake would print a traceback for anything else
        self.executed = not self.dry
        try:
            yield
        except BaseException as error:
            self.error = error
            raise
        finally:
            self._stop_progress()
            if self.dry:
                shutil.rmtree(self.desk.folder, ignore_errors=True)

    def begin(self) -> None:
        """Snakemake has found jobs to run."""
        self.began = True
        self.receipts.begin_run()
        if not self.terminal.quiet:
            desk = Desk(self.desk.folder.absolute(), self.plan)
            self._progress = Progress(desk, self.opened.pending, self.terminal.stream, self.terminal.takes_a_bar)
            self._progress.start()

    def conclude(self, succeeded: bool) -> None:
        self._stop_progress()
        opened, say = self.opened, self.terminal.say
        if self.error is not None and JOBS_FAILED not in str(self.error):
            say(explain(self.error) or f"Snakemake stopped: {str(self.error).strip()}")
        if succeeded:
            say(*(["Nothing to be done."] if not self.began else [] if self.terminal.quiet else findings(opened)))
            say(*[report_line(opened)] * self.receipts.holds(*REPORT))
        elif self.began:
            say(*failures(opened, not self.terminal.shared))

    def note_failure(self, jobs: list[Named], message: str, logs: Sequence[str]) -> None:
        """Of jobs that queued as one, the first that did not finish was the one running."""
        cause, finished = cause_on_cluster(message, logs), self.desk.finished()
        named = sorted(map(self._job, jobs), key=lambda job: list(STAGES).index(job[0]))
        if cause and (running := [job for job in named if job not in finished]):
            with suppress(OSError):
                self.receipts.note_failure(*running[0], cause)

    def retries(self, job: Named, local: bool) -> int:
        """After running out of memory: once with the machine to itself, or on a cluster twice, each with double."""
        if job[0] not in STAGES or self.receipts.failure(*self._job(job)) != OUT_OF_MEMORY:
            return 0
        return 1 if local else 2

    def _job(self, job: Named) -> tuple[str, str]:
        return REPORT if job[0] == "report" else (job[0], self.desk.names[job[1]])

    def _prepare(self, engine: Engine) -> None:
        for path in () if engine.is_local else engine.paths_in_commands:
            if found := re.search(r"""[$`\\"'{}\n]""", path):
                raise InputError(f"{path}: a cluster's shell would misread the {found[0]} in it. Use another folder.")
        record_run(self.opened.planned)
        self.terminal.divert(Path(self.plan.output) / ENGINE_LOG)
        if engine.is_local and self.opened.pending and not self.address:
            self.address = warm.start(Path(engine.basedir) / "scripts")

    def _stop_progress(self) -> None:
        if self._progress:
            self._progress.stop()
