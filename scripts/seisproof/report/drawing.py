"""The plot stage. A field study's figures open with a picture of its input."""

from itertools import chain

from seisproof.experiments.study import Plot
from seisproof.pipeline.stages.computing import Computer, load_function
from seisproof.pipeline.stages.jobs import JobRun
from seisproof.pipeline.stages.summaries import open_input, open_views
from seisproof.report.saving import save, styled
from seisproof.report.survey_picture import survey_picture


def plot(job: JobRun) -> None:
    computer = Computer(job, job.name)
    with styled(), job.making() as (folder, paths):
        for number, (case, study) in enumerate(open_views(computer), 1):
            first = [survey_picture(survey)] if (survey := open_input(computer, study.recommended)) else []
            del survey  # its index is large, and the experiment loads its own
            for drawn in chain(first, load_function(computer.tasks.experiment.plot)(study)):
                if case:
                    drawn = Plot(f"case{number}_{drawn.name}", drawn.figure, f"{case}: {drawn.caption}")
                paths.append(folder / f"{drawn.name}.png")
                save(drawn, paths[-1])
