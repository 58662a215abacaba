"""Subsurface-offset gathers (z, x, h) as the initial conditions of prestack exploding reflectors."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import find_peaks, hilbert

_OVERSAMPLING = 16  # of the offset wavenumber, which keeps linear interpolation within 0.5%
_FAINT = 0.01  # of the greatest energy: weaker peaks are not events


class Pieces(NamedTuple):
    """Runs of depth samples that each take one code, in order of gather and then depth."""

    gather: NDArray[np.int64]
    top: NDArray[np.int64]
    bottom: NDArray[np.int64]  # the first sample below the piece


def rotate_for_dip(gathers: NDArray[np.floating], dx: float, dz: float) -> NDArray[np.float32]:
    """The source's and the receiver's initial conditions (2, z, x, h), for offsets one cell apart.

    A gather shows the reflection angle, tan g = kh / kz, whatever the geological dip, tan a = kx / kz. But the two
    rays leave the reflector at g - a and g + a from the vertical. So each component moves to kh = kz tan(g - a) for
    the source and to kz tan(g + a) for the receiver (Biondi, 2007). Keeping kz keeps each event at its depth.
    """
    depths, width, offsets = gathers.shape
    nz, nx, nh = (fft.next_fast_len(3 * size // 2) for size in gathers.shape)
    spectrum = fft.rfftn(np.asarray(gathers, np.float32), (nx, nz), axes=(1, 0))
    kx, kh, kz = fft.fftfreq(nx, dx)[:, None], fft.fftfreq(nh, dx), fft.rfftfreq(nz, dz)
    lags, fine = np.arange(offsets) - offsets // 2, _OVERSAMPLING * offsets
    rotated = np.zeros((2, *spectrum.shape), np.complex64)
    for row in range(1, len(kz)):
        padded = np.zeros((nx, fine), np.complex64)
        padded[:, lags] = spectrum[row]
        by_angle, dip, ray = fft.fft(padded), np.arctan(kx / kz[row]), np.arctan(kh / kz[row])
        for side, angle in enumerate((ray + dip, ray - dip)):
            cycles = np.where(np.abs(angle) < np.pi / 2, dx * kz[row] * np.tan(angle), 1.0)
            rotated[side, row] = fft.ifft(_at_wavenumbers(by_angle, cycles))[:, lags]
    return np.ascontiguousarray(fft.irfftn(rotated, (nx, nz), axes=(2, 1))[:, :depths, :width])


def split_events(gathers: NDArray[np.floating]) -> Pieces:
    """Cut each gather at the quietest depth between its events, so that no code changes within a wavelet.

    An event is a peak of the squared envelope, summed over offsets, that stands twice as high as the troughs that
    part it from higher peaks. Reflectors that overlap count as one.
    """
    depths = len(gathers)
    energy = (np.abs(hilbert(gathers, 2 * depths, axis=0)[:depths]) ** 2).sum(axis=2)
    rows, least = [], _FAINT * energy.max()
    for gather, column in enumerate(energy.T):
        peaks, found = find_peaks(np.pad(column, 1), height=least, prominence=0)
        peaks = peaks[2 * found["prominences"] > found["peak_heights"]] - 1
        cuts = [0, *(a + column[a:b].argmin() for a, b in pairwise(peaks)), depths]
        rows += [(gather, top, bottom) for top, bottom in pairwise(cuts)]
    return Pieces(*np.array(rows, np.int64).T)


def split_samples(gathers: NDArray[np.floating]) -> Pieces:
    """One piece for each depth sample of each gather."""
    gather, top = np.indices(gathers.shape[1::-1], np.int64).reshape(2, -1)
    return Pieces(gather, top, top + 1)


def _at_wavenumbers(spectra: NDArray[np.complex64], cycles: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Each row at its own wavenumbers in cycles per sample, and zero past Nyquist."""
    size = spectra.shape[1]
    whole, part = np.divmod(size * np.clip(cycles, -1, 1), 1)
    left, right = (np.take_along_axis(spectra, (whole.astype(int) + step) % size, axis=1) for step in (0, 1))
    return np.where(np.abs(cycles) <= 0.5, left + part * (right - left), 0)
