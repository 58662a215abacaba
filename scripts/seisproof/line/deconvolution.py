"""Deconvolution filters that are designed over many traces, by source and by receiver.

A filter made for one trace takes that trace's reflections for part of the wavelet, and answers each with a ghost. Over
a station's traces the reflections move with offset and place, and only what the station does to them all adds up.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

Floats = NDArray[np.floating]
_PREWHITENING = 1e-3
_BORROWED = 8  # traces' worth of the line's autocorrelation in each station's, which steadies a station with few


def autocorrelations(traces: Floats, lags: int) -> Floats:
    """(trace, lag), each 1 at lag 0, or all 0 for an empty trace."""
    size = fft.next_fast_len(traces.shape[1] + lags, real=True)
    spectra = fft.rfft(traces, size)
    found = fft.irfft(spectra.real**2 + spectra.imag**2, size)[:, :lags]
    return found / np.where(found[:, :1] > 0, found[:, :1], np.inf)


def error_filters(correlations: Floats, gap: int) -> Floats:
    """Prediction-error filters (row, lag) for those autocorrelations, with 0.1% of white noise. `gap` is in samples."""
    filters, length = np.zeros(correlations.shape), correlations.shape[1] - gap
    filters[:, 0] = 1
    for row in np.flatnonzero(correlations[:, 0] > 0):
        r = correlations[row] / correlations[row, 0]
        r[0] += _PREWHITENING
        filters[row, gap:] = -linalg.solve_toeplitz(r[:length], r[gap:], check_finite=False)
    return filters


def station_filters(sums: Floats, gap: int) -> Floats:
    """Filters for the summed autocorrelations (station, lag) of all the sources, or of all the receivers."""
    line = sums.sum(axis=0)
    return error_filters(sums + _BORROWED * line / max(line[0], 1), gap)


def convolve(traces: Floats, filters: Floats) -> Floats:
    """Each trace with its causal filter, or all with one."""
    size = fft.next_fast_len(traces.shape[1] + filters.shape[1], real=True)
    return fft.irfft(fft.rfft(traces, size) * fft.rfft(filters, size), size)[:, : traces.shape[1]]


def combined(source: Floats, receiver: Floats, line: Floats) -> Floats:
    """F = F(source) F(receiver) / F(line) for each trace, since each station's filter holds the line's once."""
    size = fft.next_fast_len(8 * line.shape[-1], real=True)
    divisor = fft.rfft(line, size)
    # A gapped filter need not be of minimum phase, and may come near to zero.
    inverse = divisor.conj() / (np.abs(divisor) ** 2 + 1e-8)
    return fft.irfft(fft.rfft(source, size) * fft.rfft(receiver, size) * inverse, size)[:, : 3 * line.shape[-1]]
