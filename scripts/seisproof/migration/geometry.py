"""Putting sources and receivers on the grid. Positions are in cells from the model's first column."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

_HALF_SINC = 4  # cells on each side of a point
_KAISER = 5.0  # shape of the window on the sinc
_BAND_TAPER = 0.1  # share of the band that is tapered at each end
_APERTURE_TAPER = 0.2  # share of the half aperture that is tapered
_WIDEST_GAP = 2.0  # the longest stretch of line that a receiver stands for, in median spacings


def source_spectrum(
    frequencies: ArrayLike, peak_frequency: float, band: tuple[float, float], phase: float = 0.0, delay: float = 0.0
) -> NDArray[np.complex128]:
    """The spectrum of a source whose waves arrive as a Ricker wavelet.

    In two dimensions a one-way point source arrives multiplied by sqrt(i f), so that factor is divided out. Left
    in, it would turn each reflector by 45 degrees.

    Parameters
    ----------
    frequencies : array_like (frequency,)
        In Hz.
    peak_frequency : float
        Of the wavelet, in Hz.
    band : (float, float)
        The frequencies in Hz at which the spectrum has tapered to zero.
    phase : float
        A rotation of the wavelet, in degrees.
    delay : float
        The time of its center, in s.

    Returns
    -------
    array (frequency,)
        The complex spectrum.
    """
    hertz = np.asarray(frequencies, float)
    ratio, inside = hertz / peak_frequency, np.minimum(hertz - band[0], band[1] - hertz) / (band[1] - band[0])
    turn = np.exp(1j * (np.radians(phase - 45) - 2 * np.pi * hertz * delay))
    return ratio**1.5 * np.exp(1 - ratio**2) * _ramp(inside / _BAND_TAPER) * turn


def spread(positions: ArrayLike, width: int) -> sparse.csr_array:
    """Put points between grid columns, each as a Kaiser-windowed sinc (Hicks, 2002).

    Parameters
    ----------
    positions : array_like (point,)
        In cells from the model's first column.
    width : int
        The number of columns.

    Returns
    -------
    sparse array (point, x)
        It samples a wavefield at the points. Its transpose injects sources or traces there.
    """
    points = np.asarray(positions, float)[:, None]
    cells = np.floor(points).astype(int) + np.arange(1 - _HALF_SINC, _HALF_SINC + 1)
    window = np.i0(_KAISER * np.sqrt(1 - ((cells - points) / _HALF_SINC) ** 2)) / np.i0(_KAISER)
    rows, taps = np.nonzero((cells >= 0) & (cells < width))
    weights = (np.sinc(cells - points) * window)[rows, taps].astype(np.float32)
    return sparse.csr_array((weights, (rows, cells[rows, taps])), shape=(len(points), width))


def receiver_lengths(positions: ArrayLike) -> NDArray[np.float64]:
    """The length of line that each receiver stands for, so that a crowded stretch weighs no more than a sparse one."""
    places, which, counts = np.unique(np.asarray(positions, float), return_inverse=True, return_counts=True)
    if len(places) < 2:
        return 1 / counts[which]
    gaps = np.diff(places)
    # Receivers in close pairs must not make every other gap count as a hole.
    gaps = np.pad(np.minimum(gaps, _WIDEST_GAP * np.median(gaps[gaps >= 0.1 * gaps.mean()])), 1, "edge")
    return ((gaps[1:] + gaps[:-1]) / (2 * counts))[which]


def aperture_weights(shots: ArrayLike, width: int, aperture: float) -> NDArray[np.float64]:
    """(x): one near any of the shots, tapering to zero at `aperture` / 2 cells from the nearest."""
    distance = np.abs(np.arange(width) - np.asarray(shots, float)[:, None]).min(axis=0)
    return _ramp((1 - 2 * distance / aperture) / _APERTURE_TAPER)


def _ramp(share: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
