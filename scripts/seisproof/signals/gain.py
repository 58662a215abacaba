"""Automatic gain control."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage


def agc(traces: NDArray[np.floating], length: int) -> NDArray[np.floating]:
    """Divide by the mean absolute value over `length` samples, scaled so that Gaussian noise gets unit rms.

    Zeros are mutes: they stay, and do not count in the mean.
    """
    size, live = np.abs(traces), (traces != 0).astype(traces.dtype)
    total, count = (ndimage.uniform_filter1d(own, length | 1, mode="constant") for own in (size, live))
    # A running sum keeps the rounding of the largest sample that it has passed.
    floor = 1e-12 * size.max(axis=1, keepdims=True) + np.finfo(traces.dtype).tiny
    return traces * count / (1.2533 * np.maximum(total, floor))
