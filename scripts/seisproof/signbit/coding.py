"""What the samples of a file stand for, and which of its zeros are mutes.

    signs   one size of either sign, such as +-1    a zero is muted
    bits    zero and one other value, such as 0/1   a zero is the other sign, unless muted
    full    amplitudes                              a zero is muted, or a small integer sample: a tie

Where a zero can be data, only its run tells. Runs of the nonzero bit, or of the smallest integers, cannot be mutes
and are as long as true runs of zeros, so a run of zeros that is much longer than any of them is a mute.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seisproof.signbit.laws import Floats

Mask = NDArray[np.bool_]
_EDGE_MARGIN, _INNER_MARGIN = 1.5, 3.0  # over the longest run that cannot be a mute
_MANY_TRACES, _MANY_TIES = 24, 10


@dataclass(frozen=True)
class Coding:
    """Lengths are in samples."""

    kind: str
    bit: float = 1.0  # the nonzero value of bits
    inner: int = 0  # the shortest run of zeros that is a mute; 0 if every zero is one
    top: int = 0  # the same for a run that starts the trace; 0 if every trace starts muted
    tail: int = 0  # and for one that ends it
    guard: int = 0  # left out beside each such mute

    def live(self, traces: Floats, blank: Mask | None = None) -> Mask:
        """The samples that count. `blank` marks those known to hold no data."""
        usable = np.isfinite(traces) if blank is None else np.isfinite(traces) & ~blank
        zero = usable & (traces == 0)
        if not self.inner:
            return usable & ~zero
        return usable & ~self._mutes(zero) & (usable & ~zero).any(axis=1, keepdims=True)

    def signs(self, traces: Floats) -> NDArray[np.int8]:
        if self.kind == "bits":
            return (2 * (traces != 0).view(np.int8) - 1) * np.int8(math.copysign(1, self.bit))
        return (traces > 0).view(np.int8) - (traces < 0).view(np.int8)

    def _mutes(self, zero: Mask) -> Mask:
        """A run swallows the true zeros at its end, so the next bit is always a one: hence the guard."""
        length = zero.shape[1]
        trace, start, stop = _runs(zero)
        least = np.where(start == 0, self.top, np.where(stop == length, self.tail, self.inner))
        muted = np.zeros(zero.shape, bool)
        for row, first, last in np.column_stack([trace, start, stop])[stop - start >= least].tolist():
            muted[row, max(first - self.guard, 0) : last + self.guard] = True
        if not self.top:
            muted[:, : self.guard] = True
        if not self.tail:
            muted[:, max(length - self.guard, 0) :] = True
        return muted


def find_coding(traces: Floats, blank: Mask | None = None, kind: str = "auto", mute_run: int | None = None) -> Coding:
    """The coding of a few hundred traces (trace, time) from all over a file, some of them live.

    `mute_run`, in samples, replaces the measured length from which a run of zeros is a mute.
    """
    usable = np.isfinite(traces) if blank is None else np.isfinite(traces) & ~blank
    values = np.where(usable, traces, 0)
    alive = values.any(axis=1)
    values, zero = values[alive], (usable & (traces == 0))[alive]
    kind = _kind(values, zero) if kind == "auto" else kind
    if kind == "signs":
        return Coding(kind)
    if kind == "bits":
        levels, counts = np.unique(values[values != 0], return_counts=True)
        bit = float(levels[counts.argmax()])
        unmuted = values == bit
    else:
        bit, unmuted = 1.0, np.abs(values) == np.abs(values[values != 0]).min()
        if unmuted.sum() < max(_MANY_TIES, 1e-3 * np.count_nonzero(values)):
            return Coding(kind)
    _, start, stop = _runs(unmuted[~unmuted.all(axis=1)])
    runs = stop - start if len(start) else np.array([values.shape[1]])
    # In colored noise the bits after a forced one lean its way for about two runs.
    guard = max(math.ceil(3 * (runs.mean() - 2)), 1) if kind == "bits" else 0
    if mute_run is not None:
        return Coding(kind, bit, *[max(mute_run, 1)] * 3, guard)
    edge, inner = (math.ceil(margin * runs.max()) + 4 for margin in (_EDGE_MARGIN, _INNER_MARGIN))
    return Coding(kind, bit, inner, _edge_run(zero, edge), _edge_run(zero[:, ::-1], edge), guard)


def _kind(values: Floats, zero: Mask) -> str:
    """By the majority of the traces, so that an auxiliary channel does not decide."""
    high, low = values.max(axis=1, keepdims=True), values.min(axis=1, keepdims=True)
    two_levels = ((values == high) | (values == low) | (values == 0)).all(axis=1)
    both_signs = ((high > 0) & (low < 0))[:, 0]
    one_level = ((values == np.where(high > 0, high, low)) | (values == 0)).all(axis=1)
    signs, bits = np.sum(two_levels & both_signs), np.sum(one_level & zero.any(axis=1))
    if signs + one_level.sum() <= len(values) / 2:
        return "full"
    return "bits" if bits > signs else "signs"


def _edge_run(zero: Mask, least: int) -> int:
    """`least`, or 0 if mutes too short to see are likely: all traces start with zeros, or some mutes only just show."""
    runs = zero.argmin(axis=1)
    everywhere = len(runs) >= _MANY_TRACES and runs.min() > 0
    return 0 if everywhere or ((runs >= least) & (runs < 2 * least)).any() else least


def _runs(marked: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """The trace, the first sample and the one after the last, of each run of marked samples."""
    changes = np.flatnonzero(np.diff(marked, axis=1, prepend=False, append=False))
    trace, start = np.divmod(changes[::2], marked.shape[1] + 1)
    return trace, start, start + changes[1::2] - changes[::2]
