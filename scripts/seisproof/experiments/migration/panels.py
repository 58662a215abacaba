"""A depth section beside one of its offset gathers, as the draft shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from seisproof.experiments.drawing import clip_of, extent_of, panels, show_traces
from seisproof.experiments.migration.model import Grid

_MOST_GAIN = 300.0
GAINED = "One gain with depth and one clip serve all panels; the stored images have no gain."


class Row(NamedTuple):
    title: str
    image: xr.DataArray  # (z, x)
    gather: xr.DataArray  # (z, h)


def on_own_grid(array: xr.DataArray) -> xr.DataArray:
    """Without the gaps that cells on other grids leave in a sweep."""
    for dim in array.dims:
        array = array.dropna(dim, how="all")
    return array


def depth_gain(image: xr.DataArray) -> NDArray[np.float64]:
    """(z, 1): one over the smoothed rms at each depth, which makes up for spreading."""
    power = gaussian_filter1d(np.mean(np.square(image.values, dtype=float), axis=1), len(image) / 12, mode="nearest")
    return 1 / np.sqrt(np.maximum(power, power.max() / _MOST_GAIN**2 or 1.0))[:, None]


def sections(rows: Sequence[Row], position: float, standard: xr.DataArray) -> Figure:
    """The gain and the clip come from the image `standard`. A line marks the gathers' `position` in meters."""
    gain = depth_gain(standard)
    clip = clip_of(gain * standard.values, percentile=99.5)
    figure, axes = panels(len(rows), 2, 3.4 if len(rows) == 1 else 2.6, sharex="col", sharey=True, width_ratios=(6, 1))
    for (left, right), (title, image, gather) in zip(axes, rows, strict=True):
        picture = show_traces(left, (gain * image.values / clip).T, image["z"], 1, image["x"])
        show_traces(right, (gain * gather.values / clip).T, gather["z"], 1, gather["h"])
        left.axvline(position, color="C1", linewidth=0.8)
        left.set(title=title, ylabel="Depth (m)")
    axes[0, 1].set_title(f"x = {position:.0f} m")
    axes[-1, 0].set_xlabel("x (m)")
    axes[-1, 1].set_xlabel("Half offset (m)")
    figure.colorbar(picture, ax=axes, label="Gained amplitude over the clip", shrink=1 / len(rows), pad=0.02)
    return figure


def velocity_figure(grid: Grid, shots: NDArray[np.float64]) -> Figure:
    """`shots` are in cells."""
    (figure, axes), coords = panels(1, 1, 3.2), grid.coords(np.zeros(1, np.int64))
    picture = axes[0, 0].imshow(grid.velocity, extent=extent_of(coords["x"], coords["z"]), aspect="auto")
    axes[0, 0].plot(grid.dx * shots, 0 * shots, "v", color="C1", markersize=3, clip_on=False)
    axes[0, 0].set(xlabel="x (m)", ylabel="Depth (m)")
    figure.colorbar(picture, ax=axes, label="Velocity (m/s)", pad=0.02)
    return figure
