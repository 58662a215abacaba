"""Summing the signs of one gather's records, a block of traces at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from seisproof.signals.arrays import Floats, Indices, Mask
from seisproof.signbit.coding import Coding
from seisproof.signbit.fitting import drift, noise_size
from seisproof.signbit.levels import levels_of_residuals, levels_of_signs
from seisproof.signbit.sharing import Batches
from seisproof.signbit.stacking import SignStack

COUNTS = {
    "records": "traces that were stacked",
    "dead": "traces left out: zero, stuck at one value, or marked dead",
    "invalid": "NaN or infinite samples, left out",
    "one_sided": "stacked traces that never change sign",
    "ties": "zeros in integer amplitudes, counted as neither sign",
    "guessed": "samples left out as mutes that only the length of a run of zeros shows",
}
_NOISE_OF_GATHER = 100_000  # samples kept to measure it
_LONG_TRACE = 64  # a shorter one can keep one sign by chance


class Repeats:
    """The stack of one gather's records, what was wrong with them, and a few of them kept to measure the noise.

    `blocks` yields some of the `indices` at a time, with their traces and where those are known to be blank.
    """

    def __init__(
        self, coding: Coding, samples: int, indices: Indices, blocks: Iterable[tuple[Indices, Floats, Mask]]
    ) -> None:
        self.coding = coding
        self.counts: dict[str, int] = dict.fromkeys(COUNTS, 0)
        self.stack, self.stuck = (SignStack(samples, coding) for _ in range(2))
        self.batches = Batches(len(indices), samples)
        self.kept: list[tuple[Floats, Mask]] = []
        self.chosen = indices[:: math.ceil(len(indices) * samples / _NOISE_OF_GATHER)]
        # An even stride would miss a level that alternates, as between two sources.
        self.drawn = np.random.default_rng(0).choice(indices, len(self.chosen), replace=False)
        self.varied: list[tuple[Floats, Mask]] = []
        for block in blocks:
            self._add(*block)
        # A few constant traces are stuck. If most are, the gather is saturated, and must show it.
        if self.stuck.records >= self.stack.records:
            self.stack.merge(self.stuck)
            self.counts["one_sided"] += self.stuck.records
        self.counts |= {"records": self.stack.records, "dead": len(indices) - self.stack.records}

    def _add(self, block: Indices, traces: Floats, blank: Mask) -> None:
        finite, live = np.isfinite(traces), self.coding.live(traces, blank)
        self.counts["invalid"] += int(finite.size - np.count_nonzero(finite))
        if self.coding.inner:
            self.counts["guessed"] += int(np.count_nonzero((finite & ~blank & ~live)[live.any(axis=1)]))
        signs = self.coding.signs(traces)
        if traces.shape[1] >= _LONG_TRACE:
            stuck = (traces == traces[:, :1]).all(axis=1)
            self.stuck.add(traces[stuck], live[stuck])
            live[stuck] = False
            signs *= live
            self.counts["one_sided"] += int(np.count_nonzero((signs > 0).any(axis=1) != (signs < 0).any(axis=1)))
        self.stack.add(traces, live)
        self.batches.add(signs, live)
        if self.coding.kind == "full":
            self.counts["ties"] += int(np.count_nonzero(live & (traces == 0)) if self.coding.inner else 0)
            rows = np.isin(block, self.chosen)
            self.kept.append((traces[rows], live[rows]))
        rows = np.isin(block, self.drawn)
        self.varied.append((traces[rows], live[rows]))

    def levels(self) -> Floats:
        """Quantiles of the level of the noise over the records."""
        traces, live = (np.vstack(column) for column in zip(*self.varied, strict=True))
        if self.coding.kind == "full":
            return levels_of_residuals(self.stack.residuals(traces, live))
        return levels_of_signs(self.coding.signs(traces), live, self.stack.sign_mean)

    def noise(self, most: int) -> tuple[float, float, Floats]:
        """The size of the noise, its drift, and up to `most` of its samples in units of that size."""
        if self.kept:
            residuals = np.vstack([self.stack.residuals(*block) for block in self.kept])
            samples = residuals[np.isfinite(residuals)]
            size = noise_size(samples)
            # Identical records leave only rounding.
            if size > 1e-12 * np.nan_to_num(np.abs(self.stack.plain)).mean():
                return size, drift(residuals), samples[:: math.ceil(len(samples) / most)] / size
        return math.nan, math.nan, np.zeros(0)
