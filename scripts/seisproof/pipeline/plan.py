"""The frozen plan of a run. Jobs read this, never the config, which may change while they queue."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seisproof.pipeline.spec import StudySpec
from seisproof.pipeline.tasks import Link, StudyTasks

STUDY_STAGES = ("collect", "summarize", "plot", "export")
REPORT = ("report", "report")
WHOLE = -1


@dataclass(frozen=True)
class Job:
    """A batch of tasks of one step. `tasks` holds (cell number, part), with WHOLE for no part."""

    stage: str  # "synthesize" or "run"
    study: str
    step: str
    tasks: list[tuple[int, int]]
    after: list[str]
    memory_mb: int
    minutes: int
    upstream: list[str] = field(default_factory=list)  # studies whose exports must be there first
    seconds: float = 0.0  # an estimate


@dataclass(frozen=True)
class StudyPlan:
    spec: StudySpec
    jobs: list[str]
    keys: dict[str, str]  # of each stage that it has, from "collect" on
    memory_mb: int
    minutes: int
    links: dict[str, Link] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    config: str
    seed: int
    output: str
    cache: str
    contents: dict[str, str]  # the digest of each input file
    signatures: dict[str, list[int]]
    code: dict[str, str]  # the digest of each module that a job calls
    studies: dict[str, StudyPlan]
    jobs: dict[str, Job]
    report_key: str
    fingerprints: dict[str, str] = field(default_factory=dict)  # of each module, data file and library in a key

    def tasks(self, study: str) -> StudyTasks:
        own = self.studies[study]
        return StudyTasks(own.spec, self.seed, self.contents, Path(self.cache), own.links)

    def every_job(self) -> list[tuple[str, str]]:
        """The stage and name of each batch, of each study's stages, and of the report."""
        batches = [(job.stage, name) for name, job in self.jobs.items()]
        return [*batches, *((stage, name) for name, study in self.studies.items() for stage in study.keys), REPORT]

    def study_of(self, stage: str, name: str) -> str:
        return name if stage in STUDY_STAGES else self.jobs[name].study

    @property
    def state(self) -> Path:
        return state_folder(Path(self.output))

    def dumps(self) -> str:
        return json.dumps(self, default=vars)

    @classmethod
    def load(cls, path: Path) -> Plan:
        raw: dict[str, Any] = json.loads(path.read_bytes())
        raw["jobs"] = {name: Job(**job) for name, job in raw["jobs"].items()}
        raw["studies"] = {
            name: StudyPlan(**study | {"spec": StudySpec(**study["spec"])}) for name, study in raw["studies"].items()
        }
        return cls(**raw)


def state_folder(output: Path) -> Path:
    """Where one output folder keeps its plan and receipts, wherever the cache is."""
    return output / ".cache" / "state"
