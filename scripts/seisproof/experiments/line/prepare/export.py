"""The prepared traces, and a table of those that were killed."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from seisproof.experiments.line.prepare.prepared import Prepared
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.line.editing import STATUS
from seisproof.survey.export import write_traces


def export(study: Study, folder: Path) -> None:
    shots = Prepared(study, study.recommended)
    write_traces(
        shots.survey,
        folder / "traces",
        shots.read,
        shots.history,
        statics=np.array([shots.source_statics, shots.receiver_statics]),
        killed=~shots.live,
        progress=shots.progress,
    )
    excess = shots.data["excess_level"].values
    killed = np.flatnonzero(~shots.live & shots.survey.in_spread)
    rows = ((index + 1, STATUS[shots.status[index]], float(excess[index])) for index in killed)
    write_csv(folder / "killed.csv", ("trace", "status", "excess_level"), rows)
