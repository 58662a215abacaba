"""One cell of a study, as its summary, figures and export see it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from seisproof.experiments.indexing import open_gathers, open_survey
from seisproof.experiments.signbit.field.noise import Noise
from seisproof.experiments.signbit.field.stacks import open_coding
from seisproof.experiments.study import Selection, Study


class Chosen:
    def __init__(self, study: Study, selection: Selection) -> None:
        self.p, cell = study.open(selection)
        self.survey, self.gathers, self.coding = open_survey(self.p, cell), open_gathers(cell), open_coding(cell)
        self.noise = Noise(self.p, cell)
        self.data = study.at(selection)
        # Other cells of a sweep may have other gathers or times.
        if self.data["fold"].shape != (len(self.gathers), self.survey.samples):
            self.data = self.data.sel(gather=self.gathers.keys, time=self.survey.time)
        self.fold = self.data["fold"].values

    def plain(self, rows: slice | list[int]) -> NDArray[np.float64] | None:
        """Some gathers' plain stack in the units of the sign-bit stack, if there is one and they can be matched."""
        if self.coding.kind != "full" or (self.p.noise_scale is None and not self.noise.fits):
            return None
        scale = self.data["measured_scale"].values[rows][:, None] if self.p.noise_scale is None else 1
        return np.asarray(self.data["plain"].values[rows].astype(np.float64) / scale)

    def share(self, marked: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Per gather, of its live samples."""
        return marked.sum(axis=1) / np.maximum((self.fold > 0).sum(axis=1), 1)

    @property
    def significant(self) -> NDArray[np.bool_]:
        """Samples whose interval excludes zero."""
        return (self.data["amplitude_low"].values > 0) | (self.data["amplitude_high"].values < 0)
