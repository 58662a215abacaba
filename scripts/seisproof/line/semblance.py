"""Semblance along hyperbolas (Taner and Koehler, 1969), for many gathers at once.

A window follows its hyperbola without stretch, so its samples lie side by side in memory. Gathers that share their
offsets lie side by side too, and the innermost loop is one long run of vector instructions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from seisproof.line.filters import Floats
from seisproof.signals.kernels import kernel

Singles = NDArray[np.floating]  # of four bytes


class Sums(NamedTuple):
    """Each is (window, velocity, gather)."""

    power: Singles  # of the stack
    energy: Singles  # of the traces
    fold: Singles

    def smoothed(self, weights: ArrayLike) -> Sums:
        shares = np.divide(weights, np.sum(weights))
        power, energy = (ndimage.convolve1d(own, shares, axis=0, mode="constant") for own in self[:2])
        return Sums(power, energy, ndimage.maximum_filter1d(self.fold, len(shares), axis=0, mode="constant"))

    @property
    def ratio(self) -> Singles:
        """Semblance times fold. Noise gives 1 on average, at any fold."""
        return np.divide(self.power, self.energy, out=np.zeros_like(self.power), where=self.energy > 0)

    @property
    def semblance(self) -> Singles:
        return self.ratio / np.maximum(self.fold, 1)


def window_times(time: Floats, hop: int) -> Floats:
    """The centers of the windows of `hop` samples that tile `time`."""
    return time[0] + (time[1] - time[0]) * (hop * np.arange(len(time) // hop) + (hop - 1) / 2)


def semblance(
    gathers: NDArray[np.floating],
    time: Floats,
    offsets: ArrayLike,
    velocities: ArrayLike,
    hop: int = 5,
    stretch_mute: float = 0.5,
) -> Singles:
    """S = sum_t (sum_x a)^2 / (n sum_t sum_x a^2) along t^2 = t0^2 + (x / v)^2, as (gather, window, velocity).

    `gathers` is (gather, trace, time), all with the same `offsets` in m. `time` is in s and `velocities` in m/s.
    There is a value every `hop` samples, at `window_times`, and the sums run over a triangle of three such windows.

    >>> time, offsets = 0.004 * np.arange(250), 100.0 * np.arange(10)
    >>> event = np.sinc((time - np.hypot(0.61, offsets / 2000)[:, None]) / 0.02)
    >>> int(semblance(event[None], time, offsets, [1800, 2000, 2200])[0, 30].argmax())
    1
    """
    stacks = np.ascontiguousarray(gathers.transpose(1, 2, 0), np.float32)
    lanes = Lanes(stacks, time, np.asarray(offsets, float), hop)
    return lanes.scan(velocities, stretch_mute).smoothed([1, 2, 1]).semblance.transpose(2, 0, 1)


class Lanes:
    """Gathers side by side, as (offset, time, gather)."""

    def __init__(self, stacks: Singles, time: Floats, offsets: Floats, hop: int) -> None:
        self.time, self.offsets, self.hop, self.centers = time, offsets, hop, window_times(time, hop)
        self.stacks, self.totals = stacks, np.zeros((*stacks.shape[:2], 2 * stacks.shape[2]), np.float32)
        _window_totals(stacks, hop, self.totals)

    def scan(self, velocities: ArrayLike, stretch_mute: float) -> Sums:
        """`velocities` is (velocity), or (window, velocity)."""
        dt, count, rows = self.time[1] - self.time[0], self.stacks.shape[2], len(self.offsets)
        slowness = np.ascontiguousarray((1 / (dt * np.asarray(velocities, float))) * np.ones((len(self.centers), 1)))
        sums = np.zeros((*slowness.shape, 3 * count), np.float32)
        flat = self.stacks.reshape(rows, -1), self.totals.reshape(rows, -1)
        _scan(*flat, self.offsets, self.centers / dt, slowness, self.time[0] / dt, self.hop, 1.0 + stretch_mute, sums)
        return Sums(*np.split(sums, 3, axis=2))


@kernel(fastmath=True)
def _window_totals(stacks: np.ndarray, hop: int, totals: np.ndarray) -> None:
    """For the window that starts at each sample: its energy in each lane, then whether each is live."""
    rows, samples, count = stacks.shape
    for row in range(rows):
        for start in range(samples - hop + 1):
            for k in range(start, start + hop):
                for lane in range(count):
                    totals[row, start, lane] += stacks[row, k, lane] ** 2
            for lane in range(count):
                totals[row, start, count + lane] = totals[row, start, lane] > 0


@kernel(fastmath=True)
def _scan(
    stacks: np.ndarray,
    totals: np.ndarray,
    offsets: np.ndarray,
    centers: np.ndarray,
    slowness: np.ndarray,
    first: float,
    hop: int,
    most_stretch: float,
    sums: np.ndarray,
) -> None:
    """Times are in samples. Indices are unsigned, or a check for negative ones would bar vector instructions."""
    count = np.uint64(sums.shape[2] // 3)
    run, pair, last = np.uint64(hop) * count, count + count, stacks.shape[1] // int(count) - hop - 1
    stack, total = np.zeros(run, np.float32), np.zeros(pair, np.float32)
    for window in range(len(centers)):
        t0 = centers[window]
        for velocity in range(slowness.shape[1]):
            stack[:] = 0
            total[:] = 0
            for row in range(len(offsets)):
                t = np.sqrt(t0 * t0 + (offsets[row] * slowness[window, velocity]) ** 2)
                place = t - first - (hop - 1) / 2
                if t > most_stretch * t0 or place >= last or place < 0:
                    continue
                whole = np.uint64(place)
                late = np.float32(place - whole)
                early, at = np.float32(1) - late, whole * count
                for k in range(run):
                    stack[k] += early * stacks[row, at + k] + late * stacks[row, at + count + k]
                at += at
                for k in range(pair):
                    total[k] += early * totals[row, at + k] + late * totals[row, at + pair + k]
            for sample in range(np.uint64(hop)):
                for lane in range(count):
                    sums[window, velocity, lane] += stack[sample * count + lane] ** 2
            for k in range(pair):
                sums[window, velocity, count + k] = total[k]
