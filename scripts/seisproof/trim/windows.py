"""Cutting a gather to its correlation window, without the traces that cannot be picked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from seisproof.trim.moveout import live_ends

STATUS = ("live", "muted", "dead", "invalid")
LIVE, MUTED, DEAD, INVALID = range(4)
_LEAST_LIVE = 0.03  # of the window, relative to the gather's fullest trace
_QUIET = 0.03


class Windowed(NamedTuple):
    traces: NDArray[np.float32]  # the live ones, at unit rms, `margin` longer than the window at each end
    live: NDArray[np.bool_]  # their samples outside the mutes
    status: NDArray[np.int8]  # of every trace, as an index into STATUS


def cut_window(gather: NDArray[np.floating], window: slice, margin: int) -> Windowed:
    """A trace is invalid if it has NaN or infinite samples, dead if it is constant, and muted if next to
    nothing of it lies in the window."""
    finite = np.isfinite(gather).all(axis=1)
    gather = np.where(finite[:, None], gather, 0.0)
    dead = (gather == gather[:, :1]).all(axis=1)
    gather[dead] = 0
    traces, core = extend(gather, window, margin), slice(margin, margin + window.stop - window.start)
    live = _outside_mutes(traces, np.abs(gather).mean(axis=1))
    count = live[:, core].sum(axis=1)
    muted = (count < max(_LEAST_LIVE * count.max(), 2)) | ~traces[:, core].any(axis=1)
    status = np.select([~finite, dead, muted], [INVALID, DEAD, MUTED], LIVE).astype(np.int8)
    kept = status == LIVE
    live, traces = live[kept], traces[kept]
    # A constant bias would correlate at every lag, in noise too.
    traces -= live * ((traces * live).sum(axis=1) / live.sum(axis=1))[:, None]
    rms = np.sqrt(np.sum(traces[:, core] ** 2, axis=1) / count[kept])
    return Windowed((traces / np.where(rms > 0, rms, 1)[:, None]).astype(np.float32), live, status)


def extend(traces: NDArray, window: slice, margin: int) -> NDArray:
    """The window with `margin` more samples at each end, zero where they leave the record."""
    first, stop = window.start - margin, window.stop + margin
    return np.pad(traces[:, max(first, 0) : stop], [(0, 0), (max(-first, 0), max(stop - traces.shape[1], 0))])


def _outside_mutes(traces: NDArray[np.floating], scale: NDArray[np.floating]) -> NDArray[np.bool_]:
    """The samples between a trace's top and bottom mutes.

    Filtering leaves a mute faintly ringing. So a sample also counts as muted if, for its trace's `scale`, it is far
    weaker than the other traces are at that time.
    """
    level = uniform_filter1d((np.abs(traces) / np.where(scale > 0, scale, 1)[:, None]).astype(np.float32), 9, axis=1)
    first, last = live_ends((traces != 0) & (level >= _QUIET * level.mean(axis=0)))
    sample = np.arange(traces.shape[1])
    return (sample >= first) & (sample <= last)
