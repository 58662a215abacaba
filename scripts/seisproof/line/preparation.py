"""The steps in their order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisproof.line import filters
from seisproof.line.deconvolution import autocorrelations, convolve, error_filters
from seisproof.line.filters import Floats
from seisproof.line.ground_roll import Levels, attenuate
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
    ground_roll: Levels | None = None
    inner_mute: float = 0.0

    def decon_samples(self, dt: float) -> tuple[int, int]:
        """The length and the gap."""
        return max(round(self.decon_length / dt), 1), max(round(self.decon_gap / dt), 1)


def prepare(traces: Floats, time: Floats, offsets: Floats, recipe: Recipe, operators: Floats | None = None) -> Floats:
    """Notch, take out ground roll, gain, deconvolve, band-pass, mute and AGC traces (trace, time).

    `time` is in s and `offsets` in m. `operators` (trace, lag) are the deconvolution filters; without them, one is
    designed on all these traces. Zeros at the ends of a trace stay zero.

    >>> prepare(np.ones((1, 4)), np.arange(1.0, 5), np.zeros(1), Recipe(period=1, gain_power=2))
    array([[ 1.,  4.,  9., 16.]])
    """
    dt, keep = float(time[1] - time[0]), _kept(traces, time, offsets, recipe)
    traces = filters.gain(without_noise(traces, time, offsets, recipe), time, recipe.gain_power)
    if recipe.decon_length:
        if operators is None:
            line = _design(traces, keep, dt, recipe).sum(axis=0, keepdims=True)
            operators = error_filters(line, recipe.decon_samples(dt)[1])
        traces = convolve(traces, operators)
    traces = filters.band_pass(traces, dt, recipe.low_cut, recipe.high_cut)
    if recipe.agc:
        traces = filters.agc(traces * (keep > 0), max(round(recipe.agc / dt), 3))
    return traces * keep


def without_noise(traces: Floats, time: Floats, offsets: Floats, recipe: Recipe) -> Floats:
    """The first steps of `prepare`: bias, hum and ground roll."""
    recorded = _recorded(traces)
    if recipe.low_cut or recipe.decon_length:  # gain would turn a bias into a ramp
        late = live_ends(traces != 0)[1] * np.linspace(0.5, 1, max(len(time) // 8, 2))
        traces = traces - np.median(np.take_along_axis(traces, late.astype(int), axis=1), axis=1, keepdims=True)
    traces = filters.remove_hum(traces * recorded, float(time[1] - time[0]), recipe.notch) * recorded
    return traces if recipe.ground_roll is None else attenuate(traces, time, offsets, recipe.ground_roll)


def design_correlations(traces: Floats, time: Floats, offsets: Floats, recipe: Recipe) -> Floats:
    """(trace, lag): what each raw trace adds to the design of its stations' deconvolution filters."""
    gained = filters.gain(without_noise(traces, time, offsets, recipe), time, recipe.gain_power)
    return _design(gained, _kept(traces, time, offsets, recipe), float(time[1] - time[0]), recipe)


def _design(traces: Floats, keep: Floats, dt: float, recipe: Recipe) -> Floats:
    """Balanced and tapered, so that the filter is made for the reflections and not for the first, strong arrivals."""
    lags, inside = sum(recipe.decon_samples(dt)), np.cumsum(keep, axis=1, dtype=np.float32)
    taper = np.sin(np.float32(np.pi) * inside / np.maximum(inside[:, -1:], 1)) ** 2
    # A trace that the mutes leave short has the spectrum of its taper, so each counts by its length.
    return autocorrelations(filters.agc(traces * (keep > 0), 3 * lags) * taper, lags) * keep.mean(axis=1)[:, None]


def _recorded(traces: Floats) -> Floats:
    first, last = live_ends(traces != 0)
    sample = np.arange(traces.shape[1])
    return ((sample >= first) & (sample <= last)).astype(float)


def _kept(traces: Floats, time: Floats, offsets: Floats, recipe: Recipe) -> Floats:
    """(trace, time) weights that the mutes leave."""
    keep, distance = _recorded(traces), np.abs(offsets)
    if recipe.mute_velocity:
        keep *= filters.mute_taper(time, distance / recipe.mute_velocity + recipe.mute_delay, recipe.period)
    if recipe.inner_mute:
        keep *= 1 - filters.mute_taper(time, distance / recipe.inner_mute - recipe.period, recipe.period)
    return keep


def datum_statics(elevation: Floats, datum: float, velocity: float) -> Floats:
    """Seconds to add for a source or receiver at `elevation` m, to move it to `datum` through rock of `velocity`."""
    return (datum - elevation) / velocity
