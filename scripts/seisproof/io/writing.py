"""Writing SEG-Y and SU: processed traces under their input's headers, or new files."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.errors import InputError
from seisproof.io.binary_header import FileHeader, short
from seisproof.io.cards import add_cards
from seisproof.io.files import atomic
from seisproof.io.formats._chains import EXTENSION_NAMES
from seisproof.io.framing import FILE_HEADER, TEXT_HEADER
from seisproof.io.layout import SHORT_MAX, time_unit
from seisproof.io.samples import IBM, IEEE, encode
from seisproof.io.traces import TraceFile
from seisproof.io.words import TRACE_HEADER, WORDS, get_word, set_word

_SIGNED_MAX = 32767
# The times that bytes 215-216 scale, and the scalars in the order that they are tried.
_TIMES = [name for name, word in WORDS.items() if 95 <= word.byte <= 113]
_SCALARS = (-10000, -1000, -100, -10, 1, 10, 100)
Write = Callable[[NDArray[np.uint8], NDArray[np.floating]], None]


@contextmanager
def write_like(
    source: TraceFile, path: Path, *, text: Sequence[str] = (), stacked: int | None = None
) -> Iterator[Write]:
    """Yield `write(headers, samples)`, which appends traces in the format of `source`; SEG-2 becomes SEG-Y.

    Headers come from `source.headers`, samples lie on `source.time`. IBM floats stay IBM; all other
    samples become IEEE floats. Only the words that describe the samples are changed. `text` goes on blank
    cards of the text header. `stacked` declares a stack of that many traces.
    """
    if path.exists() and any(map(path.samefile, source.paths)):
        raise InputError(f"{path}: is the input file, which is never written to. Choose another output.")
    layout, order = source.layout, source.layout.framing.order
    code = IBM if layout.framing.code == IBM and source.suffix != ".su" else IEEE
    head, written = _file_header(source, code, text, stacked is not None), 0
    files: Sequence[TraceFile] = getattr(source, "files", [source])
    weighted = any("factor" in file.layout.columns for file in files)
    moved = any(file.layout.start != layout.start or "late" in file.layout.columns for file in files)
    with atomic(path) as temporary, temporary.open("wb") as file:
        file.write(head.raw)

        def write(headers: NDArray[np.uint8], samples: NDArray[np.floating]) -> None:
            nonlocal written
            if samples.shape != (len(headers), layout.samples):
                raise ValueError(f"{samples.shape} samples for {len(headers)} traces of {layout.samples}")
            headers = headers.copy()
            _set_sampling(headers, order, layout.samples, source.dt)
            if any(head.raw[3500:3502]) and not layout.scaled_times:
                set_word(headers, "sctrh", order, 0)  # it meant nothing, but would in the export's revision
            if moved or layout.retimed or layout.lead.any():
                _set_time(source, headers, "delrt", np.full(len(headers), layout.start), exact=True)
            if weighted:
                set_word(headers, "trwf", order, 0)
            file.write(np.hstack([headers, encode(samples, code, order)]).data)
            written += len(headers)

        yield write
        if head.raw and head.revision_2 and head.extended(3513):
            head.put(3513, "Q", written)
            file.seek(0)
            file.write(head.raw)


def add_static(source: TraceFile, headers: NDArray[np.uint8], seconds: NDArray[np.floating]) -> None:
    """Add to `tstat`, in that word's own unit (milliseconds unless bytes 215-216 scale it).

    Where the sum does not fit, the scalar is made coarser if the other times allow; else the sum is clipped.
    """
    unit = _time_unit(source, headers)
    total = get_word(headers, "tstat", source.layout.framing.order) + np.rint(seconds / unit)
    _set_time(source, headers, "tstat", total * unit, exact=False)


def static_notes(source: TraceFile, seconds: NDArray[np.floating]) -> list[str]:
    """What `add_static` must do about the statics of all traces, in file order, that do not fit `tstat`."""
    words = source.words(["tstat", "sctrh"])
    counts = words["tstat"] + np.rint(seconds / time_unit(words["sctrh"], source.layout.scaled_times))
    if not (over := np.count_nonzero(np.abs(counts) > _SIGNED_MAX)):
        return []
    return [
        f"The statics of {over} traces do not fit `tstat` in its unit. Their time scalar (bytes 215-216) is made "
        "coarser in the export, or `tstat` is clipped where that would change another time. The traces are moved "
        "in full, and data.nc has every static."
    ]


def segy_bytes(
    samples: NDArray[np.floating], dt: float, words: Mapping[str, ArrayLike], text: Sequence[str] = ()
) -> bytes:
    """A new SEG-Y file of big-endian IEEE floats: revision 1, or 2 if its sampling needs that. `dt` is in seconds."""
    count, length = samples.shape
    head = FileHeader.new(text, ">", "meters")
    head.set_sampling(IEEE, length, dt)
    headers = np.zeros((count, TRACE_HEADER), np.uint8)
    for key, values in {"tracl": np.arange(1, count + 1), "trid": 1, **words}.items():
        set_word(headers, key, ">", values)
    _set_sampling(headers, ">", length, dt)
    return bytes(head.raw) + np.hstack([headers, encode(samples, IEEE, ">")]).tobytes()


def _time_unit(source: TraceFile, headers: NDArray[np.uint8]) -> NDArray[np.float64]:
    return time_unit(get_word(headers, "sctrh", source.layout.framing.order), source.layout.scaled_times)


def _set_time(
    source: TraceFile, headers: NDArray[np.uint8], key: str, seconds: NDArray[np.floating], *, exact: bool
) -> None:
    """Store a time. A trace whose unit cannot hold it gets another, if that keeps its other times as they are."""
    order, others = source.layout.framing.order, [name for name in _TIMES if name != key]

    def holds(counts: NDArray[np.floating], exactly: bool) -> NDArray[np.bool_]:
        return np.asarray(
            (np.abs(counts) < _SIGNED_MAX + 0.5) & ((np.abs(counts - np.rint(counts)) < 1e-6) | (not exactly))
        )

    for scalar in _SCALARS if source.layout.scaled_times else ():
        unit, new = _time_unit(source, headers), time_unit(np.array([scalar], np.int32), True)
        if (fine := holds(seconds / unit, exact)).all():
            break
        counts = np.array([get_word(headers, name, order) * unit / new for name in others])
        chosen = ~fine & holds(seconds / new, exact) & holds(counts, True).all(axis=0)
        for name, values in [*zip(others, counts, strict=True), ("sctrh", scalar)]:
            set_word(headers, name, order, np.where(chosen, values, get_word(headers, name, order)))
    set_word(headers, key, order, np.clip(seconds / _time_unit(source, headers), -_SIGNED_MAX - 1, _SIGNED_MAX))


def _set_sampling(headers: NDArray[np.uint8], order: str, samples: int, dt: float) -> None:
    # ObsPy trusts these two words of each trace, and they may have been blank or wrong.
    headers[:, 114:118] = np.array([short(samples), short(dt * 1e6)], order + "u2").view(np.uint8)
    for extension in headers[:, TRACE_HEADER : 2 * TRACE_HEADER] if headers.shape[1] > TRACE_HEADER else ():
        for start, value in ((136, np.array([samples], order + "u4")), (144, np.array([dt * 1e6], order + "f8"))):
            if extension[232:].tobytes() in EXTENSION_NAMES and extension[start : start + value.nbytes].any():
                extension[start : start + value.nbytes] = value.view(np.uint8)


def _file_header(source: TraceFile, code: int, text: Sequence[str], stacked: bool) -> FileHeader:
    layout, head = source.layout, FileHeader(source.file_header(), source.layout.framing.order)
    if not head.raw:
        if layout.samples > SHORT_MAX:
            raise InputError(f"{source.path}: {layout.samples} samples do not fit an SU trace. Cut the record.")
        return head
    head.set_sampling(code, layout.samples, source.dt)
    head.raw[:TEXT_HEADER] = add_cards(bytes(head.raw[:TEXT_HEADER]), text)
    # Other readers need the true number of extended text headers.
    head.put(3505, "h", (len(head.raw) - FILE_HEADER) // TEXT_HEADER)
    if layout.framing.header_size > TRACE_HEADER and not head.extended(3507):
        head.put(3507, "H", layout.framing.header_size // TRACE_HEADER - 1)
    if layout.units and not head.word(3255, "h"):
        head.put(3255, "h", 1 if layout.units == "meters" else 2)
    if layout.scaled_times and np.ptp(layout.lengths):
        head.put(3503, "h", 1)  # all traces now have one length
    if stacked:
        # One trace and no auxiliary one in each ensemble, a fold of one, and the sorting of a stack.
        for byte, value in {3213: 1, 3215: 0, 3227: 1, 3229: 4}.items():
            head.put(byte, "h", value)
    if head.revision_2:
        head.put(3521, "Q", len(head.raw) if head.extended(3521) else 0)
        head.put(3529, "i", 0)  # no trailer
        for byte in (3261, 3265, 3293) if stacked else ():
            head.put(byte, "i", 0)  # they would override the words above
    return head
