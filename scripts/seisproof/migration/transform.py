"""One PSPI step as a list of FFT passes.

The forward transform leaves its wavenumbers in digit-reversed order and the inverse takes them so, which spares
all reordering. Phase shifts and interpolation weights ride on the first and last passes, as twiddles do.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from seisproof.migration.lanes import NONE, RADICES, Pass

_FIELD, _SPECTRUM, _SPARE = range(3)


@cache
def fast_radices(least: int) -> tuple[int, ...]:
    """The radices of the cheapest transform of `least` points or more."""
    fewest = max(math.ceil(math.log(least, max(RADICES))), 2)
    choices = (c for count in (fewest, fewest + 1) for c in combinations_with_replacement(RADICES, count))
    best = min((c for c in choices if math.prod(c) >= least), key=lambda c: math.prod(c) * (len(c) + 3))
    # Odd radices go last: strides that are powers of two would crowd one set of the cache.
    return tuple(sorted(best, key=lambda radix: -(radix & -radix)))


class Transform:
    """The table of factors has the twiddles first, then a phase shift and a weight for each reference."""

    def __init__(self, least: int) -> None:
        self.radices = fast_radices(least)
        self.size = math.prod(self.radices)
        self.spans = [math.prod(self.radices[level + 1 :]) for level in range(len(self.radices))]
        point = np.arange(self.size)
        digits = [point // span % radix for radix, span in zip(self.radices, self.spans, strict=True)]
        index = sum(digit * math.prod(self.radices[:level]) for level, digit in enumerate(digits))
        self.cycles = np.fft.fftfreq(self.size)[index]  # per sample, at each point of the spectrum
        turns = [point % s * d / (r * s) for r, s, d in zip(self.radices, self.spans, digits, strict=True)]
        self.twiddles = np.array([np.exp(sign * 2j * np.pi * turn) for turn in turns[:-1] for sign in (-1, 1)])
        self._passes: dict[tuple[bool, int], NDArray[np.int64]] = {}

    def passes(self, up: bool, references: int) -> NDArray[np.int64]:
        """Down is the sum over references of W F' P F. Up is its transpose, the sum of F' P F W."""
        if (up, references) not in self._passes:
            rows = [len(self.twiddles) + 2 * reference for reference in range(references)]
            self._passes[up, references] = np.array(list(self._up(rows) if up else self._down(rows)), np.int64)
        return self._passes[up, references]

    def _down(self, rows: Sequence[int]) -> Iterator[Pass]:
        yield from self._fft(-1, _FIELD, _SPECTRUM, _SPECTRUM)
        for row in rows:
            yield from self._fft(1, _SPECTRUM, _SPARE, _FIELD, row, row + 1, row != rows[0])

    def _up(self, rows: Sequence[int]) -> Iterator[Pass]:
        for row in rows:
            yield from self._fft(-1, _FIELD, _SPARE, _SPECTRUM, row + 1, row, row != rows[0])
        yield from self._fft(1, _SPECTRUM, _SPECTRUM, _FIELD)

    def _fft(
        self, sign: int, source: int, via: int, target: int, before: int = NONE, after: int = NONE, add: bool = False
    ) -> list[Pass]:
        """The inner levels go block by block, so that each block stays in the first-level cache."""
        inmost, block = len(self.radices) - 1, self.spans[0]
        levels = range(inmost + 1)[::-sign]
        made = {}
        for level in levels:
            twiddle = NONE if level == inmost else 2 * level + (sign > 0)
            step = Pass(self.radices[level], self.spans[level], 0, self.size, sign, via, via)
            step = step._replace(before=twiddle) if sign > 0 else step._replace(after=twiddle)
            if level == levels[0]:
                step = step._replace(source=source, before=before)
            if level == levels[-1]:
                step = step._replace(target=target, after=after, add=int(add))
            made[level] = step
        inner = [
            made[level]._replace(start=start, stop=start + block)
            for start in range(0, self.size, block)
            for level in levels
            if level
        ]
        return [*inner, made[0]] if sign > 0 else [made[0], *inner]
