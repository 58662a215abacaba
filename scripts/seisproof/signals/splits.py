"""The held-out split: dealing a window into two halves, so that each has reflections to test the other by.

Blocks go to the halves in turn. A few reflections can all fall in the blocks of one, and prove nothing. Other blocks
are then chosen, before any static is known, so the choice cannot favor the statics that are found.
"""

import itertools
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_FAIR, _UNCUT, _LONE = 0.3, 0.75, 0.02  # shares of the reflections: in the poorer half, in both, and next to none
_MOST_BLOCKS, _PHASES, _SIGMAS = 8, 8, 3.0


def fairest(shares: NDArray[np.floating], total: float) -> int:
    """Which dealing to use, given what each (dealing, half) gets of the `total` of reflections. The first is the usual.

    >>> fairest(np.array([[9.0, 1], [2, 2], [4, 6]]), 10)
    2
    """
    if shares[0].min() >= _FAIR * total:
        return 0
    kept = shares.sum(axis=1)  # a lone reflection must not be cut in two
    return int(np.argmax(np.where(kept >= _UNCUT * kept.max(), shares.min(axis=1), -1)))


def split_blocks(traces: NDArray[np.floating], cuts: int, phase: float, taper: float) -> list[NDArray[np.floating]]:
    """The two halves of traces (trace, time), each its blocks end to end, tapered over `taper` samples.

    There are `cuts` + 1 blocks, and the first is `phase` times as long as the next.
    """
    blocks = np.split(traces, (traces.shape[1] * (phase + np.arange(cuts)) / cuts).astype(int), axis=1)
    return [np.hstack([_tapered(block, taper) for block in blocks[half::2]]) for half in (0, 1)]


def _tapered(block: NDArray[np.floating], length: float) -> NDArray[np.floating]:
    inside = np.minimum(np.arange(block.shape[1]), np.arange(block.shape[1])[::-1])
    return block * np.sin(np.pi / 2 * np.minimum(inside / length, 1), dtype=np.float32) ** 2


def deal(traces: NDArray[np.floating], margin: int, memory: float) -> tuple[NDArray[np.bool_], bool]:
    """Masks (half, time) for traces with a `margin` at each end, and whether all that stands out lies in one of them.

    `memory` is the samples per independent value. Reflections are where the mean energy of the live traces stands
    out, which does not depend on their signs.
    """
    masks, clear = _dealings(traces.shape[1] - 2 * margin, margin, int(np.ceil(3 * memory)))
    live, length = np.maximum(np.count_nonzero(traces, axis=0), 1), max(round(2 * memory), 1)
    level = ndimage.uniform_filter1d(np.einsum("ij,ij->j", traces, traces) / live, length)
    usual = np.partition(level, len(level) // 2)[len(level) // 2]
    reflections = (level - usual * (1 + _SIGMAS / np.sqrt(live))).clip(0).astype(np.float32)
    shares = clear @ reflections
    chosen = fairest(shares, total := float(reflections.sum()))
    return masks[chosen], bool(shares[chosen].min() < _LONE * total and total > 0.1 * level.sum())


@lru_cache(maxsize=64)
def _dealings(window: int, margin: int, gap: int) -> tuple[NDArray[np.bool_], NDArray[np.float32]]:
    """(dealing, half, time): the masks, and where they are clear of their edges by half of the shifts.

    Many blocks share out the reflections, but a block must be long beside the shifts and the gap.
    """
    least = max(8 * margin, 6 * gap)
    usual = 2 * int(np.clip(window // (2 * least), 1, _MOST_BLOCKS // 2))
    counts = [usual, *(count for count in (usual + 2, usual + 4) if window / count >= least / 2)]
    masks = np.array(
        [_blocks(window, margin, gap, *own) for own in itertools.product(counts, np.arange(_PHASES) / _PHASES)]
    )
    return masks, ndimage.uniform_filter1d(masks.astype(np.float32), margin | 1)


def _blocks(window: int, margin: int, gap: int, count: int, phase: float) -> list[NDArray[np.bool_]]:
    place, last = (np.arange(-margin, window + margin) + 0.5) * count / window + phase, count - (phase == 0)
    clear = np.abs(place - np.clip(np.round(place), 1, last)) * window / count > gap / 2
    return [clear & (np.clip(np.floor(place), 0, last) % 2 == half) for half in (0, 1)]
