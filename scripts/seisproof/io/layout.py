"""Where each trace lies in a file and in time."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.io.detect import FILE_HEADER, Fit, Framing, Overrides, detect, read_at
from seisproof.io.samples import IBM, unnormalized_share
from seisproof.io.words import TRACE_HEADER, get_word, scale_factor

_CHUNK = 4096
_TIME_SCALARS = (10, 100, 1000, 10000)
MAX_SAMPLES = 10_000_000


@dataclass(frozen=True)
class Layout:
    """All traces share one time axis: `samples` steps of `dt` seconds from `start`."""

    framing: Framing
    dt: float | None  # None when the file does not say
    start: float
    samples: int
    scaled_times: bool  # bytes 215-216 scale the times in the trace headers
    positions: NDArray[np.int64]  # of each trace header, in bytes
    lengths: NDArray[np.int64]  # samples stored
    lead: NDArray[np.int64]  # samples from `start` to each trace's own first one
    notes: tuple[str, ...]
    units: str | None = None  # of lengths: "meters" or "feet", if the file says


def open_input(path: Path) -> BinaryIO:
    try:
        return path.open("rb", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None


def read_headers(file: BinaryIO, positions: NDArray[np.int64], size: int = TRACE_HEADER) -> NDArray[np.uint8]:
    raw = bytearray().join(read_at(file, position, size) for position in positions.tolist())
    return np.frombuffer(raw, np.uint8).reshape(len(positions), size)


def scan_words(
    file: BinaryIO, positions: NDArray[np.int64], order: str, keys: Sequence[str]
) -> dict[str, NDArray[np.int32]]:
    """Header words of every trace, reading a few thousand headers at a time."""
    columns = {key: np.empty(len(positions), np.int32) for key in keys}
    for start in range(0, len(positions), _CHUNK):
        headers = read_headers(file, positions[start : start + _CHUNK])
        for key, column in columns.items():
            column[start : start + _CHUNK] = get_word(headers, key, order)
    return columns


def time_unit(scalar: NDArray[np.int32], scaled_times: bool) -> NDArray[np.float64]:
    """Seconds per count of the header times (`delrt`, `tstat`)."""
    return 1e-3 * scale_factor(np.where(np.isin(np.abs(scalar), _TIME_SCALARS) & scaled_times, scalar, 0))


def find_layout(path: Path, overrides: Overrides) -> Layout:
    with open_input(path) as file:
        fit = detect(path, file, overrides)
        _check_whole(path, fit, overrides)
        head = read_at(file, 0, FILE_HEADER) if fit.framing.file_format == "segy" else b""
        words = scan_words(file, fit.positions, fit.framing.order, ("ns", "dt", "delrt", "sctrh"))
        notes = tuple(_notes(file, fit, words, head, overrides))
    _check_lengths(path, fit, words["ns"])
    dt = overrides.dt or _interval(path, head, fit.framing.order, words["dt"])
    scaled = any(head[3500:3502])
    delays = words["delrt"] * time_unit(words["sctrh"], scaled)
    lead = _lead(path, delays, dt)
    samples = int((lead + fit.lengths).max())
    if samples > MAX_SAMPLES:
        raise InputError(f"{path}: the traces span {samples} samples; the limit is {MAX_SAMPLES}. Cut the record.")
    units = {1: "meters", 2: "feet"}.get(struct.unpack_from(fit.framing.order + "h", head, 3254)[0]) if head else None
    start = float(delays.min())
    return Layout(fit.framing, dt, start, samples, scaled, fit.positions, fit.lengths, lead, notes, units)


def _check_whole(path: Path, fit: Fit, overrides: Overrides) -> None:
    count = len(fit.positions)
    if fit.framing.code == 4:
        raise InputError(
            f"{path}: sample format 4 (fixed point with gain, bytes 3225-3226) is obsolete and not read. "
            "Convert the file, or set `sample_format` if that code is wrong."
        )
    if not count:
        cause = "is truncated in its first trace" if fit.leftover else "has file headers but no traces"
        raise InputError(f"{path}: {cause}. No setting can mend that: copy or export the file again.")
    if fit.leftover and not overrides.allow_truncated:
        raise InputError(
            f"{path}: is truncated in trace {count + 1}: {fit.leftover} bytes follow the last whole trace. "
            f"Copy it again, or set `allow_truncated: true` to use the {count} whole traces."
        )


def _check_lengths(path: Path, fit: Fit, declared: NDArray[np.int32]) -> None:
    odd = np.flatnonzero((declared != fit.lengths) & (declared != 0))
    if fit.confirmed and odd.size:
        raise InputError(
            f"{path}: trace {odd[0] + 1} declares {declared[odd[0]]} samples (bytes 115-116) where the others "
            f"have {fit.lengths[0]}. The file is damaged there: mend that header or export it again."
        )


def _interval(path: Path, head: bytes, order: str, in_traces: NDArray[np.int32]) -> float | None:
    """The sample interval in seconds. Headers that contradict each other are an error, not a guess."""
    fix = "Set `dt` to the true interval in seconds."
    in_binary = struct.unpack_from(order + "h", head, 3216)[0] if head else 0
    if head:
        extended = struct.unpack_from(order + "d", head, 3272)[0]
        if head[3500] == 2 and 1e-3 < extended < 1e9:
            return float(extended) / 1e6
    else:
        in_traces = in_traces & 0xFFFF  # SU's word is unsigned
    sources = {int(in_binary): "the binary header (bytes 3217-3218)"}
    for value, index in zip(*np.unique(in_traces, return_index=True), strict=True):
        sources.setdefault(int(value), f"trace {index + 1} (bytes 117-118)")
    sources.pop(0, None)
    if sources and min(sources) < 0:
        raise InputError(f"{path}: negative sample interval, {min(sources)} us, in {sources[min(sources)]}. {fix}")
    if len(sources) > 1:
        found = " but ".join(f"{value} us in {place}" for value, place in list(sources.items())[:2])
        raise InputError(f"{path}: the sample interval is {found}. {fix}")
    return next(iter(sources)) / 1e6 if sources else None


def missing_interval(path: Path) -> str:
    return f"{path}: the sample interval is missing (zero in every header). Set `dt` to it, in seconds."


def _lead(path: Path, delays: NDArray[np.float64], dt: float | None) -> NDArray[np.int64]:
    later = delays - delays.min()
    if not later.any():
        return np.zeros(len(delays), np.int64)
    if dt is None:
        raise InputError(missing_interval(path))
    lead = np.rint(later / dt)
    off_grid = np.flatnonzero(np.abs(later / dt - lead) > 0.01)
    if off_grid.size:
        raise InputError(
            f"{path}: trace {off_grid[0] + 1} starts at {delays[off_grid[0]]:g} s (`delrt`), between the samples "
            f"of traces that start at {delays.min():g} s. Resample the traces to one time axis first."
        )
    return lead.astype(np.int64)


def _notes(
    file: BinaryIO, fit: Fit, words: dict[str, NDArray[np.int32]], head: bytes, overrides: Overrides
) -> Iterator[str]:
    """What was read in a way that the user might not expect."""
    if fit.leftover:
        yield f"The file is truncated; the last {fit.leftover} bytes are left out."
    if np.ptp(fit.lengths) or np.ptp(words["delrt"]):
        yield "Traces differ in length or delay; they are padded with zeros to one time axis."
    if not fit.confirmed and words["ns"].any():
        yield f"The sample count in the trace headers does not fit the file; {fit.lengths[0]} does."
    if head and not any(head[3500:3502]) and (np.isin(abs(words["sctrh"]), _TIME_SCALARS) * words["delrt"]).any():
        yield "The revision is 0, so bytes 215-216 are not taken as a scalar of the delay."
    if fit.framing.code == IBM and overrides.sample_format == "auto":
        middle = len(fit.positions) // 2
        raw = read_at(file, int(fit.positions[middle]) + fit.framing.header_size, 4 * int(fit.lengths[middle]))
        if len(raw) >= 400 and unnormalized_share(np.frombuffer(raw, np.uint8), fit.framing.order) > 0.02:
            yield (
                "The samples are read as IBM floats, as declared, but many are not normalized, as with "
                "mislabeled IEEE floats. If amplitudes look wrong, set `sample_format: float32`."
            )
