"""Opening a run: take the output folder, plan, and see what is left to do."""

from __future__ import annotations

import errno
import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from seisproof.errors import InputError
from seisproof.io.files import PARTIAL_SUFFIX, write_text
from seisproof.pipeline.cleaning import register
from seisproof.pipeline.config import Config
from seisproof.pipeline.plan import Plan, state_folder
from seisproof.pipeline.planning import make_plan, sync_markers
from seisproof.pipeline.receipts import Receipts

_held: list[BinaryIO] = []  # locks last as long as their files are open


def open_run(config: Config) -> Plan:
    state = state_folder(config.output)
    _lock(state)
    _sweep_up(config.output)
    planned = make_plan(config)
    text, path = planned.plan.dumps(), state / "plan.json"
    if not path.exists() or path.read_bytes() != text.encode():
        write_text(path, text)
    register(planned)
    sync_markers(planned)
    return planned.plan


def is_finished(config: Config) -> bool:
    """Whether a run would do nothing. A config that has changed is left for the run to plan, once."""
    try:
        last = Plan.load(state_folder(config.output) / "plan.json")
        if (last.seed, {name: study.spec for name, study in last.studies.items()}) != (config.seed, config.studies):
            return False
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return False
    plan = open_run(config)
    receipts = Receipts(plan)
    jobs = [(job.stage, name) for name, job in plan.jobs.items()]
    jobs += [(stage, name) for name, study in plan.studies.items() for stage in study.keys]
    return all(receipts.marker(*job).exists() for job in [*jobs, ("report", "report")])


def _lock(state: Path) -> None:
    """One run per output folder. Unlike Snakemake's own lock, this one ends with its process."""
    state.mkdir(parents=True, exist_ok=True)
    _held.append((state / "lock").open("ab"))
    try:
        fcntl.lockf(_held[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            folder = state.parents[1]
            raise InputError(f"{folder}: another run is writing here. Wait for it, or set another `output`.") from None


def _sweep_up(output: Path) -> None:
    """Remove what a killed run left in this output folder. The lock shows that no run is using it."""
    ours = os.fsencode(state_folder(output))
    locks = Path(".snakemake/locks")
    for lock in locks.glob("*.lock"):
        with suppress(FileNotFoundError):
            if any(line.startswith(ours) for line in lock.read_bytes().splitlines()):
                for pair in locks.glob(f"{lock.name.partition('.')[0]}.*.lock"):
                    pair.unlink(missing_ok=True)
    for pattern in (f".*{PARTIAL_SUFFIX}", f"*/.*{PARTIAL_SUFFIX}"):
        for partial in output.glob(pattern):
            partial.unlink(missing_ok=True)
