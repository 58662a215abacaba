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
    """Correct for normal moveout: y(t0) = x(t) with t^2 = t0^2 + (offset / v(t0))^2.

    Parameters
    ----------
    traces : array (trace, time)
        The gather.
    time : array (time,)
        The recorded time of each sample in s, evenly spaced.
    offsets : array_like (trace,)
        In m.
    pairs : array_like (pick, 2)
        (t0, v) in s and m/s, by ascending time. The velocity is linear between them and constant beyond.
    stretch_mute : float
        The largest stretch, dt0/dt - 1. A trace is zero down to the first time at which it is within that.

    Returns
    -------
    array (trace, time)
        The corrected gather. What was muted stays zero.

    Examples
    --------
    >>> from seisproof.signals import ricker
    >>> time, offsets = 0.004 * np.arange(250), np.array([0, 400, 800])
    >>> gather = ricker(time - np.hypot(0.6, offsets / 2000)[:, None], 25)
    >>> time[nmo(gather, time, offsets, [(0.6, 2000)]).argmax(axis=1)].round(3).tolist()
    [0.6, 0.6, 0.6]
    """
    times, velocities = np.asarray(pairs, float).T
    dt = time[1] - time[0]
    arrival = np.hypot(time, np.asarray(offsets, float)[:, None] / np.interp(time, times, velocities))
    positions = (arrival - time[0]) / dt
    within = (np.gradient(arrival, dt, axis=1) * (1 + stretch_mute) >= 1) & (time >= 0)
    first, last = live_ends(traces != 0)
    keep = np.logical_or.accumulate(within, axis=1) & (positions > first - 0.5) & (positions < last + 0.5)
    return np.where(keep, sample_at(traces, positions), 0.0)
