"""Electrical noise that would pass for a first arrival, or hide one: hum, and the trigger's crosstalk."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from seisproof.line.spectra import find_hum
from seisproof.signals.arrays import Floats

MAINS = (50.0, 60.0)  # Hz
WORTH_A_TONE = 0.6  # power that is left of the quiet stretches, at most, when real hum is taken out
LEAST_CYCLES = 4  # of a tone in the record
CROSSTALK = 0.005  # s after time zero in which it ends
CROSSTALK_SAMPLES = 6  # or that many
CROSSTALK_SIZE = 5.0  # over the samples that follow


def subtract_tones(traces: Floats, dt: float, tones: Sequence[float]) -> Floats:
    """Traces less steady `tones` in Hz, fitted by least squares where each trace is quiet.

    A notch would ring ahead of the ground roll, and that ringing would be the first arrival.
    """
    if not len(tones):
        return traces
    sample, live = np.arange(traces.shape[1]), traces != 0
    phase = 2 * np.pi * dt * np.outer(tones, sample)
    waves = np.vstack([np.cos(phase), np.sin(phase)])
    basis = np.vstack([waves, waves * np.linspace(-1, 1, len(sample))]).astype(np.float32)  # the mains wander
    damping = np.diag(np.repeat([1e-5, 1e-3], len(waves)))
    cycle = round(1 / (dt * min(tones)))
    # The mean over a cycle holds no hum, and takes the drift out.
    steady = traces - ndimage.uniform_filter1d(traces, cycle, axis=1)
    seen = basis - ndimage.uniform_filter1d(basis, cycle, axis=1)
    products, rest = (seen[:, None] * seen).reshape(-1, len(sample)), steady
    for _ in range(3):
        power = ndimage.uniform_filter1d(rest**2, 2 * cycle, axis=1).clip(0)
        weight = live / (power + 1e-7 * power.max(axis=1, keepdims=True) + 1e-20)
        normal = (weight @ products.T).reshape(len(traces), len(basis), len(basis)).astype(float)
        normal += damping * (normal[:, :1, :1] + 1e-30)
        sizes = np.linalg.solve(normal, ((weight * steady) @ seen.T)[..., None])[..., 0].astype(np.float32)
        rest = steady - sizes @ seen
    return np.asarray((traces - sizes @ basis) * live)


def hum_of(traces: Floats, dt: float) -> list[float]:
    """The frequencies in Hz whose removal makes traces quieter. In a short record the mains make no line."""
    found = find_hum(traces, dt)
    mains = [tone for tone in MAINS if all(abs(tone - known) > 1 for known in found)]
    kept, level = list[float](), _early_power(traces)
    for tone in (tone for tone in found + mains if LEAST_CYCLES / traces.shape[1] < tone * dt < 0.45):
        tried = _early_power(subtract_tones(traces, dt, [*kept, tone]))
        if np.quantile(tried / level, 0.05 if tone in found else 0.3) < WORTH_A_TONE:
            kept, level = [*kept, tone], tried
    return kept


def _early_power(traces: Floats) -> Floats:
    """The variance of each trace's second quietest eighth, or of its first if that is less."""
    power = np.array([part.var(axis=1) for part in np.array_split(traces, 8, axis=1)])
    return np.asarray(np.minimum(np.sort(power, axis=0)[1], power[0]) + 1e-20)


def bridge_crosstalk(shot: Floats, time: Floats, distance: Floats) -> Floats:
    """A shot's traces with a straight line across the spike that the trigger leaves at time zero, if there is one.

    At the very start of a record it becomes zeros, which count as not recorded.
    """
    dt, zero = time[1] - time[0], int(np.searchsorted(time, 0))
    length = max(math.ceil(CROSSTALK / dt), CROSSTALK_SAMPLES)
    if time[0] > dt or zero + 2 * length >= len(time):
        return shot
    first, far = max(zero - 2, 0), distance >= np.median(distance)
    steps = np.abs(np.diff(shot[far, first : zero + 2 * length + 1], axis=1))
    size = np.median(steps / (np.median(steps[:, -length:], axis=1, keepdims=True) + 1e-12), axis=0)[:-length]
    if size.max() < 2 * CROSSTALK_SIZE:
        return shot
    last = first + int(np.flatnonzero(size > CROSSTALK_SIZE / 2)[-1]) + 1
    bridged = shot.copy()
    bridged[:, first:last] = np.linspace(shot[:, first], shot[:, last], last - first, axis=1) if first else 0
    return bridged
