"""One cell's result, together with the file that it came from."""

from __future__ import annotations

from types import EllipsisType

import numpy as np
from numpy.typing import NDArray

from seisproof.experiments.dvv.field.scan import ShotScan
from seisproof.experiments.study import Selection, Study

INGREDIENTS = {
    "lqdv": "L-QDV",
    "whitened_lqdv": "whitened L-QDV",
    "coherence": "coherence",
    "likeness": "likeness",
    "score_without_lqdv": "score without L-QDV",
    "score": "score",
}


class ScanResult(ShotScan):
    """The maps of one cell, with the traces that they mask."""

    def __init__(self, study: Study, selection: Selection) -> None:
        super().__init__(*study.open(selection))
        self.data = study.at(selection).isel(trace=slice(len(self.survey)))
        if self.data.sizes["time"] != len(self.times):  # the other cells of a sweep have other windows
            self.data = self.data.sel(time=self.times)
        self.signal, self.live = self.data["signal"].values, np.isfinite(self.data["score"].values)

    def extract(self, indices: NDArray[np.int64]) -> NDArray[np.float64]:
        """The traces under the tapered mask."""
        traces = np.nan_to_num(self.survey.read(indices), posinf=0, neginf=0)
        return traces * self.weights(indices)

    def weights(self, indices: NDArray[np.int64]) -> NDArray[np.float64]:
        """The tapered mask, as (trace, sample)."""
        return self.windows.taper(self.windows.extended(self.signal[indices], self.live[indices]))

    def share(self, where: EllipsisType | NDArray[np.intp] | tuple[NDArray[np.intp], ...] = ...) -> float:
        """The share of the live windows that is called signal."""
        live = np.sum(self.live[where])
        return float(np.sum(self.signal[where]) / live) if live else np.nan

    def shares_by_shot(self) -> NDArray[np.float64]:
        return np.array([self.share(self.shots.traces(shot)) for shot in range(len(self.shots))])
