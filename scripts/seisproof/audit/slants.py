"""Sums along straight dips through a few neighboring traces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seisproof.signals.arrays import Floats, Mask
from seisproof.signals.kernels import kernel


class Band(NamedTuple):
    period: float  # at the mean frequency, in samples
    freedom: float  # independent values in each sample

    def dips(self, reach: int) -> Floats:
        """In samples a trace, up to where events alias. They are a quarter period apart at `reach` traces."""
        return np.asarray(np.linspace(-0.5, 0.5, 4 * max(reach, 2) + 1) * self.period, np.float64)


def band_of(traces: Floats) -> Band:
    """With P the mean power spectrum of balanced traces, a sample holds mean(P)^2 / mean(P^2) independent values."""
    power = np.mean(np.abs(fft.rfft(traces.astype(np.float32))) ** 2, axis=0, dtype=float)
    if not power[1:].any():
        return Band(traces.shape[1], 1.0)
    frequency = np.average(fft.rfftfreq(traces.shape[1]), weights=power)
    return Band(min(1 / frequency, traces.shape[1]), float(power.mean() ** 2 / np.mean(power**2)))


class Slants(NamedTuple):
    """Sums over some times, along one dip through each trace.

    At each time n live traces lie along the dip, with the sum X of the data and the sum R of the difference.
    """

    difference: NDArray[np.float32]  # R^2 / n: the energy of the event in the difference
    event: NDArray[np.float32]  # X^2 / n: the same in the data
    cross: NDArray[np.float32]  # R X / n
    energy: NDArray[np.float32]  # the squares of all the data's samples
    samples: NDArray[np.float32]  # n
    times: NDArray[np.float32]  # 1, where the center trace is live


def slant_sums(
    data: Floats, difference: Floats, live: Mask, reach: int, dips: Floats, block: int
) -> Iterator[NDArray[np.float32]]:
    """For each of `dips`, in samples a trace, the `Slants` over `reach` traces on each side and `block` samples.

    They come as one array (block, field of `Slants`, trace).
    """
    lags = np.rint(np.outer(dips, np.arange(-reach, reach + 1))).astype(np.int64)
    margin, blocks = int(np.abs(lags).max()), -(-data.shape[1] // block)
    padding = ((margin, margin + blocks * block - data.shape[1]), (reach, reach))
    # Time first, so that the kernel's inner loops run along the traces.
    padded = np.array([np.pad((each * live).T, padding) for each in (data, difference, 1)], np.float32, order="C")
    for starts in lags + margin:
        sums = np.zeros((blocks, len(Slants._fields), len(data)), np.float32)
        _sum(padded[0], padded[1], padded[2], starts, block, sums)
        yield sums


@kernel(fastmath=True, error_model="numpy")
def _sum(
    data: np.ndarray, difference: np.ndarray, live: np.ndarray, starts: np.ndarray, block: int, sums: np.ndarray
) -> None:
    count, reach = sums.shape[2], len(starts) // 2
    stacks = np.zeros((4, count), np.float32)
    r, x, energy, n = stacks[0], stacks[1], stacks[2], stacks[3]
    for time in range(block * len(sums)):
        stacks[:] = 0
        for k in range(len(starts)):
            row = time + starts[k]
            given, changed, there = data[row, k:], difference[row, k:], live[row, k:]
            for trace in range(count):
                x[trace] += given[trace]
                energy[trace] += given[trace] * given[trace]
            for trace in range(count):
                r[trace] += changed[trace]
                n[trace] += there[trace]
        center, total = live[time + starts[reach], reach:], sums[time // block]
        for trace in range(count):
            weight = center[trace] / max(n[trace], np.float32(1))
            total[0, trace] += r[trace] * r[trace] * weight
            total[1, trace] += x[trace] * x[trace] * weight
            total[2, trace] += r[trace] * x[trace] * weight
        for trace in range(count):
            total[3, trace] += energy[trace] * center[trace]
            total[4, trace] += n[trace] * center[trace]
            total[5, trace] += center[trace]
