"""One cell's result, beside the survey and its mended geometry."""

from __future__ import annotations

import numpy as np

from seisproof.experiments.indexing import open_survey
from seisproof.experiments.line.spreads import ShotLine
from seisproof.experiments.study import Selection, Study
from seisproof.signals.arrays import Floats


class Solved:
    """Arrays by trace follow `line.rows`. `line` is as the headers have it, and `spreads` is mended."""

    def __init__(self, study: Study, selection: Selection) -> None:
        self.p, cell = study.open(selection)
        self.survey, self.progress = open_survey(self.p, cell), cell.progress
        self.line = line = ShotLine.of(self.survey, np.flatnonzero(self.survey.live))
        # A sweep over inputs leaves gaps where only other cells have entries.
        data = study.at(selection).isel(trace=slice(len(self.survey)))
        ends = {kind: slice(int(data[f"trace_{kind}"].max())) for kind in ("source", "receiver")}
        self.data = data.isel(ends)
        self.shots = self.data["source_shot"].values.astype(int)  # the number of each, in order along the line
        by_shot = self.data[["trigger_error", "shot_move", "spread_reversed"]].sel(shot=self.shots)
        self.triggers, self.moves = by_shot["trigger_error"].values, by_shot["shot_move"].values
        self.backward = by_shot["spread_reversed"].values.astype(bool)
        self.spreads = line.spreads.mended(self.moves, self.backward)
        self.time, self.error, self.fitted = map(self.by_trace, ("first_break", "first_break_error", "fitted_break"))
        self.late = self.triggers[self.spreads.shot]
        self.obstacle = str(self.data["obstacle"].values)

    def by_trace(self, name: str) -> Floats:
        return np.asarray(self.data[name].values[self.line.rows], float)

    def number(self, name: str) -> float:
        return float(self.data[name])

    def along(self, kind: str) -> Floats:
        """The place of each source or receiver in m: the easting, or on an oblique line from its first station."""
        return np.column_stack([self.data[f"{kind}_{axis}"] for axis in "xy"]) @ self.line.axes[0] - self.origin

    @property
    def origin(self) -> float:
        first = min(self.spreads.source[:, 0].min(), self.spreads.receiver[:, 0].min())
        return 0.0 if self.line.axes[0, 0] == 1 else float(first)
