"""The extracted signal, and the shots and boxes as tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from seisproof.experiments.dvv.field.scanned import Scanned
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.io.writing import write_like


def export(study: Study, folder: Path) -> None:
    scanned = Scanned(study, study.recommended)
    source, shots = scanned.source, scanned.shots
    with write_like(source, folder / f"traces{source.suffix}") as write:
        for block in source.blocks():
            write(source.headers(block), scanned.extract(block))
    rows = zip(shots.keys.tolist(), np.diff(shots.edges).tolist(), scanned.shares_by_shot(), strict=True)
    write_csv(folder / "shots.csv", ("shot", "traces", "signal_share"), rows)
    if scanned.boxes:
        table = [
            (name, trace, float(value))
            for name, box in scanned.boxes.items()
            for trace, value in zip(
                range(box.traces[0], box.traces[1] + 1), scanned.data["box_lqdv"].sel(box=name).values, strict=False
            )
        ]
        write_csv(folder / "boxes.csv", ("box", "trace", "lqdv"), table)
