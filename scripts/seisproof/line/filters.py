"""The steps that prepare raw traces. Traces are (trace, time), times are in s and frequencies in Hz."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from seisproof.line.deconvolution import autocorrelations, convolve, error_filters
from seisproof.signals.gain import agc as agc
from seisproof.signals.interpolation import live_ends
from seisproof.signals.interpolation import shift_live as shift_live

Floats = NDArray[np.floating]
_ORDER = 4
_SHORTEST = 8  # samples that a tone can be fitted to
_NOTCH_WIDTH = 2.0  # Hz


def gain(traces: Floats, time: Floats, power: float) -> Floats:
    """y = x t^power. Samples before time zero are scaled as the first one after it."""
    return traces * np.maximum(time, time[1] - time[0]) ** power


def band_pass(traces: Floats, dt: float, low_cut: float, high_cut: float) -> Floats:
    """A zero-phase Butterworth filter, 6 dB down at each cut. A cut of 0 is left out."""
    cuts = [(cut, kind) for cut, kind in ((low_cut, "highpass"), (high_cut, "lowpass")) if cut]
    sections = [signal.butter(_ORDER, cut, kind, fs=1 / dt, output="sos") for cut, kind in cuts]
    return _both_ways(traces, sections)


def remove_hum(traces: Floats, dt: float, frequencies: Sequence[float]) -> Floats:
    """Subtract steady tones, as fitted to the quiet second half of each trace, then notch what is left of them.

    A notch alone would leave the hum standing at both ends of the record. Zeros that pad a short record are no part
    of it.
    """
    if not len(frequencies):
        return traces
    cleaned, lengths = traces.astype(float), live_ends(traces != 0)[1][:, 0] + 1
    for length in np.unique(lengths[lengths >= _SHORTEST]):
        cleaned[lengths == length, :length] = _without_tones(traces[lengths == length, :length], dt, frequencies)
    return cleaned


def _without_tones(traces: Floats, dt: float, frequencies: Sequence[float]) -> Floats:
    phase = 2 * np.pi * dt * np.outer(frequencies, np.arange(traces.shape[1]))
    tones, half = np.vstack([np.cos(phase), np.sin(phase)]), traces.shape[1] // 2
    traces = traces - (traces[:, half:] @ np.linalg.pinv(tones[:, half:], 1e-3)) @ tones
    return _both_ways(traces, [signal.tf2sos(*signal.iirnotch(f, f / _NOTCH_WIDTH, 1 / dt)) for f in frequencies])


def deconvolve(traces: Floats, length: int, gap: int = 1, design: Floats | None = None) -> Floats:
    """Prediction-error filtering: y[k] = x[k] - sum_j a[j] x[k - gap - j], with `length` coefficients for each trace.

    `length` and `gap` are in samples, and a gap of 1 is spiking deconvolution. The filter comes from the
    autocorrelation of `design`, by default the traces, with 0.1% of white noise added.

    >>> ringing = 0.5 ** np.arange(40.0)[None]
    >>> bool(np.allclose(deconvolve(ringing, 4)[0, :3], [1, 0, 0], atol=0.01))
    True
    """
    correlations = autocorrelations(traces if design is None else design, length + gap)
    return convolve(traces, error_filters(correlations, gap))


def mute_taper(time: Floats, ends: Floats, ramp: float) -> Floats:
    """(trace, time) weights: 0 down to each trace's time in `ends`, and 1 from `ramp` seconds later."""
    rise = np.clip((time - ends[:, None]) / ramp, 0, 1)
    return rise * rise * (3 - 2 * rise)


def _both_ways(traces: Floats, sections: list[Floats]) -> Floats:
    if not sections:
        return traces
    return signal.sosfiltfilt(np.vstack(sections), traces, padtype="even", padlen=min(traces.shape[1] - 1, 50))
