"""What SEG-Y and SU share: dividing a file into a chain of trace headers, each followed by its samples."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from seisproof.io.framing import Fit, Framing, Overrides, read_at
from seisproof.io.samples import sample_size
from seisproof.io.words import TRACE_HEADER

_WRAP = 2**16
_SEARCHED_BYTES, _MOST_TRIES = 8_000_000, 2000
_BY_SIZE = {1: "int8", 2: "int16", 3: "int24", 4: "float32", 8: "float64"}
EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))


def readings(file: BinaryIO, size: int, framings: Sequence[Framing], overrides: Overrides) -> list[Fit]:
    """The fit of each framing. If none is borne out, also those that the trace headers themselves suggest."""
    fits = [fixed(file, size, framing, bool(overrides.trace_samples)) for framing in framings]
    if _settled(fits):
        return [_shortest(file, size, fit) for fit in fits]
    if not overrides.trace_samples:
        varied = dict.fromkeys(replace(framing, samples=0) for framing in framings)
        fits += filter(None, (_varied(file, size, framing) for framing in varied))
    if not _settled(fits):
        strides = [_stride(file, size, framing) for framing in framings]
        right = [at for at, each in enumerate(framings) if strides[at] == each.trace_size(each.samples)]
        for at in right:
            fits[at] = replace(fits[at], confirmed=True)
        if not right:
            fits += [_measured(size, each, stride) for each, stride in zip(framings, strides, strict=True) if stride]
    return fits


def _settled(fits: Sequence[Fit]) -> bool:
    return any(fit.confirmed and not fit.leftover for fit in fits)


def _shortest(file: BinaryIO, size: int, fit: Fit) -> Fit:
    """A wrong count that spans just two or more traces lands on a header each time."""
    span = fit.framing.trace_size(fit.framing.samples)
    stride = _stride(file, size, fit.framing, span) if fit.confirmed else None
    return _measured(size, fit.framing, stride) if stride and stride < span and not span % stride else fit


def declared(file: BinaryIO, position: int, order: str, header_size: int = TRACE_HEADER) -> int:
    """The sample count in the trace header at `position`, or in its first extension if that has one."""
    if header_size > TRACE_HEADER:
        extension = read_at(file, position + TRACE_HEADER, TRACE_HEADER)
        if extension[232:] in EXTENSION_NAMES and any(extension[136:140]):
            return int(struct.unpack_from(order + "I", extension, 136)[0])
    raw = read_at(file, position + 114, 2)
    return int(struct.unpack(order + "H", raw)[0]) if len(raw) == 2 else 0


def _probes(count: int) -> list[int]:
    """A few hundred headers expose a wrong stride; the header scan checks the rest."""
    return sorted({*range(min(count, 64)), *range(0, count, count // 256 + 1), count - 1} - {-1})


def fixed(file: BinaryIO, size: int, framing: Framing, told: bool = False) -> Fit:
    """If the user `told` the count, the trace headers need only agree with each other."""
    stride = framing.trace_size(framing.samples)
    count, leftover = divmod(size - framing.first, stride)
    positions = framing.first + stride * np.arange(count, dtype=np.int64)
    counts = (declared(file, int(positions[probe]), framing.order, framing.header_size) for probe in _probes(count))
    expected = (told and declared(file, framing.first, framing.order, framing.header_size)) or framing.samples
    confirmed = count > 0 and all(found == expected for found in counts)
    return Fit(framing, positions, np.full(count, framing.samples, np.int64), leftover, confirmed)


def _varied(file: BinaryIO, size: int, framing: Framing) -> Fit | None:
    """Follow the trace headers from one to the next; None if they lead nowhere."""
    positions, lengths, position = [], [], framing.first
    while position < size:
        samples = declared(file, position, framing.order, framing.header_size)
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


def _stride(file: BinaryIO, size: int, framing: Framing, reach: int = _SEARCHED_BYTES) -> int | None:
    """The bytes from one trace header to the next, as far as the first one's count and interval recur."""
    start, body = framing.first + 114, size - framing.first
    mark = read_at(file, start, 4)
    if len(set(mark)) < 2:
        return None
    ahead, stride = read_at(file, start, min(reach, _SEARCHED_BYTES)), framing.header_size
    for _ in range(_MOST_TRIES):
        if (stride := ahead.find(mark, stride + 1)) < 0:
            break
        count = body // stride
        enough = count > 3 or not body % stride
        if enough and all(read_at(file, start + probe * stride, 4) == mark for probe in _probes(min(count, 4))):
            # Headers are mostly zeros, which tells them from the text or the pattern of some other file.
            return stride if ahead[stride - 114 : stride + 126].count(0) > 40 else None
    alone = body - framing.trace_size(framing.samples)
    return body if alone > 0 and not alone % (_WRAP * sample_size(framing.code)) and mark not in ahead[4:] else None


def _measured(size: int, framing: Framing, stride: int) -> Fit:
    """Traces `stride` bytes apart. A count that wrapped is read; other causes are the user's to choose from."""
    stored, claimed = stride - framing.header_size, framing.samples
    samples, odd = divmod(stored, sample_size(framing.code))
    count, leftover = divmod(size - framing.first, stride)
    positions = framing.first + stride * np.arange(count, dtype=np.int64)
    fit = Fit(replace(framing, samples=samples), positions, np.full(count, samples, np.int64), leftover, True)
    if not odd and samples > claimed and samples % _WRAP == claimed:
        return replace(fit, plausibility=2.0)
    fixes = [] if odd else [f"If the sample count is wrong, set `trace_samples: {samples}`."]
    if not stored % claimed and (name := _BY_SIZE.get(stored // claimed)):
        fixes.append(f"If the sample format is wrong, set `sample_format: {name}`, or another of that size.")
    fault = (
        f"its traces hold {stored} bytes of samples, not the {claimed} samples of {sample_size(framing.code)} bytes "
        f"that are declared. {' '.join(fixes) or 'Set `sample_format` and `trace_samples` to what they hold.'}"
    )
    return replace(fit, framing=replace(framing, samples=max(samples, 1)), fault=fault, plausibility=0.1 * len(fixes))
