"""The plot stage. Each PNG carries its own caption, as its Description."""

from pathlib import Path

import matplotlib

from seisproof.io.files import atomic
from seisproof.pipeline.computing import Computer, load_function
from seisproof.pipeline.jobs import JobRun
from seisproof.pipeline.summaries import open_summarized
from seisproof.report.style import STYLE


def plot(job: JobRun) -> list[Path]:
    computer = Computer(job, job.name)
    paths = []
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the user's own settings are in no key
        matplotlib.rcParams.update(STYLE)
        for drawn in load_function(computer.tasks.experiment.plot)(open_summarized(computer)):
            paths.append(job.folder / "figures" / f"{drawn.name}.png")
            with atomic(paths[-1]) as temporary:
                drawn.figure.savefig(temporary, format="png", metadata={"Description": drawn.caption})
    return paths
