"""Several seismic files as one run of traces, on one time axis."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.errors import InputError
from seisproof.io.detect import Framing, Overrides
from seisproof.io.layout import Layout
from seisproof.io.traces import TraceFile
from seisproof.io.words import WORDS

_ARRAYS = ("positions", "lengths", "lead")
Arrays = dict[str, NDArray[np.generic]]


@dataclass(frozen=True)
class TraceSet(TraceFile):
    """Reads as one file would. `path` is the first file, whose file header and byte order stand for all."""

    files: tuple[TraceFile, ...]
    label: str

    @classmethod
    def gather(
        cls,
        label: str,
        paths: Sequence[Path],
        overrides: Overrides | None = None,
        unpacked: Mapping[Path, Path] | None = None,
    ) -> TraceSet:
        """`unpacked` says where a compressed file may be kept unpacked, for the next reader."""
        return cls.of(label, [TraceFile.open(path, overrides) for path in paths])

    @classmethod
    def of(cls, label: str, files: Sequence[TraceFile]) -> TraceSet:
        return cls(files[0].path, _common_layout(files), tuple(files), label)

    def stored(self) -> tuple[str, Arrays]:
        """The index, with no path in it, as text and arrays by trace."""
        scalars = [
            {name: value for name, value in vars(file.layout).items() if name not in _ARRAYS}
            | {"framing": asdict(file.layout.framing), "count": len(file)}
            for file in self.files
        ]
        arrays = {name: np.concatenate([getattr(file.layout, name) for file in self.files]) for name in _ARRAYS}
        return json.dumps(scalars), arrays

    @classmethod
    def restored(
        cls, label: str, paths: Sequence[Path], text: str, arrays: Arrays, unpacked: Mapping[Path, Path] | None = None
    ) -> TraceSet:
        files, first = [], 0
        for path, fields in zip(paths, json.loads(text), strict=True):
            own = slice(first, first := first + fields.pop("count"))
            fields |= {"framing": Framing(**fields["framing"]), "notes": tuple(fields["notes"])}
            files.append(TraceFile(path, Layout(**fields | {name: arrays[name][own] for name in _ARRAYS})))
        return cls.of(label, files)

    @cached_property
    def edges(self) -> NDArray[np.int64]:
        """The first trace of each file, and the count of all."""
        return np.cumsum([0, *map(len, self.files)])

    def place(self, index: int) -> str:
        """A trace as a message names it."""
        number = int(np.searchsorted(self.edges, index, "right")) - 1
        where = f" of {self.files[number].path.name}" if len(self.files) > 1 else ""
        return f"trace {index - self.edges[number] + 1}{where}"

    def words(self, keys: Sequence[str]) -> dict[str, NDArray[np.int32]]:
        found = [file.words(keys) for file in self.files]
        return {key: np.concatenate([words[key] for words in found]) for key in keys}

    def headers(self, indices: ArrayLike) -> NDArray[np.uint8]:
        framing = self.layout.framing

        def one(file: TraceFile, own: NDArray[np.int64]) -> tuple[int, NDArray[np.uint8]]:
            headers = file.headers(own)[:, : framing.header_size]
            return 0, headers if file.layout.framing.order == framing.order else _swapped(headers)

        return self._rows(indices, one, framing.header_size, np.uint8)

    def read(self, indices: ArrayLike) -> NDArray[np.float64]:
        def one(file: TraceFile, own: NDArray[np.int64]) -> tuple[int, NDArray[np.float64]]:
            return _lead_of(file, self.layout.start), file.read(own)

        return self._rows(indices, one, self.layout.samples, np.float64)

    def _rows(
        self,
        indices: ArrayLike,
        one: Callable[[TraceFile, NDArray[np.int64]], tuple[int, NDArray[np.generic]]],
        width: int,
        kind: type,
    ) -> np.ndarray:
        """Rows from each file in turn. `one` gives them with their first column."""
        chosen = np.asarray(indices, np.int64)
        if len(self.files) == 1:
            return one(self.files[0], chosen)[1]
        rows: np.ndarray = np.zeros((len(chosen), width), kind)
        numbers = np.searchsorted(self.edges, chosen, "right") - 1
        for number in np.unique(numbers):
            first, values = one(self.files[number], chosen[numbers == number] - self.edges[number])
            rows[numbers == number, first : first + values.shape[1]] = values
        return rows


def _swapped(headers: NDArray[np.uint8]) -> NDArray[np.uint8]:
    columns = np.arange(headers.shape[1])
    for byte, size in WORDS.values():
        columns[byte - 1 : byte - 1 + size] = np.arange(byte - 1, byte - 1 + size)[::-1]
    return headers[:, columns]


def _lead_of(file: TraceFile, start: float) -> int:
    return round((file.layout.start - start) / file.dt) if file.layout.start != start else 0


def _common_layout(files: Sequence[TraceFile]) -> Layout:
    first = files[0]
    if len(files) == 1:
        return first.layout
    start = min(file.layout.start for file in files)
    for file in files:
        _check_alike(first, file)
    leads = [_lead_of(file, start) for file in files]
    ends = {lead + file.layout.samples for lead, file in zip(leads, files, strict=True)}
    notes = list(dict.fromkeys(note for file in files for note in file.layout.notes))
    if len(ends) > 1 or any(leads):
        notes.append("The files differ in length or delay; their traces are padded with zeros to one time axis.")
    return replace(
        first.layout,
        start=start,
        samples=max(ends),
        positions=np.concatenate([file.layout.positions for file in files]),
        lengths=np.concatenate([file.layout.lengths for file in files]),
        lead=np.concatenate([file.layout.lead + lead for lead, file in zip(leads, files, strict=True)]),
        notes=tuple(notes),
    )


def _check_alike(first: TraceFile, other: TraceFile) -> None:
    if not np.isclose(first.dt, other.dt, rtol=1e-6, atol=0):
        raise InputError(
            f"{other.path}: is sampled at {other.dt:g} s, but {first.path} at {first.dt:g} s. A survey has one "
            "interval: resample one of them, leave it out, or set `dt` if a header is wrong."
        )
    steps = (other.layout.start - first.layout.start) / first.dt
    if abs(steps - round(steps)) > 0.01:
        raise InputError(
            f"{other.path}: starts at {other.layout.start:g} s, between the samples of {first.path}, which starts "
            f"at {first.layout.start:g} s. Resample the files to one time axis."
        )
    if other.layout.units != first.layout.units and other.layout.units and first.layout.units:
        raise InputError(
            f"{other.path}: gives lengths in {other.layout.units}, but {first.path} in {first.layout.units}. "
            "Convert one of them, or leave it out."
        )
