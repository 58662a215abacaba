"""How alike two records of one spread are, and how much later one is than the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisproof.survey.geometry import Floats

_SIGNIFICANT = 7.0  # standard deviations; the largest of 10,000 lags of noise is about 4
_SD_PER_MEDIAN = 1.4826  # of the absolute values of Gaussian noise


@dataclass(frozen=True)
class Match:
    lag: float  # samples by which the second record is later; 0 unless `sure`
    correlation: float  # at that lag; negative for opposite polarity
    sure: bool  # the peak stands clear of what noise gives


def balanced(traces: Floats) -> Floats:
    """Each trace with no mean and unit energy, so that the nearest does not decide alone. A broken one is zero."""
    traces = np.where(np.isfinite(traces).all(axis=1, keepdims=True), traces, 0)
    traces = traces / np.maximum(np.abs(traces).max(axis=1, keepdims=True), 1e-300)
    traces -= traces.mean(axis=1, keepdims=True)
    return np.asarray(traces / np.maximum(np.linalg.norm(traces, axis=1, keepdims=True), 1e-12))


def match(first: Floats, second: Floats, most_lag: int | None = None) -> Match:
    """One lag for all channels of two `balanced` records (channel, time), of either polarity.

    The cross-spectrum is summed over channels and divided by P(f) + mean P, with P the mean power. That flattens the
    strongest frequencies, so hum has no say and the peak is not taken for its side lobe. Records that share only
    noise get no lag: aligning them would make signal of it.
    """
    both = first.any(axis=1) & second.any(axis=1)
    if not both.any():
        return Match(0.0, 0.0, False)
    samples = first.shape[1]
    size = 1 << (2 * samples - 1).bit_length()
    a, b = (np.fft.rfft(record[both], size) for record in (first, second))
    powers = [np.mean(np.abs(spectra) ** 2, axis=0) for spectra in (a, b)]
    damping = [power + power.mean() for power in powers]
    cross = np.mean(a.conj() * b, axis=0) / np.sqrt(damping[0] * damping[1])
    energy = np.sqrt(np.prod([np.fft.irfft(p / d)[0] for p, d in zip(powers, damping, strict=True)]))
    lags = np.arange(-(samples // 2), samples // 2 + 1)
    curve = np.fft.irfft(cross)[lags] / energy
    height = np.abs(curve) * (np.abs(lags) <= (samples if most_lag is None else most_lag))
    peak = int(height.argmax())
    if height[peak] <= _SIGNIFICANT * _SD_PER_MEDIAN * np.median(np.abs(curve)) or peak in (0, len(lags) - 1):
        return Match(0.0, float(curve[samples // 2]), False)
    before, top, after = np.sign(curve[peak]) * curve[peak - 1 : peak + 2]
    fraction = np.clip(0.5 * (before - after) / min(before - 2 * top + after, -1e-12), -0.5, 0.5)
    return Match(float(lags[peak] + fraction), float(curve[peak]), True)


def sharpness(traces: Floats) -> float:
    """The usual ratio of a trace's peak to its median size: about 5 for noise, and far more with an arrival."""
    size = np.abs(traces[traces.any(axis=1)])
    peak = size.max(axis=1, initial=0)
    return float(np.median(peak / (np.median(size, axis=1) + 1e-6 * peak))) if len(size) else 0.0
