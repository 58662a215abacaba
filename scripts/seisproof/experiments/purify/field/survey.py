"""The input as purification sees it: channels of shots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import Gathers, open_traces, sample_range
from seisproof.experiments.purify.field.shots import UNKNOWN
from seisproof.io.words import get_word
from seisproof.purify.power import Floats

_DEAD_CODES = (2, 3)  # dead and dummy, in the header word trid
_LEAST_SAMPLES, _MOST_SAMPLES, _MOST_CHANNELS, _SHOTS_FOR_LOUDNESS = 50, 30_000_000, 5000, 5


class Survey:
    def __init__(self, p: Any, cell: Cell) -> None:
        index = cell.need("shots")
        self.p, self.source, self.channel = p, open_traces(p, cell), index["channel"].values
        self.shots = Gathers(index["keys"].values, index["order"].values, index["edges"].values)
        self.grouping, self.numbering = index.attrs["grouping"], index.attrs["numbering"]
        self.channels = np.unique(self.channel[self.channel != UNKNOWN])
        self.window = self._window()

    def pairs(self) -> list[tuple[int, int]]:
        """(victim, source), as given or by default."""
        if self.p.pairs is None:
            loudest = self._loudest()
            return [(victim, loudest) for victim in self.channels.tolist() if victim != loudest]
        if missing := np.setdiff1d(self.p.pairs, self.channels).tolist():
            raise InputError(
                f"{self.p.input}: `pairs` names channel {missing[0]}, which no shot has. Numbered by {self.numbering}, "
                f"the channels run from {self.channels[0]} to {self.channels[-1]}. Mend `pairs`, or set `channel` to "
                "the header word that numbers them."
            )
        return [(victim, source) for victim, source in self.p.pairs]

    def locate(self, shot: int) -> dict[int, int]:
        """The index in the file of each channel of a shot."""
        indices = self.shots.traces(shot)
        return dict(zip(self.channel[indices].tolist(), indices.tolist(), strict=True))

    def read(self, indices: Sequence[int]) -> Floats:
        """With zeros for the traces that their headers call dead."""
        traces = self.source.read(indices)
        traces[self.killed(indices)] = 0
        return traces

    def killed(self, indices: Sequence[int]) -> NDArray[np.bool_]:
        return np.isin(get_word(self.source.headers(indices), "trid", self.source.layout.framing.order), _DEAD_CODES)

    def pooled(self, channels: Sequence[int], most: int) -> Floats:
        """(channel, shot, time) in the window, from the shots that hold the first channel. Others may be zeros."""
        holding = np.searchsorted(
            self.shots.edges, np.flatnonzero(self.channel[self.shots.order] == channels[0]), "right"
        )
        chosen, samples = _spread(holding - 1, most), self.window.stop - self.window.start
        if len(chosen) * samples * len(channels) * self.p.filter_length > _MOST_SAMPLES:
            raise InputError(
                f"{self.p.input}: channel {channels[0]} needs more than {_MOST_SAMPLES:,} samples at once (shots x "
                "samples x channels x filter_length). Lower `max_shots`, or shorten `window`."
            )
        traces = np.zeros((len(channels), len(chosen), samples))
        for column, shot in enumerate(chosen):
            where = self.locate(shot)
            rows = [row for row, channel in enumerate(channels) if channel in where]
            traces[rows, column] = self.read([where[channels[row]] for row in rows])[:, self.window]
        return traces

    def _loudest(self) -> int:
        """By its share of the power of a few shots."""
        if len(self.channels) > _MOST_CHANNELS:
            raise InputError(
                f"{self.p.input}: has {len(self.channels):,} channels; the limit without `pairs` is "
                f"{_MOST_CHANNELS:,}. Give `pairs`, and check that `key` is the word that makes shots."
            )
        shares, folds = np.zeros(len(self.channels)), np.diff(self.shots.edges)
        placed = self.channel[self.shots.order[self.shots.edges[:-1]]] != UNKNOWN
        for shot in _spread(np.flatnonzero(placed & (2 * folds > folds[placed].max())), _SHOTS_FOR_LOUDNESS):
            indices = self.shots.traces(shot)
            blocks = (self.read(block.tolist())[:, self.window] for block in self.source.blocks(indices))
            power = np.concatenate([np.nan_to_num(block, posinf=0, neginf=0).var(axis=1) for block in blocks])
            shares[np.searchsorted(self.channels, self.channel[indices])] += power / (power.sum() or 1)
        return int(self.channels[shares.argmax()])

    def _window(self) -> slice:
        first = self.source.time[0] if self.p.start is None else self.p.start
        last = first + self.p.window if self.p.window else max(self.source.time[-1], first)
        window = sample_range(self.source, first, last, "the window (`start`, `window`)")
        if (samples := window.stop - window.start) < max(_LEAST_SAMPLES, self.p.average or 0):
            raise InputError(
                f"{self.p.input}: the window has {samples} samples. It needs {_LEAST_SAMPLES}, and no fewer than "
                "`average`. Lengthen `window`, or give longer records."
            )
        return window


def _spread(shots: NDArray[np.int64], most: int) -> list[int]:
    return shots[np.unique(np.linspace(0, len(shots) - 1, min(most, len(shots))).round().astype(int))].tolist()
