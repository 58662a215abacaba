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
_EDGE_MARGIN, _INNER_MARGIN, _SLACK = 1.5, 2.0, 4  # a mute is this many times a true run, and some samples more
_MANY_TRACES, _MANY_TIES, _GROUP, _SHORTEST_MUTE = 24, 10, 5, 12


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
        return Coding(kind, bit, mute_run, mute_run, mute_run, guard)
    top, tail = (_edge_run(own.argmin(axis=1), runs) for own in (zero, zero[:, ::-1]))
    return Coding(kind, bit, math.ceil(_INNER_MARGIN * runs.max()) + _SLACK, top, tail, guard)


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


def _edge_run(zeros: NDArray[np.intp], runs: NDArray[np.intp]) -> int:
    """The shortest mute at one end, from how many zeros each trace has there and the runs that are no mutes.

    It is 0 if mutes too short to tell are likely. Dropping every trace's zeros there costs fold, but has no bias.
    """
    zeros, least = np.sort(zeros), math.ceil(_EDGE_MARGIN * runs.max()) + _SLACK
    if len(zeros) >= _MANY_TRACES and zeros[0] > 0:
        return 0
    # Traces muted alike stand apart from the rest, even if their mute is short.
    beyond = np.maximum(np.ceil(_EDGE_MARGIN * zeros[:-_GROUP]) + _SLACK, _SHORTEST_MUTE)
    gaps = beyond[zeros[1 : len(beyond) + 1] >= beyond]
    if len(gaps):
        least = min(least, int(gaps[0]))
    elif ((zeros >= least) & (zeros < 2 * least)).any():
        return 0
    unlikely = np.sum((zeros < least) & (zeros > np.percentile(runs, 99.9)))
    return 0 if unlikely > max(0.1 * np.sum(zeros < least), _GROUP) else least


def _runs(marked: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """The trace, the first sample and the one after the last, of each run of marked samples."""
    changes = np.flatnonzero(np.diff(marked, axis=1, prepend=False, append=False))
    trace, start = np.divmod(changes[::2], marked.shape[1] + 1)
    return trace, start, start + changes[1::2] - changes[::2]
