"""What the jobs of the latest run have to say: their progress, their failures and the cells that they computed."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from seisproof.io.files import write_text
from seisproof.pipeline.keys.digests import digest
from seisproof.pipeline.keys.plan import JobName, Plan

OUT_OF_MEMORY = "a job ran out of memory. Make the cells smaller, or give it more: see --set-resources mem_mb."


class Notes:
    def __init__(self, plan: Plan) -> None:
        self.folder = plan.state / "latest"

    def begin_run(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def forget_failure(self, stage: str, name: str) -> None:
        self._path(stage, name, "failed").unlink(missing_ok=True)

    def note_failure(self, stage: str, name: str, message: str) -> None:
        with suppress(OSError):
            write_text(self._path(stage, name, "failed"), message)

    def failure(self, stage: str, name: str) -> str | None:
        path = self._path(stage, name, "failed")
        return path.read_text(encoding="utf-8") if path.exists() else None

    def failures(self) -> dict[JobName, str]:
        return {_job(path): path.read_text(encoding="utf-8") for path in sorted(self.folder.glob("*.failed"))}

    def note_remark(self, file: str, message: str) -> None:
        """From the job that publishes `file`."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / f"{digest(file)}.remark").open("a", encoding="utf-8") as remarks:
            remarks.write(message + "\n")

    def remarks(self, file: str = "") -> list[str]:
        paths = sorted(self.folder.glob(f"{digest(file) if file else '*'}.remark"))
        return [line for path in paths for line in path.read_text(encoding="utf-8").splitlines()]

    def note_progress(self, stage: str, name: str, fraction: float) -> None:
        with suppress(OSError):
            write_text(self._path(stage, name, "progress"), f"{fraction:.3f}")

    def progress(self) -> dict[JobName, float]:
        return {_job(path): float(path.read_text()) for path in self.folder.glob("*.progress")}

    def note_computed(self, stage: str, name: str, key: str) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with self._path(stage, name, "computed").open("a") as file:
            file.write(key + "\n")

    def computed(self) -> set[str]:
        return {key for path in self.folder.glob("*.computed") for key in path.read_text().split()}

    def _path(self, stage: str, name: str, kind: str) -> Path:
        return self.folder / f"{stage}.{name}.{kind}"


def _job(note: Path) -> JobName:
    stage, _, name = note.stem.partition(".")
    return stage, name


def cause_of_failure(plan: Plan, name: str, but: tuple[str, ...] = ()) -> str | None:
    """Why a study did not finish, from its jobs or those of a study that it needs. Stages in `but` do not count."""
    study = plan.studies[name]
    for stage, upstream in sorted({(link["stage"], link["study"]) for link in study.links.values()}):
        needless = ("publish", "plot", *(("summarize", "export") if stage == "collect" else ()))
        if cause := cause_of_failure(plan, upstream, needless):
            if study.spec.owner and plan.studies[upstream].spec.owner:
                return cause
            what = "export" if stage == "export" else "data"
            return f"it needs the {what} of study '{upstream}', which failed: {cause}"
    jobs = [
        *((plan.jobs[job].stage, job) for job in study.jobs),
        *((stage, name) for stage in (*study.keys, "publish")),
    ]
    return next(filter(None, (Notes(plan).failure(*job) for job in jobs if job[0] not in but)), None)
