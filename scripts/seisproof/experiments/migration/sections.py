"""Depth sections as summaries, figures and exports need them."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

_MOST_GAIN = 300.0


def on_own_grid(array: xr.DataArray) -> xr.DataArray:
    """Without the gaps that cells on other grids leave in a sweep."""
    for dim in array.dims:
        array = array.dropna(dim, how="all")
    return array


def depth_gain(image: xr.DataArray) -> NDArray[np.float64]:
    """(z, 1): one over the smoothed rms at each depth, which makes up for spreading."""
    power = gaussian_filter1d(np.mean(np.square(image.values, dtype=float), axis=1), len(image) / 12, mode="nearest")
    return 1 / np.sqrt(np.maximum(power, power.max() / _MOST_GAIN**2 or 1.0))[:, None]
