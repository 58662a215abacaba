"""Starting a job. Each runs in a process of its own, whose parent stays to say why if it dies without a word."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seisproof.pipeline.desk import Desk

STAGES = {
    "synthesize": "seisproof.pipeline.computing:run_batch",
    "run": "seisproof.pipeline.computing:run_batch",
    "collect": "seisproof.pipeline.collecting:collect",
    "summarize": "seisproof.pipeline.summaries:summarize",
    "plot": "seisproof.report.plotting:plot",
    "export": "seisproof.pipeline.exporting:export",
    "report": "seisproof.report.page:report",
}
# Read by the libraries as they load. The number of threads can change a sum's last digit, and HDF5 fails where a
# file system refuses its locks, which files written by rename do not need.
_THREADS = ("OMP_NUM", "OPENBLAS_NUM", "GOTO_NUM", "MKL_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
ENVIRONMENT = {f"{name}_THREADS": "1" for name in _THREADS} | {"HDF5_USE_FILE_LOCKING": "FALSE"}


def main(stage: str) -> None:
    """Run the job named on the command line: DESK ID."""
    os.environ.update(ENVIRONMENT)
    from seisproof.pipeline.desk import Desk

    sys.exit(supervise(Desk.load(Path(sys.argv[1]).absolute()), stage, sys.argv[2]))


def supervise(desk: Desk, stage: str, job_id: str, started: Callable[[int], None] = lambda process: None) -> int:
    """Fork the job, tell `started` its process id, and return its exit status."""
    from seisproof.pipeline.causes import cause_of_exit, memory_kills
    from seisproof.pipeline.jobs import JobRun, carry_out

    job, kills = JobRun(desk.plan, stage, desk.names[job_id]), memory_kills()
    process = forked(lambda: 0 if carry_out(job, lambda own: resolve_name(STAGES[stage])(own), desk) else 1)
    started(process)
    status = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    if status == 0 and desk.marker(stage, job.name).exists():
        return 0
    if desk.is_current() and (status != 1 or job.receipts.failure(stage, job.name) is None):
        with suppress(OSError):
            job.receipts.note_failure(stage, job.name, cause_of_exit(status, kills))
    return 1


def forked(work: Callable[[], int]) -> int:
    """The id of a child that does `work` and exits with its result, sparing the time to unload the libraries."""
    if process := os.fork():
        return process
    status = 1
    try:
        status = work()
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
