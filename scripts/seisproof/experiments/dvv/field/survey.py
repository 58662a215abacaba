"""The input as the scan sees it: shots, cut into panels of bounded size."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisproof.dvv.windows import Windows
from seisproof.experiments.cell import Cell
from seisproof.experiments.dvv.reading import box_extent
from seisproof.experiments.indexing import Gathers, open_traces

_PANEL_SAMPLES, _LEAST_PANEL = 2_000_000, 32


class Survey:
    def __init__(self, p: Any, cell: Cell) -> None:
        self.p, self.source, self.setup = p, open_traces(p, cell), cell.need("setup")
        self.boxes = {name: p.boxes[name] for name in p.boxes or ()}
        self.shots = Gathers(self.setup["keys"].values, self.setup["order"].values, self.setup["edges"].values)
        self.windows = Windows(self.source.layout.samples, int(self.setup["length"]))
        self.times = (self.source.time[0] + self.source.dt * self.windows.centers).round(9)

    def panels(self) -> list[tuple[int, int, NDArray[np.int64]]]:
        """The shot's key, the panel's number within it, and its traces. Only a very large shot has several."""
        most, found = max(_PANEL_SAMPLES // self.windows.samples, _LEAST_PANEL), []
        for shot, key in enumerate(self.shots.keys.tolist()):
            traces = self.shots.traces(shot)
            found += [(key, *panel) for panel in enumerate(np.array_split(traces, math.ceil(len(traces) / most)))]
        return found

    def windows_of(self, box: Any) -> tuple[NDArray[np.intp], ...]:
        """An index into the maps for the windows inside a box. Of a box too short for one, the nearest."""
        indices, span = box_extent(self.source, box, "a box")
        inside = np.flatnonzero(self.windows.inside(span))
        nearest = np.argmin(np.abs(self.times - np.mean(box.time)))
        return np.ix_(indices, inside if len(inside) else np.array([nearest]))
