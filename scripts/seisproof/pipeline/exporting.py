"""The export stage: a field study's traces and tables, moved into place only when all are whole."""

import shutil
from pathlib import Path

from seisproof.errors import InputError
from seisproof.io.files import staging
from seisproof.pipeline.computing import Computer, load_function
from seisproof.pipeline.jobs import JobRun
from seisproof.pipeline.summaries import open_summarized


def export(job: JobRun) -> list[Path]:
    computer = Computer(job, job.name)
    tasks = computer.tasks
    computer.report = lambda fraction: job.progress(job.name, fraction)
    with staging(job.folder) as folder:
        load_function(str(tasks.experiment.export))(open_summarized(computer), folder)
        for step in tasks.examples:
            shutil.copyfile(computer.example_file(tasks.task(step, {})), folder / f"example_{step.name}.sgy")
        computer.check_inputs()
        return _move_into_place(job, sorted(folder.iterdir()))


def _move_into_place(job: JobRun, staged: list[Path]) -> list[Path]:
    for path in staged:
        if str((job.folder / path.name).resolve()) in job.plan.contents:
            raise InputError(
                f"{job.folder / path.name}: is an input, which is never written to, and also where study "
                f"'{job.name}' exports. Move the file, or rename the study."
            )
    return job.receipts.publish("export", job.name, staged, job.folder)
