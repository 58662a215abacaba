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

from seisproof.signals.arrays import Floats, Mask

# The thresholds are empirical. docs/error_rates.md gives the error rates that they lead to.
_EDGE_MARGIN = 1.5  # a mute at a trace's end is this many times the longest run that is data
_INNER_MARGIN = 2.0  # the same inside a trace, where mutes are rare
_SLACK = 4  # samples added to both limits
_MANY_TRACES = 24  # if this many traces all start with a zero, every trace starts muted
_MANY_TIES = 10  # samples of the smallest size from which amplitudes are taken to be integers
_GROUP = 5  # traces that must share a short mute for it to count
_SHORTEST_MUTE = 12  # samples in the shortest such mute


@dataclass(frozen=True)
class Coding:
    """How a file stores its signs, and how its mutes are told from data. `find_coding` measures one.

    `kind` is "signs" for +-1, "bits" for 0 and 1, or "full" for amplitudes. Lengths are in samples.
    """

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
        """The sign of each sample of `traces` (trace, time). Only those that are `live` mean anything."""
        if self.kind == "bits":
            return (2 * (traces != 0).view(np.int8) - 1) * np.int8(math.copysign(1, self.bit))
        return (traces > 0).view(np.int8) - (traces < 0).view(np.int8)

    def _mutes(self, zero: Mask) -> Mask:
        """The long runs of zeros. True zeros next to a mute join its run, so the next bit is always a one: a bias.

        The `guard` samples beside each mute are left out for that reason.
        """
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
    """Find how a file stores its signs, and how long a run of zeros must be to be a mute.

    Parameters
    ----------
    traces : array (trace, time)
        A few hundred from all over the file, some of them live.
    blank : array of bool (trace, time), optional
        The samples known to hold no data.
    kind : str
        "signs", "bits" or "full"; "auto" goes by the majority of the traces.
    mute_run : int, optional
        The shortest mute in samples, in place of the measured one.

    Returns
    -------
    Coding
        For `SignStack`.

    Examples
    --------
    >>> find_coding(np.random.default_rng(0).integers(0, 2, (30, 500)).astype(float)).kind
    'bits'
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
    top, tail = (_edge_run(from_end.argmin(axis=1), runs) for from_end in (zero, zero[:, ::-1]))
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
