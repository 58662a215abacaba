"""Whether statics that were found on one half of the window improve the stack of the other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from seisproof.line.filters import Floats

_BLOCK, _LEAST_BLOCKS, _TONES, _LOBE, _COHERENT = 4, 8, 2, 2, 1.5
SIGNIFICANCE = 0.01  # the usual chance of calling noise signal
_LEAST_GAIN = 0.01  # dB; with next to no noise, any rounding is significant
_ALIGNED = 4.5  # a height; stations that are fitted to noise reach 3 to 3.5


class Powers(NamedTuple):
    """Stack power on held-out samples."""

    before: Floats  # (cmp)
    after: Floats  # (cmp)
    incoherent: Floats  # (cmp): what the traces would give if they had nothing in common
    change: Floats  # (cmp, half, frequency): after less before, whitened and over `incoherent`, for the test
    height: Floats  # (cmp): the mean `Alignment.height` of its traces' weaker stations, on the whole window


class Verdict(NamedTuple):
    verdict: str  # signal, noise or unclear
    p_value: float
    held_out_gain: float  # dB
    coherence: float  # held-out stack power after statics, over that of unrelated traces


def judge(powers: Powers, significance: float = SIGNIFICANCE) -> Verdict:
    """`signal` if the statics raise the held-out power; else `unclear` if the line stacks anyway, or is too small.

    It is `unclear` too if the stations correlate as noise does not: a lone reflector is in one half only.

    The test is of the rise, not of the power: velocities that were picked on noise make it stack a little as it
    stands, which counts against the statics. It must also hold without its two best tones, since hum is in both halves.
    """
    before, after, incoherent = (float(own.sum()) for own in powers[:3])
    change = powers.change[powers.change.any(axis=(1, 2))]
    gain, coherence = (10 * np.log10(after / before), after / incoherent) if before and after else (0.0, 0.0)
    if len(change) < _LEAST_BLOCKS:
        return Verdict("unclear", 1.0, float(gain), coherence)
    broad, by_frequency = np.ones(change.shape[2], bool), ndimage.uniform_filter1d(change.sum(axis=(0, 1)), 3)
    for _ in range(_TONES):
        peak = int(np.where(broad, by_frequency, -np.inf).argmax())
        broad[max(peak - _LOBE, 0) : peak + _LOBE + 1] = False
    p_value = max(_p_value(change.sum(axis=2)), _p_value(change[..., broad].sum(axis=2)))
    doubtful = p_value <= 5 * significance or max(before, after) > _COHERENT * incoherent
    doubtful |= float(np.median(powers.height[powers.incoherent > 0])) > _ALIGNED
    verdict = "signal" if p_value <= significance and gain > _LEAST_GAIN else "unclear" if doubtful else "noise"
    return Verdict(verdict, p_value, float(gain), coherence)


def _p_value(change: Floats) -> float:
    """Student's t over runs of CMPs, since neighbors share noise. The halves are taken as fully correlated."""
    count = max(len(change) // _BLOCK, _LEAST_BLOCKS)
    blocks = np.array([own.sum(axis=0, dtype=float) for own in np.array_split(change, count)])
    error = np.sqrt(count) * blocks.std(axis=0, ddof=1).sum()
    return float(special.stdtr(count - 1, -blocks.sum() / error)) if error else 1.0
