"""Mute tapers. Two traces that fade in at different times have a crossfeed that changes until both are whole."""

from __future__ import annotations

import numpy as np

from seisproof.purify.power import live_samples
from seisproof.signals.arrays import Floats

_EDGE = np.s_[:3]  # the first samples after a mute
_BODY = np.s_[8:24]  # the later samples that they are compared with
_FAINT = 0.3  # ratio of their amplitudes under which the mute is tapered; a straight taper gives 1/8
_LONGEST = 800  # samples from a mute beyond which its taper is taken to have ended


def taper_nearness(traces: Floats) -> Floats:
    """(shot, time) for `traces` (channel, shot, time): 1 / n - 1 / 800 at n samples from a tapered mute, down to zero.

    A mute that ends at one time in all channels, as a recorder's does, leaves the crossfeed as it is.
    """
    nearness = np.zeros(traces.shape[1:])
    live = live_samples(traces[None])
    for shot, row in enumerate(nearness):
        for step in (1, -1):
            firsts = live[:, shot, ::step].argmax(axis=1)
            for trace, first in zip(traces[:, shot, ::step], firsts, strict=True):
                if np.ptp(firsts) and _fades_in(trace, first):
                    after = row[::step][first:]
                    np.maximum(after, 1 / np.arange(1, len(after) + 1) - 1 / _LONGEST, out=after)
    return nearness


def _fades_in(trace: Floats, first: int) -> bool:
    """From zero. A straight taper of any length starts at an eighth of what it reaches 16 samples on."""
    rest = np.abs(trace[first:])
    muted = first > 0 and trace[first - 1] == 0 and len(rest) > _BODY.stop
    return bool(muted and rest[_EDGE].mean() < _FAINT * rest[_BODY].mean())
