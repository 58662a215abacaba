"""The speed of the first breaks."""

from __future__ import annotations

import numpy as np

from seisproof.line.filters import Floats

_LEAST_RISE, _LEAST_PICKS = 8.0, 4


def first_breaks(traces: Floats, time: Floats, period: float) -> Floats:
    """The time in s at which the next `period` first holds far more energy than all before it; NaN if it never does."""
    length = int(np.clip(period / (time[1] - time[0]), 2, traces.shape[1] // 4))
    energy = np.cumsum(traces**2, axis=1)
    ahead = (energy[:, length:] - energy[:, :-length]) / length
    before = energy[:, :-length] / np.arange(1, ahead.shape[1] + 1)
    rise = ahead / (before + 1e-4 * ahead.max(axis=1, keepdims=True) + 1e-300)
    rise[:, :length] = 0
    best = rise.max(axis=1, keepdims=True)
    early = (rise >= np.maximum(0.2 * best, _LEAST_RISE)).argmax(axis=1)
    # The ratio climbs for a period before the onset, and peaks at it.
    near = np.minimum(early[:, None] + np.arange(length + 1), rise.shape[1] - 1)
    onset = np.minimum(early + np.take_along_axis(rise, near, axis=1).argmax(axis=1), rise.shape[1] - 1)
    # Under a quiet start the peak is flat, so go on to the first sample of some size.
    size = np.abs(np.take_along_axis(traces, onset[:, None] + np.arange(length), axis=1))
    onset += (size >= 0.25 * size.max(axis=1, keepdims=True)).argmax(axis=1)
    return np.where(best[:, 0] >= _LEAST_RISE, time[onset], np.nan)


def break_speed(traces: Floats, time: Floats, offsets: Floats, period: float) -> float | None:
    """Offset over first-break time in m/s, on the farther half of the traces. None if the picks follow no line."""
    distance, picks = np.abs(offsets), first_breaks(traces, time, period)
    far = (distance >= np.median(distance)) & (distance > 0)
    picked = far & (picks > 0)
    if picked.sum() < max(_LEAST_PICKS, far.sum() / 3):
        return None
    speed = float(np.median(distance[picked] / picks[picked]))
    misfit = np.abs(picks - distance / speed)[picked]
    return speed if np.mean(misfit < 0.15 * picks[picked] + period / 2) > 0.6 else None
