"""One gather before and after the step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from seisproof.experiments.drawing import panels
from seisproof.experiments.line.apply.cells import outputs
from seisproof.experiments.steps.pictures import GatherView
from seisproof.experiments.steps.running import Runner
from seisproof.experiments.study import Plot, Study

_GAIN_WINDOWS = 5  # in a record, for a picture that needs gain


def plot(study: Study) -> Iterator[Plot]:
    p, cell = study.open(study.recommended)
    runner = Runner(p, cell)
    number = runner.fullest(1) or 0
    wanted, output = runner.gathers.traces(number), runner.gather(number)[0]
    for indices, samples in outputs(runner, cell):
        _, here, there = np.intersect1d(wanted, indices, return_indices=True)
        output[here] = samples[there]
        if len(here):
            break
    view = GatherView(runner, number, runner.survey.samples // _GAIN_WINDOWS)
    shown = output[view.rows, view.columns]
    figure, axes = panels(1, 3, height=5.2, sharex=True, sharey=True)
    view.draw(figure, list(axes[0]), [("Input", view.input), ("Output", shown), ("Difference", view.input - shown)])
    yield Plot("gather", figure, f"{runner.name} on {view.name}, at one scale.")
