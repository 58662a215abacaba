"""The positive function p of a trace, over the samples that count. Time is the last axis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from seisproof.errors import InputError, suggest
from seisproof.signals.arrays import Floats

MEASURES = ("least_squares", "envelope", "average")
_FLAT_RUN = 4  # equal samples in a row that mark a mute, padding or clipping
_SHORTEST = 7  # samples in the shortest default average


def live_samples(traces: Floats) -> NDArray[np.bool_]:
    """Where every one of `traces` (trace, ..., time) holds data.

    A gap is a sample that is not finite or a run of equal values: a mute, padding or clipping.
    """
    dead = ~np.isfinite(traces)
    if traces.shape[-1] >= _FLAT_RUN:
        starts = traces.shape[-1] - _FLAT_RUN + 1
        shifted = [np.s_[..., step : step + starts] for step in range(_FLAT_RUN)]
        flat = np.all([traces[later] == traces[shifted[0]] for later in shifted[1:]], axis=0)
        for later in shifted:
            dead[later] |= flat
    return np.asarray(~dead.any(axis=0))


def shrunk(live: NDArray[np.bool_], taper: int, reach: int) -> NDArray[np.bool_]:
    """The mask `live`, without `taper` samples beside each gap, nor `reach` more beside each gap and each end."""
    inside = ndimage.minimum_filter1d(live, 2 * taper + 1, mode="nearest")
    return ndimage.minimum_filter1d(inside, 2 * reach + 1, mode="constant")


def check_measure(measure: str, average: int) -> None:
    if measure not in MEASURES:
        raise InputError(f"'{measure}' is not a measure. {suggest(measure, MEASURES)}")
    if average < 1:
        raise InputError(f"an average of {average} samples is too short. Use 1 or more.")


def quadrature(traces: Floats) -> Floats:
    """The Hilbert transform, padded so that one end does not wrap round to the other."""
    size = fft.next_fast_len(2 * traces.shape[-1], real=True)
    return fft.irfft(-1j * fft.rfft(traces, size), size)[..., : traces.shape[-1]]


def boxcar(values: Floats, length: int, backward: bool = False) -> Floats:
    """A centered moving average, or its adjoint. A running sum would lose a quiet stretch after a loud one."""
    slide = ndimage.convolve1d if backward else ndimage.correlate1d
    return slide(values, np.full(length, 1 / length), mode="constant")


@dataclass(frozen=True)
class Power:
    """p is the squared envelope (Eq. 5), or the mean square over `length` samples."""

    measure: str
    length: int
    live: NDArray[np.bool_]
    counted: NDArray[np.bool_]  # where all that goes into p is live

    @classmethod
    def over(cls, live: NDArray[np.bool_], measure: str, average: int) -> Power:
        check_measure(measure, average)
        length = average if measure == "average" else 1
        return cls(measure, length, live, ndimage.minimum_filter1d(live, length, mode="constant"))

    def parts(self, traces: Floats) -> Floats:
        """(..., part, *live.shape): the real and, for the envelope, the imaginary trace. Both are linear in it."""
        real = np.where(self.live, traces, 0.0)
        both = [real, quadrature(real)] if self.measure == "envelope" else [real]
        return np.stack(both, axis=-1 - self.live.ndim)

    def product(self, first: Floats, second: Floats) -> Floats:
        """The local product of two traces' parts at the counted samples. That of a trace with itself is p."""
        total = np.sum(first * second, axis=-1 - self.live.ndim)
        return (boxcar(total, self.length) if self.length > 1 else total)[..., self.counted]

    def spread(self, weights: Floats) -> Floats:
        """The adjoint of the averaging: a weight per counted sample becomes one per sample."""
        full = np.zeros(self.live.shape)
        full[self.counted] = weights
        return boxcar(full, self.length, backward=True) if self.length > 1 else full


def natural_average(traces: Floats, live: NDArray[np.bool_]) -> int:
    """An odd average of about one and a half periods, with loud and quiet stretches weighed alike."""
    masked = np.where(live, traces, 0.0)
    level = np.sqrt(boxcar(masked**2, 101))
    even = np.divide(masked, level, out=np.zeros(masked.shape), where=level > 0)
    if not even.any():
        return _SHORTEST
    period = 2 * np.pi / np.arccos(np.clip(np.sum(even[..., 1:] * even[..., :-1]) / np.sum(even**2), -1, 0.9999))
    return max(int(min(1.5 * period, traces.shape[-1] / 10)), _SHORTEST) | 1
