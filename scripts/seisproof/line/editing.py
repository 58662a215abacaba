"""Finding bad traces."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from seisproof.line.filters import Floats

STATUS = ("live", "dead", "not finite", "noisy", "weak", "copy", "listed", "not seismic")
LIVE, DEAD, NOT_FINITE, NOISY, WEAK, COPY, LISTED, NOT_SEISMIC = range(len(STATUS))
_NOISY_DB, _WEAK_DB, _DEVIATIONS, _LEAST_PEERS = 14.0, 20.0, 5.0, 5


def late_level(traces: Floats) -> Floats:
    """The rms in dB over the later half of each trace's own samples, where the source has died down.

    It is NaN for a trace with a sample that is not finite, and -inf for one that is constant.
    """
    finite = np.asarray(np.isfinite(traces).all(axis=1))
    traces = np.where(finite[:, None], traces, 0)
    count = np.cumsum(traces != 0, axis=1)
    late = (count > count[:, -1:] // 2) & (traces != 0)
    samples = np.maximum(late.sum(axis=1, keepdims=True), 1)
    scale = np.abs(traces).max(axis=1, keepdims=True) + 1e-300
    own = traces * late / scale
    spread = np.sqrt(np.sum(((own - own.sum(axis=1, keepdims=True) / samples) * late) ** 2, axis=1) / samples[:, 0])
    with np.errstate(divide="ignore"):
        level = 20 * np.log10(spread * scale[:, 0] * (np.ptp(traces, axis=1) > 0))
    return np.where(finite, level, np.nan)


def excess_level(level: Floats, offsets: Floats, shots: NDArray[np.integer]) -> Floats:
    """dB over what a trace's offset and shot lead one to expect, by median polish. All levels must be finite."""
    excess, by_offset = level - np.median(level), np.argsort(np.abs(offsets), kind="stable")
    _, shot, fold = np.unique(shots, return_inverse=True, return_counts=True)
    peers = int(np.clip(len(level) // 40, _LEAST_PEERS, 250)) * 2 + 1
    for _ in range(2):
        middle = np.asarray(ndimage.median(excess, shot, np.arange(len(fold))))
        excess -= np.where(fold >= _LEAST_PEERS, middle, 0)[shot]
        if np.ptp(offsets) > 0 and len(level) >= peers:
            excess[by_offset] -= ndimage.median_filter(excess[by_offset], peers, mode="mirror")
    return excess


def classify(level: Floats, offsets: Floats, shots: NDArray[np.integer]) -> tuple[NDArray[np.int8], Floats]:
    """The `STATUS` code of each trace, and its excess level in dB, from `late_level`, offsets and shot numbers.

    A trace is noisy at 14 dB over its peers and weak at 20 dB under them, if that is also five robust deviations.
    """
    status = np.select([np.isnan(level), np.isinf(level)], [NOT_FINITE, DEAD], LIVE).astype(np.int8)
    excess, live = np.full(len(level), np.nan), status == LIVE
    if live.sum() >= _LEAST_PEERS:
        excess[live] = excess_level(level[live], offsets[live], shots[live])
        unusual = _DEVIATIONS * 1.4826 * np.median(np.abs(excess[live]))
        status[excess > max(_NOISY_DB, unusual)] = NOISY
        status[excess < -max(_WEAK_DB, unusual)] = WEAK
    return status, excess
