"""The export stage: a field study's traces and tables."""

import shutil

from seisproof.pipeline.stages.computing import Computer, load_function
from seisproof.pipeline.stages.jobs import JobRun
from seisproof.pipeline.stages.summaries import open_summarized


def export(job: JobRun) -> None:
    computer = Computer(job, job.name)
    tasks = computer.tasks
    computer.report = job.progress
    with job.making() as (folder, _):
        load_function(str(tasks.experiment.export))(open_summarized(computer), folder)
        for step in tasks.examples:
            shutil.copyfile(computer.example_file(tasks.task(step, {})), folder / f"example_{step.name}.sgy")
        computer.check_inputs()
