"""What the spectrum of a sample of traces says: its band, its period and its hum."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage, signal

from seisproof.line.filters import Floats, band_pass, remove_hum
from seisproof.signals.gain import agc
from seisproof.signals.hum import find_tones

_HIGH_DB, _LOW_DB, _ABOVE_FLOOR_DB, _USABLE = 30, 3, 6, 0.8
_MAINS = (50.0, 60.0)  # Hz
_MOST_TONES = 8
_LEAST_CYCLES = 5  # in half a record: a slower line is drift, which the low cut takes
_DRIFT_CYCLES = 6  # in a record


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
    """Frequencies in Hz of the hum, mainly from the second half of the record, where the shot has died down."""
    late = signal.detrend(traces[:, traces.shape[1] // 2 :])
    late = late[late.any(axis=1)]
    if not len(late):
        return []
    limit = 6 * np.quantile(np.abs(late), 0.6, axis=1, keepdims=True) + 1e-300  # or spikes would raise the floor
    late = late.clip(-limit, limit) / limit
    late /= np.linalg.norm(late, axis=1, keepdims=True) + 1e-300
    step, parts = 1 / late.shape[1], [find_tones(part, _MOST_TONES) for part in np.array_split(late, 2, axis=1)]

    # A reverberation makes a line too. So away from the mains' harmonics, a tone must be in both parts.
    lasting = [
        tone
        for tone in find_tones(late, _MOST_TONES)
        if _is_mains(tone / dt) or all(any(abs(tone - own) < step for own in part) for part in parts)
    ]
    # Fainter hum shows only in the whole record.
    faint = (
        tone for tone in find_tones(agc(traces, max(traces.shape[1] // 8, 3)), _MOST_TONES) if _is_mains(tone / dt)
    )
    tones = lasting + [tone for tone in faint if all(abs(tone - own) > 2 * step for own in lasting)]
    return sorted(round(tone / dt, 2) for tone in tones if _LEAST_CYCLES * step < tone < 0.5 - dt)


def _is_mains(frequency: float) -> bool:
    return any(frequency > 0.9 * own and abs(frequency / own / round(frequency / own) - 1) < 0.01 for own in _MAINS)


class Sample:
    """Some hundreds of a line's traces, each scaled to a peak of 1, and without their `hum`."""

    def __init__(self, traces: Floats, dt: float) -> None:
        live, traces = traces != 0, traces / np.abs(traces).max(axis=1, keepdims=True)
        traces = (traces - np.median(traces, axis=1, keepdims=True)) * live
        self.dt, self.hum = dt, find_hum(traces, dt)
        self.traces = remove_hum(traces, dt, self.hum) * live

    def spectrum(self, window: slice = slice(None)) -> tuple[Floats, Floats]:
        """Drift of a few cycles in the record is left out."""
        count = self.traces.shape[1]
        steady = band_pass(self.traces, self.dt, min(_DRIFT_CYCLES / count, 0.1) / self.dt, 0) * (self.traces != 0)
        return typical_spectrum(steady[:, window], self.dt)
