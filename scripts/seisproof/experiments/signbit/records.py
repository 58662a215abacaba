"""Reading records together with what their headers say is not data."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.io.layout import time_unit
from seisproof.io.traces import TraceFile
from seisproof.io.words import get_word
from seisproof.signbit.coding import Mask
from seisproof.signbit.laws import Floats

_DEAD_CODES = (2, 3)  # dead and dummy, in the header word trid
_PROBE_SAMPLES, _PROBE_TRACES = 1_000_000, 4000


def read_records(source: TraceFile, indices: NDArray[np.int64]) -> tuple[Floats, Mask]:
    """Traces, and their blank samples: padding, header mutes and dead traces. Blank samples are zero."""
    layout, traces, headers = source.layout, source.read(indices), source.headers(indices)
    word = {key: get_word(headers, key, layout.framing.order) for key in ("trid", "muts", "mute", "sctrh")}
    blank = np.zeros(traces.shape, bool)
    if (layout.lengths[indices] < layout.samples).any():
        own = np.arange(layout.samples) - layout.lead[indices, None]
        blank |= (own < 0) | (own >= layout.lengths[indices, None])
    if layout.dt and (word["muts"].any() or word["mute"].any()):
        unit = time_unit(word["sctrh"], layout.scaled_times)
        blank |= _header_mutes(traces, source.time, unit * word["muts"], unit * word["mute"])
    dead = np.isin(word["trid"], _DEAD_CODES)
    blank[dead], traces[dead] = True, 0
    return traces, blank


def _header_mutes(traces: Floats, time: Floats, start: Floats, end: Floats) -> Mask:
    """From `muts` to `mute`, or down to `muts` if that alone is set. Headers often outlive a mute, so it must show."""
    last = np.where(end == 0, start, end)
    first = np.where((end == 0) | (start == 0), -np.inf, start)
    muted = (time >= first[:, None] - 1e-9) & (time < last[:, None] - 1e-9) & (last != 0)[:, None]
    return muted & ~(muted & (traces != 0)).any(axis=1, keepdims=True)


def probe(source: TraceFile, order: NDArray[np.int64]) -> tuple[Floats, Mask]:
    """Live traces spread evenly through `order`, and their blank samples. A small file is read whole."""
    wanted = min(max(_PROBE_SAMPLES // source.layout.samples, 1), _PROBE_TRACES)
    stride = math.ceil(len(order) / wanted)
    found = []
    for first in range(stride):
        traces, blank = read_records(source, order[first::stride])
        alive = (np.isfinite(traces) & (traces != 0)).any(axis=1)
        found.append((traces[alive], blank[alive]))
        if 2 * sum(len(own) for own, _ in found) >= wanted:
            break
    traces, blank = (np.concatenate(column) for column in zip(*found, strict=True))
    if not len(traces):
        raise InputError(f"{source.path}: every trace is zero, NaN or marked dead (`trid` 2 or 3). Check the file.")
    return traces, blank
