"""The frame of every job: its plan, log, progress, receipt and failure."""

from __future__ import annotations

import errno
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from seisproof._loading import expect
from seisproof.errors import InputError
from seisproof.pipeline.cache import Cache
from seisproof.pipeline.desk import Desk
from seisproof.pipeline.digests import code_digest, digest, fingerprint
from seisproof.pipeline.plan import REPORT, STUDY_STAGES, Plan
from seisproof.pipeline.receipts import OUT_OF_MEMORY, Receipts
from seisproof.pipeline.tasks import module_of

_PROGRESS_SECONDS = 1.0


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
            with suppress(OSError):
                self.receipts.note_progress(self.stage, self.name, fraction)

    def note_computed(self, key: str) -> None:
        self.receipts.note_computed(self.stage, self.name, key)


def carry_out(job: JobRun, work: Callable[[JobRun], list[Path]], desk: Desk) -> bool:
    """Whether `work` succeeded. It returns the files that it wrote."""
    try:
        # A job can outlive a killed run, and still be writing when the next run starts its twin.
        with Cache(job.plan.state).claim(digest(job.stage, job.name)):
            if not desk.is_current():
                return False
            job.receipts.begin_job(job.stage, job.name)
            _open_log(job.receipts.log(job.stage, job.name))
            _check_code(job)
            outputs = work(job)
            if job.stage in (*STUDY_STAGES, "report"):
                job.receipts.sign(job.stage, job.name, outputs)
            if desk.is_current():
                desk.marker(job.stage, job.name).touch()
    except Exception as error:
        message = explain(error)
        if message is None:
            message = f"a fault in seisproof ({type(error).__name__}: {error}). The job's log has the details."
            with suppress(OSError):
                traceback.print_exc()
        with suppress(OSError):
            job.log(message)
        with suppress(OSError):
            job.receipts.note_failure(job.stage, job.name, message)
        return False
    with suppress(OSError):
        job.log("done")
    return True


def _open_log(path: Path) -> None:
    """The job opens it, since its name holds the study's, which no shell may see."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)


def modules_of(plan: Plan, stage: str, name: str) -> list[str]:
    """Those of the experiment that a job may call."""
    if (stage, name) == REPORT:
        return []
    tasks = plan.tasks(plan.study_of(stage, name))
    functions = [function for step in tasks.steps for function in (step.function, step.join)]
    return [module_of(function) for function in [*functions, getattr(tasks.experiment, stage, None)] if function]


def explain(error: BaseException) -> str | None:
    """The message for a fault that the user can mend; None for a fault of ours."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some disk space and run again" if full else "Mend that and run again"
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return f"{cause}. {fix}; finished work is kept."
    return None


def _check_code(job: JobRun) -> None:
    """Code edited since the plan was made would store its results under the old code's keys."""
    plan = job.plan
    expect(plan.fingerprints)
    modules = modules_of(plan, job.stage, job.name)
    changed = [own for own in modules if not own.startswith("seisproof.") and code_digest(own) != plan.code.get(own)]
    changed += [
        own for own, known in plan.fingerprints.items() if not own.startswith("seisproof") and fingerprint(own) != known
    ]
    if changed:
        raise InputError(f"{changed[0]}, or code that it imports, changed during the run. Run again.")
