"""The export stage: a field study's traces and tables, moved into place only when all are whole."""

import shutil
from pathlib import Path

from seisproof.errors import InputError
from seisproof.pipeline.computing import Computer, load_function
from seisproof.pipeline.jobs import JobRun
from seisproof.pipeline.summaries import open_summarized


def export(job: JobRun) -> list[Path]:
    computer = Computer(job, job.name)
    tasks = computer.tasks
    computer.report = lambda fraction: job.progress(job.name, fraction)
    staging = job.folder / ".export"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    try:
        load_function(str(tasks.experiment.export))(open_summarized(computer), staging)
        for step in tasks.examples:
            shutil.copyfile(computer.example_file(tasks.task(step, {})), staging / f"example_{step.name}.sgy")
        computer.check_inputs()
        return _move_into_place(job, sorted(staging.iterdir()))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _move_into_place(job: JobRun, staged: list[Path]) -> list[Path]:
    for path in staged:
        if str((job.folder / path.name).resolve()) in job.plan.contents:
            raise InputError(
                f"{job.folder / path.name}: is an input, which is never written to, and also where study "
                f"'{job.name}' exports. Move the file, or rename the study."
            )
    job.receipts.withdraw("export", job.name)
    return [path.replace(job.folder / path.name) for path in staged]
