"""Testing picks on samples that took no part in making them.

The window is dealt into two halves, in alternate blocks with a gap between. Picks made on one half are
applied to the other. If the traces are noise, that half stacks no better than chance, however the picks were made.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seisproof.trim.alignment import aligned_window
from seisproof.trim.chance import chance_of
from seisproof.trim.nuisance import project_out
from seisproof.trim.spectra import mean_power

Picker = Callable[[NDArray[np.floating]], NDArray[np.float64]]
_MOST_BLOCKS = 8


class HeldOut(NamedTuple):
    p_value: float
    gain: float  # dB of stack power, picked over unpicked
    agreement: float  # the share of traces that the two halves pick alike
    testable: bool = True
    p_if_independent: float = 1.0  # smaller than `p_value` only where some traces are more alike than the rest


UNTESTABLE = HeldOut(1.0, math.nan, math.nan, False)


def autocorrelation(traces: NDArray[np.floating]) -> NDArray[np.float64]:
    """The mean over traces, from lag 0, where it is one."""
    size = fft.next_fast_len(2 * traces.shape[1], real=True)
    r = fft.irfft(mean_power(traces, size), size)[: traces.shape[1]]
    return r / r[0] if r[0] > 0 else np.eye(1, len(r))[0]


def memory_of(r: NDArray[np.floating]) -> float:
    """The samples per independent value, for the autocorrelation `r`."""
    return 1 + 2 * float(np.sum(r[1 : len(r) // 4] ** 2))


def quarter_period(r: NDArray[np.floating]) -> float:
    """The first zero of the autocorrelation `r`, in samples."""
    crossing = int(np.argmax(r <= 0))
    return float(crossing - r[crossing] / (r[crossing] - r[crossing - 1])) if crossing else float(len(r))


def held_out_test(
    rng: np.random.Generator,
    traces: NDArray[np.floating],
    margin: int,
    pick: Picker,
    r: NDArray[np.floating],
    basis: NDArray[np.float64] | None = None,
) -> HeldOut:
    """`pick(traces)` gives shifts; `r` is the traces' autocorrelation. Each half is picked on in turn.

    `basis` (function, time) is what was projected out of the traces. That ties the halves together, unless it is
    projected out of each again. The p-value is in closed form, and draws nothing from `rng`.
    """
    memory = memory_of(r)
    if len(traces) < 2 or len(r) < 8 * memory:
        return UNTESTABLE
    masks = _halves(len(r), margin, math.ceil(3 * memory))
    if basis is None or not len(basis):
        halves = [traces * mask for mask in masks]
    else:
        halves = [project_out(traces, (traces != 0) & mask, basis) for mask in masks]
    shifts = [pick(half) for half in halves]
    after = [aligned_window(half, picked, margin) for half, picked in zip(halves, shifts[::-1], strict=True)]
    before = [half[:, margin:-margin] for half in halves]
    chances = [chance_of(held[:, mask[margin:-margin]], memory) for held, mask in zip(after, masks, strict=True)]
    # The two directions share their data, so the smaller p-value is doubled (Bonferroni).
    p_value = min(2 * min(chance.p_value for chance in chances), 1.0)
    naive = min(2 * min(chance.if_independent if chance.shared else chance.p_value for chance in chances), 1.0)
    gain = 10 * math.log10(_stack_power(after) / _stack_power(before))
    return HeldOut(p_value, gain, _agreement(shifts, halves, r), True, naive)


def _halves(window: int, margin: int, gap: int) -> list[NDArray[np.bool_]]:
    """Many blocks share out the reflections, but a block must be long beside the shifts and the gap."""
    blocks = 2 * int(np.clip(window // (2 * max(8 * margin, 6 * gap)), 1, _MOST_BLOCKS // 2))
    place = (np.arange(-margin, window + margin) + 0.5) * blocks / window
    block = np.clip(np.floor(place), 0, blocks - 1)
    clear = np.abs(place - np.clip(np.round(place), 1, blocks - 1)) * window / blocks > gap / 2
    return [clear & (block % 2 == half) for half in (0, 1)]


def _stack_power(halves: list[NDArray[np.floating]]) -> float:
    """Per unit of trace energy, since shifts move samples in and out of the window."""
    stack = sum(float(np.sum(half.sum(axis=0) ** 2)) for half in halves)
    return max(stack, 1e-30) / max(sum(float(np.einsum("ij,ij->", half, half)) for half in halves), 1e-30)


def _agreement(shifts: list[NDArray[np.float64]], halves: list[NDArray[np.floating]], r: NDArray) -> float:
    """Alike means within a quarter period, a common shift aside."""
    energy = np.array([np.einsum("ij,ij->i", half, half) for half in halves])
    both = (energy > 0.1 * np.median(energy, axis=1, keepdims=True)).all(axis=0)
    if not both.any():
        return 0.0
    difference = (shifts[0] - shifts[1])[both]
    return float(np.mean(np.abs(difference - np.median(difference)) <= quarter_period(r)))
