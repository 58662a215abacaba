"""The input as trim statics see it: gathers after NMO, and their correlation window."""

from __future__ import annotations

from typing import TYPE_CHECKING

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_gathers, open_survey
from seisproof.experiments.moveout import Flattened
from seisproof.survey.geometry import Floats

if TYPE_CHECKING:
    from seisproof.experiments.trim.field import TrimParams

_MOST_TRACES, _LEAST_SAMPLES = 10_000, 8


class Line(Flattened):
    def __init__(self, p: TrimParams, cell: Cell) -> None:
        super().__init__(open_survey(p, cell), p.nmo, p.stretch_mute)
        self.p, self.gathers = p, open_gathers(cell)
        self.window, self.max_lag = self.survey.window(p.start, p.window), p.max_shift / self.survey.dt
        if self.window.stop - self.window.start < _LEAST_SAMPLES:
            raise InputError(f"{p.input}: the window has under {_LEAST_SAMPLES} samples. Lengthen `window`.")
        if self.max_lag >= self.survey.samples:
            raise InputError(f"{p.input}: max_shift {p.max_shift:g} s is longer than the record. It is in seconds.")
        if (folds := self.gathers.folds).max() > _MOST_TRACES:
            raise InputError(
                f"{p.input}: {self.gathers.describe(p.key, int(folds.argmax()))} has {folds.max():,} traces; the "
                f"limit for a gather is {_MOST_TRACES:,}. Check that `key` is the word that makes gathers."
            )

    def gather(self, number: int) -> Floats:
        return self.read(self.gathers.traces(number))
