"""A small made line of CMP gathers, and the ways in which a crew may deliver it."""

import struct

import numpy as np

from seisproof.signals.wavelets import ricker
from support.files import write_segy

DT, GATHERS, FOLD, SPEED = 0.002, 6, 15, 2000.0
TRIM = {"start": 0.45, "window": 0.7, "max_shift": 0.016, "nmo": [[0, SPEED]]}


def made_line(seed=0):
    """Traces, their header words with lengths in meters, and the delay of each."""
    rng, time = np.random.default_rng(seed), DT * np.arange(650)
    cdp, channel = np.divmod(np.arange(GATHERS * FOLD), FOLD)
    # Whole numbers both of meters and of feet would be too far apart, so the feet are rounded.
    offset, delays = 40 * (channel + 1), 0.004 * rng.standard_normal(len(cdp))
    events = zip(rng.uniform(0.4, 1.15, 14), rng.choice([-1, 1], 14), strict=True)
    traces = sum(a * ricker(time - (np.hypot(t, offset / SPEED) + delays)[:, None], 30) for t, a in events)
    traces = traces + 0.1 * rng.standard_normal(traces.shape)
    return traces, {"cdp": cdp + 1, "offset": offset, "tracf": channel + 1, "trid": np.ones(len(cdp), int)}, delays


def write_rows(path, traces, words, rows=slice(None), **options):
    return write_segy(path, traces[rows], DT, **options, **{name: word[rows] for name, word in words.items()})


def set_word(path, byte, values, code=">i"):
    """Into every trace of a file of equal 4-byte traces."""
    raw = bytearray(path.read_bytes())
    size = (len(raw) - 3600) // len(values)
    for index, value in enumerate(np.asarray(values).tolist()):
        struct.pack_into(code, raw, 3600 + index * size + byte - 1, value)
    path.write_bytes(raw)
    return path
