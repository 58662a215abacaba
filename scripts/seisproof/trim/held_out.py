"""Testing picks on samples that took no part in making them.

The window is dealt into two halves, in alternate blocks with a gap between. Picks made on one half are
applied to the other. If the traces are independent noise, that half is as likely with any of its traces
reversed in sign, however the picks were made. So random signs give the null distribution of its stack power.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seisproof.trim.alignment import aligned_window

Picker = Callable[[NDArray[np.floating]], NDArray[np.float64]]
SIGN_DRAWS = 1999
_MOST_BLOCKS, _LEAST_SIGNS = 8, 24


class HeldOut(NamedTuple):
    p_value: float
    gain: float  # dB of stack power, picked over unpicked
    agreement: float  # the share of traces that the two halves pick alike
    testable: bool = True


UNTESTABLE = HeldOut(1.0, math.nan, math.nan, False)


def autocorrelation(traces: NDArray[np.floating]) -> NDArray[np.float64]:
    """The mean over traces, from lag 0, where it is one."""
    size = fft.next_fast_len(2 * traces.shape[1], real=True)
    r = fft.irfft(np.mean(np.abs(fft.rfft(traces, size)) ** 2, axis=0, dtype=float), size)[: traces.shape[1]]
    return r / r[0] if r[0] > 0 else np.eye(1, len(r))[0]


def held_out_test(
    rng: np.random.Generator, traces: NDArray[np.floating], margin: int, pick: Picker, r: NDArray[np.floating]
) -> HeldOut:
    """`pick(traces)` gives shifts; `r` is the traces' autocorrelation. Each half is picked on in turn."""
    memory = 1 + 2 * float(np.sum(r[1 : len(r) // 4] ** 2))  # samples per independent value
    if len(traces) < 2 or len(r) < 8 * memory:
        return UNTESTABLE
    halves = [traces * mask for mask in _halves(len(r), margin, math.ceil(3 * memory))]
    shifts = [pick(half) for half in halves]
    after = [aligned_window(half, picked, margin) for half, picked in zip(halves, shifts[::-1], strict=True)]
    before = [half[:, margin:-margin] for half in halves]
    # The two directions share their data, so the smaller p-value is doubled (Bonferroni).
    p_value = min(2 * min(_sign_test(rng, held, memory) for held in after), 1.0)
    gain = 10 * math.log10(_stack_power(after) / _stack_power(before))
    return HeldOut(p_value, gain, _agreement(shifts, halves, r))


def _halves(window: int, margin: int, gap: int) -> list[NDArray[np.bool_]]:
    """Many blocks share out the reflections, but a block must be long beside the shifts and the gap."""
    blocks = 2 * int(np.clip(window // (2 * max(8 * margin, 6 * gap)), 1, _MOST_BLOCKS // 2))
    place = (np.arange(-margin, window + margin) + 0.5) * blocks / window
    block = np.clip(np.floor(place), 0, blocks - 1)
    clear = np.abs(place - np.clip(np.round(place), 1, blocks - 1)) * window / blocks > gap / 2
    return [clear & (block % 2 == half) for half in (0, 1)]


def _sign_test(rng: np.random.Generator, held: NDArray[np.floating], memory: float) -> float:
    """The share of random signs that stack as well. A few traces have few signs, so each is cut in pieces."""
    held = held[:, held.any(axis=0)]
    pieces = max(min(math.ceil(_LEAST_SIGNS / (len(held) - 1)), int(held.shape[1] / (3 * memory))), 1)
    excess = np.zeros(SIGN_DRAWS)
    for piece in np.array_split(held.astype(float), pieces, axis=1):
        products = (piece @ piece.T).astype(np.float32)
        flipped = rng.integers(0, 2, (SIGN_DRAWS, len(held)), np.uint8).astype(np.float32)
        excess -= np.einsum("ij,ij->i", flipped @ products, 1 - flipped)  # only unlike signs change the power
    return (1 + int(np.sum(excess >= 0))) / (1 + SIGN_DRAWS)


def _stack_power(halves: list[NDArray[np.floating]]) -> float:
    """Per unit of trace energy, since shifts move samples in and out of the window."""
    stack = sum(float(np.sum(half.sum(axis=0) ** 2)) for half in halves)
    return max(stack, 1e-30) / max(sum(float(np.sum(half**2)) for half in halves), 1e-30)


def _agreement(shifts: list[NDArray[np.float64]], halves: list[NDArray[np.floating]], r: NDArray) -> float:
    """Alike means within a quarter period, the first zero of `r`, a common shift aside."""
    energy = np.array([np.sum(half**2, axis=1) for half in halves])
    both = (energy > 0.1 * np.median(energy, axis=1, keepdims=True)).all(axis=0)
    if not both.any():
        return 0.0
    crossing = max(int(np.argmax(r <= 0)), 1)
    quarter = crossing - r[crossing] / (r[crossing] - r[crossing - 1])
    difference = (shifts[0] - shifts[1])[both]
    return float(np.mean(np.abs(difference - np.median(difference)) <= quarter))
