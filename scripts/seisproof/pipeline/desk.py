"""All that Snakemake sees of a run: a frozen plan, and an empty marker for each finished job.

They lie under `.snakemake/` and go by digests, so no name or path of a user's reaches a wildcard, a shell or a cluster.
The desk is laid anew from receipts for every run, and holds nothing that could be lost.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from seisproof.pipeline.digests import digest
from seisproof.pipeline.plan import Plan

DESKS = Path(".snakemake/seisproof")
PLAN = "plan.json"


def safe_id(name: str) -> str:
    return digest(name)[:12]


@dataclass
class Desk:
    folder: Path
    plan: Plan

    @classmethod
    def load(cls, folder: Path) -> Desk:
        return cls(folder, Plan.load(folder / PLAN))

    @cached_property
    def names(self) -> dict[str, str]:
        """Of each batch and study, by id."""
        return {safe_id(name): name for _, name in self.plan.every_job()}

    def marker(self, stage: str, name: str) -> Path:
        return self.folder / stage / f"{safe_id(name)}.done"

    def is_current(self) -> bool:
        """False for a job that has outlived a killed run, once another plan has taken the desk."""
        try:
            return (self.folder / "key").read_text() == self.plan.report_key
        except FileNotFoundError:
            return False

    def finished(self) -> set[tuple[str, str]]:
        markers = [path for path in self.folder.glob("*/*.done") if path.stem in self.names]
        return {(path.parent.name, self.names[path.stem]) for path in markers}

    def lay(self, pending: Collection[tuple[str, str]]) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        jobs = self.plan.every_job()
        for stage in {stage for stage, _ in jobs}:
            (self.folder / stage).mkdir(parents=True, exist_ok=True)
        (self.folder / PLAN).write_text(self.plan.dumps())
        (self.folder / "key").write_text(self.plan.report_key)
        for job in jobs:
            if job not in pending:
                self.marker(*job).touch()
                os.utime(self.marker(*job), (1e9, 1e9))  # one date for all, so that none is newer than another
