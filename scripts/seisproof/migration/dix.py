"""A first model in depth: interval velocities by Dix's formula (1955), and smoothing."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter

from seisproof.signals.arrays import Floats

_SLOWEST = 0.8  # least ratio of an interval velocity to the rms velocity at its base
_FASTEST = 1.7  # greatest such ratio


def dix(time: Floats, rms: Floats, end: float) -> tuple[Floats, Floats]:
    """Depths in m and their one-way vertical times in s, from rms velocities in m/s at two-way `time`, down to `end`.

    Between two picks, v^2 = (t2 V2^2 - t1 V1^2) / (t2 - t1). Close picks make that wild, so it is held to between 0.8
    and 1.7 times V2. Under the last pick, the velocity is the mean of the last quarter of the picked time.

    >>> dix(np.array([1.0, 2.0]), np.array([2000, 6.5e6**0.5]), 2.0)[0].round().tolist()
    [0.0, 1000.0, 2500.0]
    """
    time, rms = (time[time > 0], rms[time > 0]) if (time > 0).any() else (np.array([end]), rms[-1:])
    times = np.append(0.0, time)
    squares = np.diff(times * np.append(0.0, rms**2)) / np.diff(times)
    depths = np.append(
        0.0, np.cumsum(np.sqrt(squares.clip((_SLOWEST * rms) ** 2, (_FASTEST * rms) ** 2)) * np.diff(times) / 2)
    )
    if end > times[-1]:
        rate = (depths[-1] - np.interp(0.75 * times[-1], times, depths)) / (0.25 * times[-1])
        depths, times = np.append(depths, depths[-1] + rate * (end - times[-1])), np.append(times, end)
    return depths, times / 2


def hang(places: Floats, columns: list[tuple[Floats, Floats]], x: Floats, z: Floats, ground: Floats) -> Floats:
    """The velocity (z, x) of `columns` from `dix`, which stand at ascending `places` and hang from `ground` (x)."""
    slowness = np.empty((len(z), len(x)))
    slopes = [(depths[1:], np.diff(times) / np.diff(depths)) for depths, times in columns]
    for column, place in enumerate(np.interp(x, places, np.arange(len(places)))):
        left, right = (
            values[np.searchsorted(bottoms, z - ground[column]).clip(max=len(values) - 1)]
            for bottoms, values in (slopes[int(place)], slopes[int(np.ceil(place))])
        )
        slowness[:, column] = left + place % 1 * (right - left)
    return 1 / slowness


def smoothed(velocity: Floats, dx: float, dz: float, width: float, stretch: float = 1.0) -> Floats:
    """`velocity` (z, x) with its slowness under a Gaussian of `width` m, and `stretch` times that along x."""
    blur = np.minimum(width * np.array([1 / dz, stretch / dx]), velocity.shape)
    return np.asarray(1 / gaussian_filter(1 / velocity, blur, mode="nearest"))
