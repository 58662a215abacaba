"""The input as trim statics see it: gathers after NMO, and their correlation window."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_gathers, open_traces, sample_range
from seisproof.io.words import get_word
from seisproof.trim.moveout import nmo

_DEAD_CODES = (2, 3)  # dead and dummy, in the header word trid
_MOST_TRACES, _LEAST_SAMPLES = 10_000, 8


class Line:
    def __init__(self, p: Any, cell: Cell) -> None:
        self.p, self.source, self.gathers = p, open_traces(p, cell), open_gathers(cell)
        self.window = self._window()
        self.max_lag = p.max_shift / self.source.dt
        if self.max_lag >= self.source.layout.samples:
            raise InputError(f"{p.input}: max_shift {p.max_shift:g} s is longer than the record. It is in seconds.")
        folds = np.diff(self.gathers.edges)
        if folds.max() > _MOST_TRACES:
            raise InputError(
                f"{p.input}: {p.key} {self.gathers.keys[folds.argmax()]} has {folds.max():,} traces; the limit for "
                f"a gather is {_MOST_TRACES:,}. Check that `key` is the word that makes gathers."
            )

    def read(self, indices: NDArray[np.int64]) -> NDArray[np.float64]:
        """Traces after NMO, if there is any."""
        traces = self.source.read(indices)
        if self.p.nmo is None:
            return traces
        return nmo(traces, self.source.time, self._word(indices, "offset"), self.p.nmo, self.p.stretch_mute)

    def gather(self, number: int) -> NDArray[np.float64]:
        """With zeros for the traces that their headers call dead."""
        indices = self.gathers.traces(number)
        traces = self.read(indices)
        traces[np.isin(self._word(indices, "trid"), _DEAD_CODES)] = 0
        return traces

    def check_offsets(self) -> None:
        blocks = self.source.blocks()
        if self.p.nmo is not None and not any(self._word(block, "offset").any() for block in blocks):
            raise InputError(
                f"{self.p.input}: header word 'offset' is zero in every trace, so NMO would do nothing. Fill in "
                "the offsets, or remove `nmo` if the gathers are flat already."
            )

    def _word(self, indices: NDArray[np.int64], key: str) -> NDArray[np.int32]:
        return get_word(self.source.headers(indices), key, self.source.layout.framing.order)

    def _window(self) -> slice:
        p, time = self.p, self.source.time
        first = time[0] if p.start is None else p.start
        last = max(time[-1], first) if p.window is None else first + p.window
        window = sample_range(self.source, first, last, "the window (`start`, `window`)")
        if window.stop - window.start < _LEAST_SAMPLES:
            raise InputError(f"{p.input}: the window has under {_LEAST_SAMPLES} samples. Lengthen `window`.")
        return window
