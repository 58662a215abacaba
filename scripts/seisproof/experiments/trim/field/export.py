"""The corrected traces, their stack, and the statics and verdicts as tables."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisproof.experiments.study import Study
from seisproof.experiments.trim.field.corrected import Corrected
from seisproof.io.tables import write_csv
from seisproof.survey.export import write_stack, write_traces
from seisproof.survey.kinds import KINDS
from seisproof.trim.windows import STATUS


def export(study: Study, folder: Path) -> None:
    corrected, cell = Corrected(study), study.open(study.recommended)[1]
    line, data, applied = corrected.line, corrected.data, corrected.applied
    steps = line.steps | ({"statics": "trim"} if applied.any() else {})
    write_traces(
        line.survey,
        folder / "traces",
        lambda block: corrected.shift(line.read(block), applied[block]),
        steps,
        statics=applied,
        progress=cell.progress,
    )
    write_stack(
        line.survey,
        line.gathers,
        line.p.key,
        folder / "stack",
        lambda numbers: np.array([corrected.stacks(number, applied)[0] for number in numbers]),
        steps,
    )
    write_csv(
        folder / "statics.csv", ("trace", "gather", "static", "applied", "status", "verdict"), _statics(corrected)
    )
    names = [str(name) for name in (*data.coords, *data.data_vars) if data[name].dims == ("gather",)]
    write_csv(folder / "gathers.csv", names, zip(*(data[name].values.tolist() for name in names), strict=True))


def _statics(corrected: Corrected) -> Iterator[tuple[object, ...]]:
    keys, status = corrected.line.gathers.keys, corrected.data["status"].values
    for index, gather in enumerate(corrected.gather_of):
        statics = float(corrected.picked[index]), float(corrected.applied[index])
        if gather < 0:
            yield index + 1, "", *statics, KINDS[corrected.line.survey.kind[index]], ""
        else:
            yield index + 1, keys[gather], *statics, STATUS[int(status[index])], corrected.verdicts[gather]
