"""Opening a run: take the output folder, plan, and see what is left to do."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path

from seisproof.io.files import PARTIAL_SUFFIX, is_partial, write_text
from seisproof.pipeline import locks
from seisproof.pipeline.cleaning import register
from seisproof.pipeline.config import Config
from seisproof.pipeline.desk import PLAN
from seisproof.pipeline.digests import leaving_no_notes
from seisproof.pipeline.plan import state_folder
from seisproof.pipeline.planning import Planned, make_plan, pending_jobs


@dataclass(frozen=True)
class Opened:
    output: Path  # as typed
    planned: Planned
    pending: set[tuple[str, str]]


def look_ahead(config: Config) -> Opened:
    """For a dry run: nothing is written."""
    with leaving_no_notes():
        planned = make_plan(config)
        return Opened(config.output, planned, pending_jobs(planned))


def open_run(config: Config) -> Opened:
    locks.take(state_folder(config.output))
    planned = make_plan(config)
    return Opened(config.output, planned, pending_jobs(planned))


def record_run(planned: Planned) -> None:
    """Make this the last run of its output folder."""
    plan = planned.plan
    _sweep_up(Path(plan.output))
    text, path = plan.dumps(), plan.state / PLAN
    if not path.exists() or path.read_bytes() != text.encode():
        write_text(path, text)
    register(planned)


def _sweep_up(output: Path) -> None:
    """Remove the unfinished files of a killed run. The lock shows that no run is writing them."""
    for path in filter(is_partial, [*output.glob(f".*{PARTIAL_SUFFIX}"), *output.glob(f"*/.*{PARTIAL_SUFFIX}")]):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
