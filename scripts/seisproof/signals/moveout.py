"""Normal moveout."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.signals.interpolation import live_ends, sample_at


def nmo(
    traces: NDArray[np.floating],
    time: NDArray[np.floating],
    offsets: ArrayLike,
    pairs: ArrayLike,
    stretch_mute: float = 0.5,
) -> NDArray[np.float64]:
    """y(t0) = x(t) with t^2 = t0^2 + (offset / v(t0))^2, for times in s, offsets in m and v in m/s.

    `pairs` are (t0, v), linear between and constant beyond. A trace is zero down to the first time at
    which the stretch dt0/dt - 1 is within `stretch_mute`, and wherever it was muted before.
    """
    times, velocities = np.asarray(pairs, float).T
    dt = time[1] - time[0]
    arrival = np.hypot(time, np.asarray(offsets, float)[:, None] / np.interp(time, times, velocities))
    positions = (arrival - time[0]) / dt
    within = (np.gradient(arrival, dt, axis=1) * (1 + stretch_mute) >= 1) & (time >= 0)
    first, last = live_ends(traces != 0)
    keep = np.logical_or.accumulate(within, axis=1) & (positions > first - 0.5) & (positions < last + 0.5)
    return np.where(keep, sample_at(traces, positions), 0.0)
