"""The steps in their order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisproof.line import filters
from seisproof.line.filters import Floats
from seisproof.signals.interpolation import live_ends


@dataclass(frozen=True)
class Recipe:
    """Times are in s, frequencies in Hz and velocities in m/s. A value of 0 turns its step off."""

    period: float  # of the data, which sets the length of tapers
    gain_power: float = 0.0
    notch: tuple[float, ...] = ()
    low_cut: float = 0.0
    high_cut: float = 0.0
    decon_length: float = 0.0
    decon_gap: float = 0.0  # under one sample, deconvolution is spiking
    agc: float = 0.0
    mute_velocity: float = 0.0
    mute_delay: float = 0.0


def prepare(traces: Floats, time: Floats, offsets: Floats, recipe: Recipe) -> Floats:
    """Notch, gain, deconvolve, band-pass, mute and AGC traces (trace, time), with `time` in s and `offsets` in m.

    Zeros at the ends of a trace stay zero.

    >>> prepare(np.ones((1, 4)), np.arange(1.0, 5), np.zeros(1), Recipe(period=1, gain_power=2))
    array([[ 1.,  4.,  9., 16.]])
    """
    dt, sample = float(time[1] - time[0]), np.arange(len(time))
    first, last = live_ends(traces != 0)
    keep = ((sample >= first) & (sample <= last)).astype(float)
    if recipe.low_cut or recipe.decon_length:  # gain would turn a bias into a ramp
        traces = (traces - np.median(traces[:, len(time) // 2 :: 4], axis=1, keepdims=True)) * keep
    if recipe.mute_velocity:
        keep *= filters.mute_taper(time, np.abs(offsets) / recipe.mute_velocity + recipe.mute_delay, recipe.period)
    traces = filters.gain(filters.remove_hum(traces, dt, recipe.notch), time, recipe.gain_power)
    if recipe.decon_length:
        length, gap = (max(round(own / dt), 1) for own in (recipe.decon_length, recipe.decon_gap))
        # Balanced and tapered, so that the filter is made for the reflections and not for the first, strong arrivals.
        inside = np.cumsum(keep, axis=1, dtype=np.float32)
        taper = np.sin(np.float32(np.pi) * inside / np.maximum(inside[:, -1:], 1)) ** 2
        design = filters.agc(traces * (keep > 0), 3 * (length + gap)) * taper
        traces = filters.deconvolve(traces, length, gap, design)
    traces = filters.band_pass(traces, dt, recipe.low_cut, recipe.high_cut)
    if recipe.agc:
        traces = filters.agc(traces * (keep > 0), max(round(recipe.agc / dt), 3))
    return traces * keep


def datum_statics(elevation: Floats, datum: float, velocity: float) -> Floats:
    """Seconds to add for a source or receiver at `elevation` m, to move it to `datum` through rock of `velocity`."""
    return (datum - elevation) / velocity
