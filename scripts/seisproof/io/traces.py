"""Reading any choice of traces from a SEG-Y or SU file, without loading the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.errors import InputError
from seisproof.io.cards import read_cards
from seisproof.io.detect import TEXT_HEADER, Overrides, read_at
from seisproof.io.layout import Layout, find_layout, missing_interval, open_input, read_headers, scan_words
from seisproof.io.samples import decode, sample_size

_BLOCK_SAMPLES = 500_000


@dataclass(frozen=True)
class TraceFile:
    """A seismic file, only ever opened for reading. Trace indices count from 0 here."""

    path: Path
    layout: Layout

    @classmethod
    def open(cls, path: str | Path, overrides: Overrides | None = None) -> TraceFile:
        return cls(Path(path), find_layout(Path(path), overrides or Overrides()))

    def __len__(self) -> int:
        return len(self.layout.positions)

    @property
    def dt(self) -> float:
        """The sample interval in seconds."""
        if self.layout.dt is None:
            raise InputError(missing_interval(self.path))
        return self.layout.dt

    @property
    def time(self) -> NDArray[np.float64]:
        """Seconds of recorded time."""
        return (self.layout.start + self.dt * np.arange(self.layout.samples, dtype=np.float64)).round(12)

    @property
    def suffix(self) -> str:
        return ".su" if self.layout.framing.file_format == "su" else ".sgy"

    def cards(self) -> list[str]:
        """The lines of the text header, if the format has one."""
        if self.layout.framing.file_format != "segy":
            return []
        with open_input(self.path) as file:
            return read_cards(read_at(file, 0, TEXT_HEADER))

    def words(self, keys: Sequence[str]) -> dict[str, NDArray[np.int32]]:
        """Header words of every trace."""
        with open_input(self.path) as file:
            return scan_words(file, self.layout.positions, self.layout.framing.order, keys)

    def headers(self, indices: ArrayLike) -> NDArray[np.uint8]:
        """The raw trace headers (trace, byte)."""
        with open_input(self.path) as file:
            return read_headers(file, self.layout.positions[np.asarray(indices)], self.layout.framing.header_size)

    def read(self, indices: ArrayLike) -> NDArray[np.float64]:
        """Samples (trace, time), with zeros where a trace is shorter than the time axis."""
        layout, framing = self.layout, self.layout.framing
        chosen, size = np.asarray(indices, np.int64), sample_size(framing.code)
        raw = np.zeros((len(chosen), layout.samples * size), np.uint8)
        with open_input(self.path) as file:
            for row, index in zip(raw, chosen.tolist(), strict=True):
                lead, length = int(layout.lead[index]) * size, int(layout.lengths[index]) * size
                stored = read_at(file, int(layout.positions[index]) + framing.header_size, length)
                if len(stored) < length:
                    raise InputError(f"{self.path}: shrank while trace {index + 1} was read. Run again.")
                row[lead : lead + length] = np.frombuffer(stored, np.uint8)
        return decode(raw, framing.code, framing.order)

    def blocks(self, indices: ArrayLike | None = None) -> Iterator[NDArray[np.int64]]:
        """`indices` (all traces by default) in runs of a few megabytes, for one pass in fixed memory."""
        chosen = np.arange(len(self)) if indices is None else np.asarray(indices, np.int64)
        step = max(_BLOCK_SAMPLES // self.layout.samples, 1)
        for start in range(0, len(chosen), step):
            yield chosen[start : start + step]
