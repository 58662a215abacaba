"""Automatic gain control."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_RMS_OVER_MEAN = 1.2533  # sqrt(pi / 2): the rms of Gaussian noise over its mean absolute value


def agc(traces: NDArray[np.floating], length: int) -> NDArray[np.floating]:
    """Automatic gain control: divide each sample by the mean absolute amplitude around it.

    Parameters
    ----------
    traces : array (trace, time)
        Zeros are mutes: they stay zero, and do not count in the mean.
    length : int
        Of the centered window, in samples. An even length gets one more.

    Returns
    -------
    array (trace, time)
        Scaled so that Gaussian noise has unit rms.
    """
    size, live = np.abs(traces), (traces != 0).astype(traces.dtype)
    total, count = (ndimage.uniform_filter1d(values, length | 1, mode="constant") for values in (size, live))
    # A running sum keeps the rounding of the largest sample that it has passed.
    floor = 1e-12 * size.max(axis=1, keepdims=True) + np.finfo(traces.dtype).tiny
    return traces * count / (_RMS_OVER_MEAN * np.maximum(total, floor))
