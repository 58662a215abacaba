"""What the spectrum of a sample of traces says: its band, its period and its hum."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage, signal

from seisproof.line.filters import Floats, agc

_HIGH_DB, _LOW_DB, _ABOVE_FLOOR_DB, _USABLE = 30, 3, 6, 0.8
_MAINS, _MAINS_DB, _TONE_DB, _MOST_TONES, _FINE = (50.0, 60.0), 4, 9, 8, 8


def typical_spectrum(traces: Floats, dt: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the median over the traces of their share of power at each, lightly smoothed.

    Traces are balanced in time first, so that first breaks and ground roll do not speak for the whole record. That
    lifts the noise before the first breaks, so each trace is taken from its strongest sample, or its middle, on.
    """
    balanced = agc(traces, max(traces.shape[1] // 8, 3))
    count = traces.shape[1]
    start = np.minimum(np.abs(traces).argmax(axis=1), count // 2)[:, None]
    balanced = (balanced - balanced.mean(axis=1, keepdims=True)) * np.clip(
        20 * (np.arange(count) - start) / count, 0, 1
    )
    power = np.abs(fft.rfft(balanced * signal.windows.tukey(traces.shape[1], 0.2))) ** 2
    power = power[power.any(axis=1)]
    frequency = fft.rfftfreq(traces.shape[1], dt)
    if not len(power):
        return frequency, np.ones(len(frequency))
    typical = np.median(power / power.sum(axis=1, keepdims=True), axis=0)
    middle = np.searchsorted(np.cumsum(typical), typical.sum() / 2)
    return frequency, ndimage.gaussian_filter1d(typical, max(middle / 20, 1))


def signal_band(frequency: Floats, power: Floats) -> tuple[float, float]:
    """Cuts in Hz that keep from 3 dB under the peak on its low side, to 30 dB under it or 6 dB over the floor."""
    usable = (frequency > 0) & (frequency <= _USABLE * frequency[-1])
    f, level = frequency[usable], 10 * np.log10(power[usable] + 1e-30)
    peak = int(level.argmax())
    least = min(max(level[peak] - _HIGH_DB, np.percentile(level, 10) + _ABOVE_FLOOR_DB), level[peak] - 2 * _LOW_DB)
    low, high = f[level >= level[peak] - _LOW_DB][0], f[level >= least][-1]
    # The filter is 6 dB down at its cut, and flat only to 0.8 of it. Under two octaves, a wavelet rings.
    return float(min(low, high / 4)), float(min(high / 0.8, f[-1]))


def dominant_period(frequency: Floats, power: Floats) -> float:
    """One over the frequency that halves the power, in s."""
    return float(1 / max(np.interp(0.5, np.cumsum(power) / power.sum(), frequency), frequency[min(3, len(power) - 1)]))


def find_hum(traces: Floats, dt: float) -> list[float]:
    """Frequencies in Hz of narrow peaks in the second half of the record.

    At a harmonic of the mains, a peak counts if it is 4 dB high in the mean spectrum, since a few channels may have
    it all. Elsewhere it must be 9 dB high in the median spectrum.
    """
    late = signal.detrend(traces[:, traces.shape[1] // 2 :])
    late = late[late.any(axis=1)]
    if not len(late) or late.shape[1] < 32:
        return []
    limit = 6 * np.quantile(np.abs(late), 0.6, axis=1, keepdims=True) + 1e-300  # or spikes would raise the floor
    size = _FINE * late.shape[1]
    power = np.abs(fft.rfft(late.clip(-limit, limit) / limit * signal.windows.hann(late.shape[1]), size)) ** 2
    power, frequency = power / (power.sum(axis=1, keepdims=True) + 1e-300), fft.rfftfreq(size, dt)
    (level, height), (_, usual_height) = _levels(power.mean(axis=0)), _levels(np.median(power, axis=0))
    found = []
    for peak in signal.find_peaks(level, distance=3 * _FINE)[0]:
        before, top, after = level[peak - 1 : peak + 2]
        f = frequency[peak] + frequency[1] * 0.5 * (before - after) / min(before - 2 * top + after, -1e-12)
        mains = any(f > 0.9 * own and abs(f / own / round(f / own) - 1) < 0.01 for own in _MAINS)
        high = usual_height[peak] > _TONE_DB or (mains and height[peak] > _MAINS_DB)
        if high and peak > 5 * _FINE and f < frequency[-1] - 1:
            found.append((height[peak], round(float(f), 2)))
    return sorted(f for _, f in sorted(found, reverse=True)[:_MOST_TONES])


def _levels(power: Floats) -> tuple[Floats, Floats]:
    """In dB: the level, and its height over the higher of its two flanks, so that the edge of a band is no peak."""
    level = 10 * np.log10(power + 1e-6 * power.max() + 1e-300)
    flank = np.pad(ndimage.median_filter(level, 4 * _FINE + 1), 4 * _FINE, constant_values=-np.inf)
    return level, level - np.maximum(flank[: -8 * _FINE], flank[8 * _FINE :])
