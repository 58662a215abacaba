"""Angle gathers from subsurface offsets (Sava and Fomel, 2003), and how flat they are."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

Analytic = NDArray[np.complex64]
_TAPER = 0.5  # share of the offsets that is tapered; a sharp end would ring over the angles


def angle_gathers(gathers: NDArray[np.floating], dz: float, offsets: ArrayLike, angles: ArrayLike) -> Analytic:
    """Angle gathers from subsurface-offset gathers, by the slant stack A(z, x, g) = sum over h of I(z + h tan g, x, h).

    Parameters
    ----------
    gathers : array (z, x, h)
        I, as `migrate` gives it.
    dz : float
        The depth step in m.
    offsets : array_like (h,)
        The half offsets in m, evenly spaced.
    angles : array_like (angle,)
        The reflection angles g in degrees, positive where the source lies left of the receiver.

    Returns
    -------
    array (z, x, angle)
        The analytic signal in depth. Its real part is the gather.

    Examples
    --------
    >>> focused = np.zeros((40, 1, 5))
    >>> focused[20, 0, 2] = 1
    >>> angle_gathers(focused, 10, [-20, -10, 0, 10, 20], [-30, 0, 30]).real.argmax(axis=0)
    array([[20, 20, 20]])
    """
    h, depths = np.asarray(offsets, float), len(gathers)
    slants = np.multiply.outer(h, np.tan(np.radians(angles)))
    size = fft.next_fast_len(depths + int(np.abs(slants).max() / dz) + 16)
    cycles = fft.rfftfreq(size, dz)[:, None, None]
    kernel = np.exp(2j * np.pi * cycles * slants)
    if len(h) > 1:
        step = h[1] - h[0]
        taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(h) / (np.abs(h).max() + step)) / _TAPER, 1)) ** 2
        # Past the Nyquist wavenumber of the offsets, a slant stack would pick up other angles.
        kernel *= taper[:, None] * (np.abs(cycles * step * np.tan(np.radians(angles))) <= 0.5)
    kernel[1 : (size + 1) // 2] *= 2
    spectrum = fft.rfft(np.asarray(gathers, np.float32), size, axis=0) @ kernel.astype(np.complex64)
    return np.ascontiguousarray(fft.ifft(spectrum, size, axis=0)[:depths], np.complex64)
