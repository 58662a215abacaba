"""The frame of every job: its plan, log, progress, receipt and failure."""

from __future__ import annotations

import errno
import gc
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from seisproof.errors import InputError
from seisproof.pipeline.cache import Cache
from seisproof.pipeline.digests import code_digest, digest
from seisproof.pipeline.plan import STUDY_STAGES, Plan
from seisproof.pipeline.receipts import Receipts
from seisproof.pipeline.tasks import module_of

_PROGRESS_SECONDS = 15.0


class JobRun:
    """`name` is a batch in the synthesize and run stages, and a study in the later ones."""

    def __init__(self, plan: Plan, stage: str, name: str) -> None:
        self.plan, self.stage, self.name = plan, stage, name
        self.receipts = Receipts(plan)
        self._began = self._shown = time.monotonic()

    @property
    def folder(self) -> Path:
        return Path(self.plan.output) / self.name

    def log(self, message: str) -> None:
        """Standard error is the job's log file."""
        print(f"[{time.monotonic() - self._began:7.1f} s] {message}", file=sys.stderr, flush=True)

    def progress(self, study: str, fraction: float) -> None:
        if time.monotonic() - self._shown > _PROGRESS_SECONDS:
            self._shown = time.monotonic()
            self.log(f"{fraction:.0%}")
            print(
                f"{study}: {self.stage} job at {fraction:.0%} after {self._shown - self._began:.0f} s",
                flush=True,
            )

    def note_computed(self, key: str) -> None:
        self.receipts.note_computed(self.stage, self.name, key)


def main(stage: str, work: Callable[[JobRun], list[Path]]) -> None:
    """Run `work` as the job named on the command line: PLAN NAME. It returns the files that it wrote."""
    job = JobRun(Plan.load(Path(sys.argv[1])), stage, sys.argv[2])
    try:
        _check_code(job)
        # A job can outlive a killed run, and still be writing when the next run starts its twin.
        with Cache(job.plan.state).claim(digest(stage, job.name)):
            outputs = work(job)
            if outputs:
                job.receipts.sign(stage, job.name, outputs)
            job.receipts.mark(stage, job.name)
        job.log("done")
        gc.freeze()  # so that Python does not search the libraries for garbage as it exits
    except Exception as error:
        message = explain(error)
        with suppress(OSError):
            if message is None:
                traceback.print_exc()
                message = f"a fault in seisproof ({type(error).__name__}: {error}). The job's log has the details."
            job.log(message)
        try:
            job.receipts.note_failure(stage, job.name, message or str(error))
        except OSError:  # on a full disk only the terminal is left
            print(message, flush=True)
        sys.exit(1)


def explain(error: BaseException) -> str | None:
    """The message for a fault that the user can mend; None for a fault of ours."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Make the cells smaller, or run with fewer cores."
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some disk space and run again" if full else "Mend that and run again"
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return f"{cause}. {fix}; finished work is kept."
    return None


def _check_code(job: JobRun) -> None:
    """Code edited since the plan was made would store its results under the old code's keys."""
    if job.stage == "report":
        return
    tasks = job.plan.tasks(job.name if job.stage in STUDY_STAGES else job.plan.jobs[job.name].study)
    functions = [function for step in tasks.steps for function in (step.function, step.join)]
    for module in map(module_of, filter(None, [*functions, getattr(tasks.experiment, job.stage, None)])):
        if code_digest(module) != job.plan.code.get(module):
            raise InputError(f"{module}, or code that it imports, changed during the run. Run again.")
