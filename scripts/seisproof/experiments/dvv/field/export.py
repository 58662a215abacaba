"""The extracted signal, and the shots and boxes as tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from seisproof.experiments.dvv.field.result import ScanResult
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.survey.export import write_traces


def export(study: Study, folder: Path) -> None:
    result = ScanResult(study, study.recommended)
    shots, progress = result.shots, study.open(study.recommended)[1].progress
    steps = {"mask": f"DVV, at a false-alarm rate of {result.p.false_alarm:g}"}
    write_traces(result.survey, folder / "traces", result.extract, steps, progress=progress)
    columns = {"shot": shots.keys, **shots.words, "traces": shots.folds, "signal_share": result.shares_by_shot()}
    write_csv(
        folder / "shots.csv",
        list(columns),
        zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True),
    )
    if result.boxes:
        table = [
            (name, trace, float(value))
            for name, box in result.boxes.items()
            for trace, value in zip(
                range(box.traces[0], box.traces[1] + 1), result.data["box_lqdv"].sel(box=name).values, strict=False
            )
        ]
        write_csv(folder / "boxes.csv", ("box", "trace", "lqdv"), table)
