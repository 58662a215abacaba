"""The sections that two halves of the data give, whole and by offset."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seisproof.proof.splitting import Floats

Gather = tuple[Floats, Floats]
"""Flat traces (trace, time), and the offset of each."""


@dataclass(frozen=True)
class Halves:
    """Each is (half, trace, sample), on one scale, and zero where nothing was recorded. Samples are times or depths."""

    full: Floats  # all offsets
    near: Floats
    far: Floats

    @classmethod
    def of_images(cls, near: Floats, far: Floats) -> Halves:
        """From images that add up, as a migration's do."""
        return cls(near + far, 2 * near, 2 * far)

    def map(self, function: Callable[[Floats], Floats]) -> Halves:
        return Halves(function(self.full), function(self.near), function(self.far))

    @property
    def paired(self) -> NDArray[np.bool_]:
        """(trace, sample): where the near offsets of one half can be compared with the far ones of the other."""
        return np.asarray(((self.near != 0) & (self.far[::-1] != 0)).any(axis=0))


def stack_halves(gathers: Iterable[tuple[Gather, Gather]]) -> Halves:
    """Stack each CMP, given as its two halves. A stack is the mean of the live samples.

    Near and far meet, at each time, at the median of the offsets that are live then in either half. So a mute leaves
    both some traces, and a trace and its reciprocal, which are alike, are never on opposite sides.
    """
    full, near, far = np.array([_stack(*gather) for gather in gathers], np.float32).transpose(1, 2, 0, 3)
    return Halves(full, near, far)


def _stack(first: Gather, second: Gather) -> Floats:
    """(all, near or far; half; time)."""
    traces, offsets = np.vstack([first[0], second[0]]), np.abs(np.concatenate([first[1], second[1]]))
    live, in_first = traces != 0, np.arange(len(traces)) < len(first[0])
    # The share of the live traces at shorter offsets, with those at the same offset counted as half.
    rank = (1 + np.sign(offsets[:, None] - offsets)) / 2 @ live
    is_far = rank > live.sum(axis=0) / 2
    membership = np.array([in_first, ~in_first], float)
    return np.array(
        [
            membership @ (traces * kept) / np.maximum(membership @ kept, 1)
            for kept in (live, live & ~is_far, live & is_far)
        ]
    )
