"""The correlation window of each trace as two spectra: one half to solve on, and one to hold out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from seisproof.line.filters import Floats
from seisproof.signals.gain import agc
from seisproof.signals.splits import fairest, split_blocks

Spectra = NDArray[np.complexfloating]  # (trace, half, frequency)
_BAND, _AGC_PERIODS, _BLOCK_PERIODS, _CLIP = (0.15, 2.6), 12, 10, 4.0  # the band is in dominant frequencies
PROBED = 60  # gathers that are enough for a `Profile`
_STACKS = 0.5  # of the traces' energy, by which the stack must exceed it
_LEAST_BLOCK_PERIODS, _PHASES = 4, 12


class Profile(NamedTuple):
    """Along the record, summed over some gathers after NMO and AGC."""

    power: Floats  # of their stacks
    energy: Floats  # of their traces
    live: Floats  # the traces that are not muted
    pairs: Floats  # of those, within a gather

    @classmethod
    def of(cls, gathers: Iterable[Floats], period: float) -> Profile:
        """`gathers` are (trace, time), and `period` is in samples."""
        sums = []
        for gather in gathers:
            own, live = agc(gather, round(_AGC_PERIODS * period)).clip(-_CLIP, _CLIP), np.count_nonzero(gather, axis=0)
            sums.append((own.sum(axis=0) ** 2, np.sum(own**2, axis=0), live, live * (live - 1)))
        return cls(*np.sum(sums, axis=0))

    def window(self, period: float) -> slice:
        """The record less its ends that stack under half as well as the average. `period` is in samples.

        If the gathers hardly stack yet, as under large statics, it is the whole record.
        """
        excess = ndimage.uniform_filter1d(self.power - self.energy, round(_BLOCK_PERIODS * period / 2))
        if excess.sum() < _STACKS * self.energy.sum():
            return slice(0, len(excess))
        first, last = np.flatnonzero(excess >= excess.mean() / 2)[[0, -1]].tolist()
        margin = max(round(_BLOCK_PERIODS * period) - (last - first) // 2, 0)  # a lone reflector is not cut out tightly
        return slice(max(first - margin, 0), min(last + 1 + margin, len(excess)))

    def reflections(self, period: float) -> Floats:
        """What each time says of statics: the square of the energy that stacks, or else of that which stands out."""
        power, energy, live, pairs = (ndimage.uniform_filter1d(own, max(round(period), 1)) for own in self)
        level = energy / np.maximum(live, 1)
        usual = np.median(level[live >= live.max() / 2])
        return np.maximum((power - energy) / np.maximum(pairs, 1), level - usual).clip(0) ** 2 * pairs


@dataclass(frozen=True)
class Halves:
    """Of a window of `samples`: blocks of about ten periods, dealt out in turn, so that both see all depths.

    Times are in s. There are `more` pairs of blocks than that, and the first block is a `phase` of the others.
    """

    samples: int
    dt: float
    period: float
    max_shift: float
    more: int = 0
    phase: float = 0.5

    @property
    def cuts(self) -> int:
        return 2 * (max(round(self.samples * self.dt / self.period / (2 * _BLOCK_PERIODS)), 1) + self.more)

    @property
    def size(self) -> int:
        """With room for a shift at each end of a trace's path."""
        return int(fft.next_fast_len(self.samples // 2 + self.cuts + round(2 * self.max_shift / self.dt), True))

    @cached_property
    def kept(self) -> slice:
        first, end = np.searchsorted(fft.rfftfreq(self.size, self.dt) * self.period, _BAND)
        return slice(int(first), min(int(end), self.size // 2))

    @property
    def omega(self) -> Floats:
        return 2 * np.pi * fft.rfftfreq(self.size, self.dt)[self.kept]

    @property
    def filled(self) -> float:
        """The share of the transform that holds data, and so of its frequencies that are independent."""
        return (self.samples / 2 - 0.3 * (self.cuts + 1) * self.period / self.dt) / self.size

    def dealt(self, reflections: Floats) -> Halves:
        """With other blocks, if these leave one half too few of the `reflections` (time) to test the other by."""
        others = (replace(self, more=more, phase=(k + 0.5) / _PHASES) for more in range(3) for k in range(_PHASES))
        long = [own for own in others if self.samples * self.dt / own.cuts >= _LEAST_BLOCK_PERIODS * self.period]
        shares = np.array([own._shares(reflections) for own in (self, *long)])
        return (self, *long)[fairest(shares, reflections.sum() / 2)]  # squares are less even, so half as much will do

    def spectra(self, traces: Floats) -> Spectra:
        """Of windows (trace, time), balanced and clipped so that no trace and no spike has more than its say."""
        live = traces != 0
        traces = (traces - traces.sum(axis=1, keepdims=True) / np.maximum(live.sum(axis=1, keepdims=True), 1)) * live
        traces = agc(traces, round(_AGC_PERIODS * self.period / self.dt)).clip(-_CLIP, _CLIP).astype(np.float32)
        return np.stack([fft.rfft(half, self.size)[:, self.kept] for half in self._split(traces, self.period / 2)], 1)

    def _shares(self, reflections: Floats) -> Floats:
        """Of each half. A reflection within a period of a cut may be moved over it, and counts for less."""
        return np.array([half.sum() for half in self._split(reflections[None], self.period)])

    def _split(self, traces: Floats, taper: float) -> list[Floats]:
        return split_blocks(traces, self.cuts, self.phase, taper / self.dt)
