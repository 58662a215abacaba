"""Depth sections as summaries, figures and exports need them."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

_MOST_GAIN = 300.0  # the most by which a weak depth is scaled up for display


def on_own_grid(array: xr.DataArray) -> xr.DataArray:
    """Without the gaps that cells on other grids leave in a sweep."""
    for dim in array.dims:
        array = array.dropna(dim, how="all")
    return array


def gather_places(image: xr.DataArray, count: int) -> NDArray[np.float64]:
    """The x of gathers to draw. They are taken where the image is, which need not be under the shots."""
    energy = np.cumsum(np.square(depth_gain(image) * image.values).sum(axis=0))
    return np.asarray(image["x"][np.searchsorted(energy, energy[-1] * (np.arange(count) + 0.5) / count)].values)


def depth_gain(image: xr.DataArray) -> NDArray[np.float64]:
    """(z, 1): one over the smoothed rms at each depth, which makes up for spreading."""
    power = gaussian_filter1d(np.mean(np.square(image.values, dtype=float), axis=1), len(image) / 12, mode="nearest")
    return 1 / np.sqrt(np.maximum(power, power.max() / _MOST_GAIN**2 or 1.0))[:, None]
