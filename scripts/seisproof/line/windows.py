"""The correlation window of each trace as two spectra: one half to solve on, and one to hold out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from seisproof.line.filters import Floats, agc

Spectra = NDArray[np.complexfloating]  # (trace, half, frequency)
_BAND, _AGC_PERIODS, _BLOCK_PERIODS, _CLIP = (0.15, 2.6), 12, 10, 4.0  # the band is in dominant frequencies
_STACKS = 0.5  # of the traces' energy, by which the stack must exceed it


def reflective_window(gathers: Iterable[Floats], period: float) -> slice:
    """The record less its ends that stack under half as well as the average. `period` is in samples.

    `gathers` are (trace, time) after NMO. If they hardly stack yet, as under large statics, it is the whole record.
    """
    length, balanced = round(_BLOCK_PERIODS * period / 2), (agc(own, round(_AGC_PERIODS * period)) for own in gathers)
    power, energy = np.sum([(own.sum(axis=0) ** 2, np.sum(own**2, axis=0)) for own in balanced], axis=0)
    excess = ndimage.uniform_filter1d(power - energy, length)
    if excess.sum() < _STACKS * energy.sum():
        return slice(0, len(excess))
    first, last = np.flatnonzero(excess >= excess.mean() / 2)[[0, -1]].tolist()
    margin = max(round(_BLOCK_PERIODS * period) - (last - first) // 2, 0)  # a lone reflector is not cut out tightly
    return slice(max(first - margin, 0), min(last + 1 + margin, len(excess)))


@dataclass(frozen=True)
class Halves:
    """Of a window of `samples`: blocks of about ten periods, dealt out in turn, so that both see all depths.

    Times are in s."""

    samples: int
    dt: float
    period: float
    max_shift: float

    @property
    def cuts(self) -> int:
        return 2 * max(round(self.samples * self.dt / self.period / (2 * _BLOCK_PERIODS)), 1)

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

    def spectra(self, traces: Floats) -> Spectra:
        """Of windows (trace, time), balanced and clipped so that no trace and no spike has more than its say."""
        live = traces != 0
        traces = (traces - traces.sum(axis=1, keepdims=True) / np.maximum(live.sum(axis=1, keepdims=True), 1)) * live
        traces = agc(traces, round(_AGC_PERIODS * self.period / self.dt)).clip(-_CLIP, _CLIP).astype(np.float32)
        edges = self.samples * np.arange(1, 2 * self.cuts, 2) // (2 * self.cuts)
        blocks = [self._tapered(block) for block in np.split(traces, edges, axis=1)]
        return np.stack([fft.rfft(np.hstack(blocks[half::2]), self.size)[:, self.kept] for half in (0, 1)], axis=1)

    def _tapered(self, block: Floats) -> Floats:
        inside = np.minimum(np.arange(block.shape[1]), np.arange(block.shape[1])[::-1])
        return block * np.sin(np.pi / 2 * np.minimum(2 * inside * self.dt / self.period, 1), dtype=np.float32) ** 2
