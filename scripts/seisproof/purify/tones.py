"""Hum and constant offsets. A weight can cancel one that two channels share, which looks just like crossfeed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from seisproof.purify.power import Floats, boxcar

_SPAN, _PADDING, _NEIGHBORS, _MOST_TONES, _PASSES = 101, 4, 41, 6, 3
_PROMINENCE = 25.0  # times the median of the neighbors, which noise reaches in one frequency of 2**25
_STRENGTH = 5.0  # times the mean of the spectrum; a weaker line decides nothing


def without_tones(traces: Floats, live: NDArray[np.bool_], searched: Sequence[int] = (0,)) -> Floats:
    """`traces` (channel, shot, time) less the steady tones of the `searched` channels. The first is the victim.

    Hum too faint to show in the victim's spectrum still rules its quiet stretches. One projection serves all
    channels of a shot, so the weights between them stay as they were.
    """
    cleaned = traces.copy()
    for shot in np.flatnonzero(live.any(axis=1)):
        own, tones = traces[:, shot] * live[shot], list[float]()
        while len(tones) < _MOST_TONES:
            found = (_strongest(cleaned[channel, shot], live[shot], tones) for channel in searched)
            if (tone := next((tone for tone in found if tone is not None), None)) is None:
                break
            tones.append(tone)
            basis = _basis(tones, own.shape[1]) * live[shot]
            for _ in range(_PASSES):
                # Fitted where the victim is quiet: a loud arrival would spread over the whole trace.
                weighed = basis * _gain(cleaned[0, shot], live[shot]) ** 2
                cleaned[:, shot] = own - np.linalg.lstsq(weighed @ basis.T, weighed @ own.T, rcond=1e-12)[0].T @ basis
    return cleaned


def _gain(trace: Floats, live: NDArray[np.bool_]) -> Floats:
    level = np.sqrt(boxcar((trace * live) ** 2, _SPAN) / np.maximum(boxcar(live.astype(float), _SPAN), 1e-9))
    return np.divide(live, level, out=np.zeros(len(level)), where=level > 1e-12)


def _strongest(trace: Floats, live: NDArray[np.bool_], known: list[float]) -> float | None:
    """The frequency, in cycles per sample, of a line in the spectrum of the balanced trace."""
    size = _PADDING * fft.next_fast_len(len(trace), real=True)
    power, frequency = np.abs(fft.rfft(trace * _gain(trace, live), size)) ** 2, fft.rfftfreq(size)
    around = ndimage.median_filter(power[::_PADDING], _NEIGHBORS, mode="mirror").repeat(_PADDING)[: len(power)]
    lines = power > np.maximum(_PROMINENCE * around, _STRENGTH * power.mean())
    for tone in known:
        lines &= np.abs(frequency - tone) > 1 / len(trace)
    return float(frequency[np.argmax(power * lines)]) if lines.any() else None


def _basis(tones: list[float], samples: int) -> Floats:
    """Each tone with a parabola for its amplitude, which takes up drift and the error of its frequency."""
    phases, time = 2 * np.pi * np.outer(tones, np.arange(samples)), np.linspace(-1, 1, samples)
    return np.vstack([wave(phases) * time**degree for wave in (np.cos, np.sin) for degree in range(3)])
