"""Synthetic shots with known crossfeed."""

from __future__ import annotations

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.declare import Params
from seisproof.experiments.indexing import example_file
from seisproof.io.writing import segy_bytes
from seisproof.purify.leaks import leak_of
from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker

_SHOTS = 3  # in the file
_CHANNELS = 24  # in a shot
_SAMPLES = 500  # in a trace
_DT = 0.004  # s
_EVENTS = 40  # arrivals after the first, at random times
# The taps of each (victim, source).
_LEAKS = {(24, 1): [0.15], (23, 1): [-0.06], (23, 4): [0.1], (22, 2): [0, 0, 0, 0.12, 0.06]}


def shots(p: Params, cell: Cell) -> xr.Dataset:
    """An end-on spread. Far channels are quiet until their first breaks, while the near ones are loud."""
    rng, time, offset = cell.rng(), _DT * np.arange(_SAMPLES), 100.0 * np.arange(1, _CHANNELS + 1)
    traces = 0.002 * band_noise(rng, (_SHOTS * _CHANNELS, _SAMPLES), _DT, (5, 70)).reshape(_SHOTS, _CHANNELS, -1)
    for shot in traces:
        for start in (0.0, *rng.uniform(0.1, time[-1], _EVENTS)):
            arrival = np.hypot(start, offset / (1900 + 600 * start))[:, None]
            shot += (0.1 * rng.standard_normal() if start else 0.3) * ricker(time - arrival, 25) / (0.1 + arrival)
    clean = traces.copy()
    for (victim, source), taps in _LEAKS.items():
        traces[:, victim - 1] += leak_of([clean[:, source - 1]], [taps])
    record, channel = np.divmod(np.arange(_SHOTS * _CHANNELS), _CHANNELS)
    words = {"fldr": record + 1, "tracf": channel + 1, "offset": offset[channel]}
    text = ["SYNTHETIC SHOTS", *(f"CHANNEL {s} LEAKS INTO {v} THROUGH {taps}" for (v, s), taps in _LEAKS.items())]
    return example_file(segy_bytes(traces.reshape(-1, _SAMPLES), _DT, words, text))
