"""Telling SEG-Y from SU, and one byte order from the other, by content.

Each possible reading of the file is a `Framing`. The right one is that whose traces end exactly at
the end of the file and whose trace headers agree with it.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError, suggest
from seisproof.io.samples import FORMATS, IEEE, decode, sample_size
from seisproof.io.words import TRACE_HEADER

TEXT_HEADER, FILE_HEADER = 3200, 3600
_ORDERS = {"big": ">", "little": "<"}


@dataclass(frozen=True)
class Overrides:
    """What the user knows better than the headers. Field experiments take these as parameters."""

    dt: float | None = None
    allow_truncated: bool = False
    file_format: str = "auto"
    byte_order: str = "auto"
    sample_format: str = "auto"

    def __post_init__(self) -> None:
        choices = {
            "file_format": ["segy", "su"],
            "byte_order": list(_ORDERS),
            "sample_format": [entry[0] for code, entry in FORMATS.items() if code != 4],
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in ["auto", *allowed]:
                raise InputError(f"{name}: '{value}' is not a choice. {suggest(value, allowed)}")
        if self.dt is not None and not 0 < self.dt <= 0.1:
            raise InputError(f"dt: {self.dt:g} is out of range. Give it in seconds, above 0 and at most 0.1.")


@dataclass(frozen=True)
class Framing:
    """How a file divides into traces."""

    file_format: str  # "segy" or "su"
    order: str  # ">" or "<"
    code: int  # SEG-Y sample format
    first: int  # bytes before the first trace
    header_size: int
    samples: int  # per trace; 0 when each trace header gives its own

    def trace_size(self, samples: int) -> int:
        return self.header_size + samples * sample_size(self.code)


@dataclass(frozen=True)
class Fit:
    """Where a framing puts the whole traces, and the bytes that it leaves over."""

    framing: Framing
    positions: NDArray[np.int64]
    lengths: NDArray[np.int64]
    leftover: int
    confirmed: bool  # the trace headers give the same lengths


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def detect(path: Path, file: BinaryIO, overrides: Overrides) -> Fit:
    """The best reading of the file, which may leave bytes over."""
    size = file.seek(0, 2)
    framings = list(_framings(file, size, overrides))
    fits = [_fixed(file, size, framing) for framing in framings]
    if not any(fit.confirmed and not fit.leftover for fit in fits):
        varied = dict.fromkeys(replace(framing, samples=0) for framing in framings)
        fits += filter(None, (_varied(file, size, framing) for framing in varied))
    # An SU file has no file header to vouch for it, so its own headers and samples must.
    fits = [fit for fit in fits if fit.framing.file_format == "segy" or _is_su(file, fit)]
    if not fits:
        raise InputError(
            f"{path}: is neither SEG-Y nor SU ({size} bytes; no valid sample format at bytes 3225-3226 with a "
            "sample count, and no chain of SU trace headers). If it is SEG-Y with a damaged binary header, set "
            "`sample_format` and `byte_order`; otherwise convert it first."
        )
    return max(fits, key=lambda fit: _rank(file, fit))


def _rank(file: BinaryIO, fit: Fit) -> tuple[bool, bool, bool, bool, float]:
    whole, segy = not fit.leftover, fit.framing.file_format == "segy"
    chain = fit.confirmed and len(fit.positions) > 1
    sanity = 0.0 if segy else _sanity(file, fit)
    # A chain of agreeing headers outweighs a size that happens to divide: the file may be cut short.
    return chain and whole, chain and fit.framing.samples > 0, whole, segy, sanity


def _framings(file: BinaryIO, size: int, overrides: Overrides) -> Iterator[Framing]:
    orders = [_ORDERS[overrides.byte_order]] if overrides.byte_order in _ORDERS else [">", "<"]
    for order in orders:
        if overrides.file_format != "su" and size >= FILE_HEADER:
            yield from _segy_framings(file, size, order, overrides.sample_format)
        if overrides.file_format != "segy" and (samples := _declared(file, 0, order)):
            yield Framing("su", order, IEEE, 0, TRACE_HEADER, samples)


def _segy_framings(file: BinaryIO, size: int, order: str, sample_format: str) -> Iterator[Framing]:
    """Every reading that the binary header allows. The revision is often wrong, so it decides nothing."""
    head = read_at(file, 0, FILE_HEADER)

    def word(byte: int, kind: str) -> int:
        return int(struct.unpack_from(order + kind, head, byte - 1)[0])

    code = next((code for code, entry in FORMATS.items() if entry[0] == sample_format), word(3225, "h"))
    if code not in FORMATS:
        return
    extensions = [count for count in (word(3507, "H"), word(3507, "i")) if 0 < count < 64]
    for stanzas in dict.fromkeys([_stanzas(file, word(3505, "h")), 0]):
        first = FILE_HEADER + stanzas * TEXT_HEADER
        counts = (word(3221, "H"), _declared(file, first, order), word(3269, "i"))
        for samples in dict.fromkeys(count for count in counts if count > 0 and first <= size):
            for extra in dict.fromkeys([*extensions, 0]):
                yield Framing("segy", order, code, first, TRACE_HEADER * (1 + extra), samples)


def _stanzas(file: BinaryIO, declared: int) -> int:
    """The number of extended text headers; -1 means that the last one says so itself."""
    if declared != -1:
        return max(declared, 0)
    for count in range(1, 1000):
        block = read_at(file, FILE_HEADER + (count - 1) * TEXT_HEADER, 80)
        if any(re.search(r"seg\s*:\s*endtext", block.decode(code), re.I) for code in ("latin1", "cp037")):
            return count
    return 0


def _declared(file: BinaryIO, position: int, order: str) -> int:
    """The sample count in the trace header at `position`."""
    raw = read_at(file, position + 114, 2)
    return int(struct.unpack(order + "H", raw)[0]) if len(raw) == 2 else 0


def _fixed(file: BinaryIO, size: int, framing: Framing) -> Fit:
    stride = framing.trace_size(framing.samples)
    count, leftover = divmod(size - framing.first, stride)
    positions = framing.first + stride * np.arange(count, dtype=np.int64)
    # A few hundred headers expose a wrong stride; the header scan checks the rest.
    probes = np.unique(np.r_[0 : min(count, 64), np.linspace(0, count - 1, min(count, 256)).astype(int)])
    confirmed = count > 0 and all(
        _declared(file, int(positions[probe]), framing.order) == framing.samples for probe in probes
    )
    return Fit(framing, positions, np.full(count, framing.samples, np.int64), leftover, confirmed)


def _varied(file: BinaryIO, size: int, framing: Framing) -> Fit | None:
    """Follow the trace headers from one to the next; None if they lead nowhere."""
    positions, lengths, position = [], [], framing.first
    while position < size:
        samples = _declared(file, position, framing.order)
        if position + framing.trace_size(samples) > size:
            break
        if not samples:
            return None
        positions.append(position)
        lengths.append(samples)
        position += framing.trace_size(samples)
    if len(set(lengths)) < 2:
        return None
    # Any bytes make a chain of some kind. In a true one the interval, next to the count, holds still.
    if len({read_at(file, start + 116, 2) for start in positions[:64]}) > 1:
        return None
    return Fit(framing, np.array(positions, np.int64), np.array(lengths, np.int64), size - position, True)


def _is_su(file: BinaryIO, fit: Fit) -> bool:
    if not fit.confirmed:
        return False
    if fit.leftover and len(fit.positions) == 1:
        following = fit.framing.trace_size(fit.framing.samples)
        if _declared(file, following, fit.framing.order) != fit.framing.samples:
            return False
    text = all(byte in b"\t\n\r" or 32 <= byte < 127 for byte in read_at(file, 0, TRACE_HEADER))
    return not text


def _sanity(file: BinaryIO, fit: Fit) -> float:
    """How natural the samples and the interval look, for counts such as 1028 that read the same both ways."""
    order = fit.framing.order
    step = max(len(fit.positions) // 8, 1)
    raw = b"".join(
        read_at(file, int(position) + TRACE_HEADER, 4 * int(length))
        for position, length in zip(fit.positions[::step], fit.lengths[::step], strict=True)
    )
    size = np.abs(decode(np.frombuffer(raw, np.uint8), IEEE, order))
    natural = np.mean((size == 0) | ((size > 1e-20) & (size < 1e20)))
    interval = struct.unpack(order + "H", read_at(file, 116, 2))[0]
    return float(natural) + 0.01 * (interval % 25 == 0)
