"""Writing SEG-Y and SU: processed traces under their input's headers, or new files."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.errors import InputError
from seisproof.io.cards import add_cards
from seisproof.io.detect import FILE_HEADER, TEXT_HEADER
from seisproof.io.files import atomic
from seisproof.io.layout import open_input, time_unit
from seisproof.io.samples import IBM, IEEE, encode
from seisproof.io.traces import TraceFile
from seisproof.io.words import TRACE_HEADER, get_word, set_word

_UNSIGNED_MAX = 65535
Write = Callable[[NDArray[np.uint8], NDArray[np.floating]], None]


@contextmanager
def write_like(
    source: TraceFile, path: Path, *, text: Sequence[str] = (), stacked: int | None = None
) -> Iterator[Write]:
    """Yield `write(headers, samples)`, which appends traces in the format of `source`.

    Headers come from `source.headers`, samples lie on `source.time`. IBM floats stay IBM; all other
    samples become IEEE floats. Only the words that describe the samples are changed. `text` goes on blank
    cards of the text header. `stacked` declares a stack of that many traces.
    """
    if path.exists() and path.samefile(source.path):
        raise InputError(f"{path}: is the input file, which is never written to. Choose another output.")
    layout, order = source.layout, source.layout.framing.order
    code = IBM if layout.framing.code == IBM else IEEE
    with atomic(path) as temporary, temporary.open("wb") as file:
        file.write(_file_header(source, code, text, stacked))

        def write(headers: NDArray[np.uint8], samples: NDArray[np.floating]) -> None:
            if samples.shape != (len(headers), layout.samples):
                raise ValueError(f"{samples.shape} samples for {len(headers)} traces of {layout.samples}")
            headers = headers.copy()
            _set_sampling(headers, order, layout.samples, source.dt)
            if layout.lead.any():
                set_word(headers, "delrt", order, layout.start / _time_unit(source, headers))
            file.write(np.hstack([headers, encode(samples, code, order)]).data)

        yield write


def add_static(source: TraceFile, headers: NDArray[np.uint8], seconds: NDArray[np.floating]) -> None:
    """Add to `tstat`, in that word's own unit (milliseconds unless bytes 215-216 scale it)."""
    order = source.layout.framing.order
    counts = np.rint(seconds / _time_unit(source, headers))
    set_word(headers, "tstat", order, get_word(headers, "tstat", order) + counts)


def segy_bytes(
    samples: NDArray[np.floating], dt: float, words: Mapping[str, ArrayLike], text: Sequence[str] = ()
) -> bytes:
    """A new revision 1 SEG-Y file of big-endian IEEE floats. `dt` is in seconds."""
    count, length = samples.shape
    lines = [*[*text, *[""] * 38][:38], "SEG Y REV1", "END TEXTUAL HEADER"]
    cards = "".join(f"C{number:2d} {line}"[:80].ljust(80) for number, line in enumerate(lines, 1))
    head = bytearray(cards.encode("cp037", "replace").ljust(FILE_HEADER, b"\0"))
    _set_file_sampling(head, ">", IEEE, length, dt)
    struct.pack_into(">h", head, 3254, 1)  # meters
    struct.pack_into(">BBh", head, 3500, 1, 0, 1)
    headers = np.zeros((count, TRACE_HEADER), np.uint8)
    for key, values in {"tracl": np.arange(1, count + 1), "trid": 1, **words}.items():
        set_word(headers, key, ">", values)
    _set_sampling(headers, ">", length, dt)
    return bytes(head) + np.hstack([headers, encode(samples, IEEE, ">")]).tobytes()


def _time_unit(source: TraceFile, headers: NDArray[np.uint8]) -> NDArray[np.float64]:
    return time_unit(get_word(headers, "sctrh", source.layout.framing.order), source.layout.scaled_times)


def _short(value: float) -> int:
    """A count for a 2-byte word; 0, for "not given here", if it does not fit."""
    return round(value) if value <= _UNSIGNED_MAX else 0


def _set_sampling(headers: NDArray[np.uint8], order: str, samples: int, dt: float) -> None:
    # ObsPy trusts these two words of each trace, and they may have been blank or wrong.
    headers[:, 114:118] = np.frombuffer(struct.pack(order + "HH", _short(samples), _short(dt * 1e6)), np.uint8)


def _set_file_sampling(head: bytearray, order: str, code: int, samples: int, dt: float) -> None:
    struct.pack_into(order + "H", head, 3216, _short(dt * 1e6))
    struct.pack_into(order + "H", head, 3220, _short(samples))
    struct.pack_into(order + "h", head, 3224, code)
    if samples > _UNSIGNED_MAX:
        struct.pack_into(order + "i", head, 3268, samples)


def _file_header(source: TraceFile, code: int, text: Sequence[str], stacked: int | None) -> bytes:
    layout, framing = source.layout, source.layout.framing
    if framing.file_format == "su":
        if layout.samples > _UNSIGNED_MAX:
            raise InputError(f"{source.path}: {layout.samples} samples do not fit an SU trace. Cut the record.")
        return b""
    with open_input(source.path) as file:
        head = bytearray(file.read(framing.first))
    _set_file_sampling(head, framing.order, code, layout.samples, source.dt)
    head[:TEXT_HEADER] = add_cards(bytes(head[:TEXT_HEADER]), text)
    if stacked is not None:
        struct.pack_into(framing.order + "hh", head, 3212, 1, 0)  # traces in an ensemble
        struct.pack_into(framing.order + "hh", head, 3226, 1, 4)  # their fold, and the sorting of a stack
    # Other readers need the true number of extended text headers.
    struct.pack_into(framing.order + "h", head, 3504, (framing.first - FILE_HEADER) // 3200)
    return bytes(head)
