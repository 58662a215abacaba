"""Surrogates that keep a series' values and its spectrum (Schreiber and Schmitz, 1996)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from seisproof.dvv.variance import as_series


def iaaft(x: ArrayLike, rng: np.random.Generator | int = 0, iterations: int = 100) -> NDArray[np.float64]:
    """One iterative amplitude-adjusted Fourier transform surrogate of each series along the last axis.

    A shuffled copy is given the amplitude spectrum of x, then the values of x by rank, in turn until it
    stops changing. It ends with exactly the values of x, and nearly its spectrum.

    Parameters
    ----------
    x : array_like (..., time)
        One series or several.
    rng : numpy.random.Generator or int
        The source of random numbers, or its seed.
    iterations : int
        The most rounds.

    Returns
    -------
    array (..., time)
        The surrogates.
    """
    series = as_series(x)
    rows = series.reshape(-1, series.shape[-1])
    values, copies = np.sort(rows), np.random.default_rng(rng).permuted(rows, axis=-1)
    amplitude, moving = np.abs(fft.rfft(rows)), np.flatnonzero(np.isfinite(rows).all(axis=-1))
    for _ in range(iterations):
        before = copies[moving]
        spectrum = fft.rfft(before)
        size = np.abs(spectrum)
        phase = np.divide(spectrum, size, out=np.ones_like(spectrum), where=size > 0)
        ranks = np.argsort(fft.irfft(amplitude[moving] * phase, rows.shape[-1]))
        copies[moving[:, None], ranks] = values[moving]
        moving = moving[(copies[moving] != before).any(axis=-1)]
        if not len(moving):
            break
    return copies.reshape(series.shape)
