"""Residual moveout: what velocity analysis reads from gathers, and so what areal data must keep."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

_FINE = 16  # picks fall on a grid this much finer than the image's


def angle_gather(
    gathers: NDArray[np.floating], dx: float, dz: float, angles: ArrayLike, dip: float = 0.0
) -> NDArray[np.complex128]:
    """The analytic signal (z, angle) at the middle of `gathers` (z, x, h), whose offsets are one cell apart.

    It is the slant stack along z + h tan(angle), averaged along the geological `dip`. Angles are in degrees.
    """
    depths, width, offsets = gathers.shape
    size = fft.next_fast_len(3 * depths)
    phase = 2j * np.pi * dx * fft.rfftfreq(size, dz)[:, None]
    along = np.hanning(width + 2)[1:-1] * np.exp(phase * np.tan(np.radians(dip)) * (np.arange(width) - width // 2))
    stacked = np.einsum("kxh,kx->kh", fft.rfft(gathers, size, axis=0), along)
    slants = np.multiply.outer(np.arange(offsets) - offsets // 2, np.tan(np.radians(angles)))
    return fft.ifft(np.einsum("kh,kha->ka", stacked, np.exp(phase[:, None] * slants)), size, axis=0)[:depths]


def pick_depths(analytic: NDArray[np.complexfloating], dz: float, top: float, bottom: float) -> NDArray[np.float64]:
    """The depth of the envelope's peak between `top` and `bottom` at each angle; NaN if it lies at either end.

    The envelope is what to compare, since areal data change the wavelet.
    """
    size = 2 * len(analytic)
    envelope = np.abs(fft.ifft(fft.fft(analytic, size, axis=0), _FINE * size, axis=0))
    depth = dz / _FINE * np.arange(_FINE * (len(analytic) - 1) + 1)
    inside = np.flatnonzero((top <= depth) & (depth <= bottom))
    if not len(inside):
        return np.full(analytic.shape[1], np.nan)
    best = inside[envelope[inside].argmax(axis=0)]
    return np.where((best == inside[0]) | (best == inside[-1]), np.nan, depth[best])


def residual_depths(depth: float, dip: float, ratio: float, angles: ArrayLike) -> NDArray[np.float64]:
    """Where a plane reflector in constant velocity images at each angle, when migrated at `ratio` times that velocity.

    The two rays keep their horizontal slowness, so sin t' = ratio sin t for t = dip +- the true angle. They also keep
    their vertical time: z' (cos t1' + cos t2') = ratio z (cos t1 + cos t2). NaN where no pair of rays gives the angle.
    """
    true = np.radians(dip + np.multiply.outer([1, -1], np.linspace(-90, 90, 721)))
    true = true[:, ((np.abs(true) < np.pi / 2) & (np.abs(ratio * np.sin(true)) < 1)).all(axis=0)]
    if not true.size:
        return np.full(np.shape(angles), np.nan)
    migrated = np.arcsin(ratio * np.sin(true))
    depths = ratio * depth * np.cos(true).sum(axis=0) / np.cos(migrated).sum(axis=0)
    return np.interp(np.asarray(angles, float), np.degrees(migrated[0] - migrated[1]) / 2, depths, np.nan, np.nan)
