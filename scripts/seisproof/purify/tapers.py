"""Mute tapers. Two traces that fade in at different times have a crossfeed that changes until both are whole."""

from __future__ import annotations

import numpy as np

from seisproof.purify.power import Floats, live_samples

_EDGE, _BODY, _FAINT = np.s_[:3], np.s_[8:24], 0.3


def taper_nearness(traces: Floats) -> Floats:
    """(shot, time) for `traces` (channel, shot, time): one over the samples to the nearest tapered mute, else zero."""
    nearness = np.zeros(traces.shape[1:])
    for channel in traces:
        for own, trace in zip(nearness, channel, strict=True):
            live = live_samples(trace[None])
            for step in (1, -1):
                first = int(live[::step].argmax())
                if _fades_in(trace[::step], first):
                    after = own[::step][first:]
                    np.maximum(after, 1 / np.arange(1, len(after) + 1), out=after)
    return nearness


def _fades_in(trace: Floats, first: int) -> bool:
    """From zero. A straight taper of any length starts at an eighth of what it reaches 16 samples on."""
    rest = np.abs(trace[first:])
    muted = first > 0 and trace[first - 1] == 0 and len(rest) > _BODY.stop
    return bool(muted and rest[_EDGE].mean() < _FAINT * rest[_BODY].mean())
