"""A stage once wrote straight into the output folder, and returned its files."""

from collections.abc import Callable
from pathlib import Path

from seisproof.pipeline.stages.jobs import JobRun
from seisproof.pipeline.store.publishing import publish


def publishing(stage: Callable[[JobRun], None]) -> Callable[[JobRun], list[Path]]:
    def work(job: JobRun) -> list[Path]:
        stage(job)
        return publish(job.plan, job.stage, job.name)

    return work
