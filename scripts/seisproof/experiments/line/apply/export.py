"""The step's output, under the input's headers and in its order."""

from __future__ import annotations

from pathlib import Path

from seisproof.experiments.line.apply.cells import outputs
from seisproof.experiments.steps.running import Runner
from seisproof.experiments.study import Study
from seisproof.survey.piping import write_gathers


def export(study: Study, folder: Path) -> None:
    p, cell = study.open(study.recommended)
    runner = Runner(p, cell)
    write_gathers(runner.survey, folder / "traces", outputs(runner, cell), runner.history, cell.progress)
