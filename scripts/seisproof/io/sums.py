"""A set of files whose traces are summed, reversed or cut short as they are read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.io.sets import TraceSet


@dataclass(frozen=True)
class Terms:
    """One entry for each stored trace: y[target](t) is the sum of weight * x(t - shift)."""

    heads: NDArray[np.bool_]  # a trace of the result stands in this one's place, under its header
    target: NDArray[np.int64]  # the stored trace that heads the sum which this one joins
    weight: NDArray[np.float64]
    shift: NDArray[np.float64]  # in samples

    @classmethod
    def unchanged(cls, count: int) -> Terms:
        return cls(np.ones(count, bool), np.arange(count), np.ones(count), np.zeros(count))


@dataclass(frozen=True)
class SummedSet(TraceSet):
    """Reads as the file would that held the sums. Traces count through those, and not through the `recorded` ones."""

    recorded: TraceSet
    terms: Terms

    @classmethod
    def over(cls, recorded: TraceSet, terms: Terms, samples: int) -> SummedSet:
        """Only the first `samples` of the time axis are kept."""
        whole, heads = recorded.layout, terms.heads
        lead = np.minimum(whole.lead[heads], samples)
        lengths = np.minimum(whole.lengths[heads], samples - lead)
        layout = replace(
            whole, samples=samples, positions=whole.positions[heads], lengths=lengths, lead=lead, columns={}
        )
        return cls(recorded.path, layout, recorded.files, recorded.label, recorded, terms, content=recorded.content)

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        """The recorded trace whose header each has."""
        return np.flatnonzero(self.terms.heads)

    @cached_property
    def edges(self) -> NDArray[np.int64]:
        return np.searchsorted(self.rows, self.recorded.edges)

    @cached_property
    def _members(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The recorded traces that count, sum by sum, and where those of each sum start."""
        used = np.flatnonzero(self.terms.weight)
        used = used[np.argsort(self.terms.target[used], kind="stable")]
        return used, np.append(np.searchsorted(self.terms.target[used], self.rows), len(used))

    def place(self, index: int) -> str:
        return self.recorded.place(int(self.rows[index]))

    def words(self, keys: Sequence[str]) -> dict[str, NDArray[np.int32]]:
        return {key: word[self.rows] for key, word in self.recorded.words(keys).items()}

    def headers(self, indices: ArrayLike) -> NDArray[np.uint8]:
        return self.recorded.headers(self.rows[np.asarray(indices, np.int64)])

    def read(self, indices: ArrayLike) -> NDArray[np.float64]:
        chosen, (members, starts) = np.asarray(indices, np.int64), self._members
        counts, total = starts[chosen + 1] - starts[chosen], np.zeros((len(chosen), self.layout.samples))
        for term in range(counts.max(initial=0)):
            total[counts > term] += self._term(members[starts[chosen[counts > term]] + term])
        return total

    def _term(self, stored: NDArray[np.int64]) -> NDArray[np.float64]:
        samples = self.recorded.read(stored)
        if self.terms.shift[stored].any():
            from seisproof.signals.interpolation import shift_traces  # Numba is slow to load

            samples = np.asarray(shift_traces(samples, self.terms.shift[stored]), np.float64)
        return samples[:, : self.layout.samples] * self.terms.weight[stored, None]
