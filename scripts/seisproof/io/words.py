"""Trace header words, by SU name or byte position."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from segyio.su import words as su_words

from seisproof.errors import InputError, suggest

TRACE_HEADER = 240
# SU and SEG-Y give different meanings to the bytes after this one.
LAST_COMMON_BYTE = 180


class Word(NamedTuple):
    byte: int  # counted from 1
    size: int

    def dtype(self, order: str) -> str:
        return f"{order}{'u' if self == WORDS['ns'] else 'i'}{self.size}"


def _table() -> dict[str, Word]:
    # segyio lists binary header words in the same module; their positions are past 3200.
    starts = {name: byte for name, byte in vars(su_words).items() if isinstance(byte, int) and byte <= 240}
    starts["stas"] = starts.pop("stat", 135)
    edges = sorted({*starts.values(), TRACE_HEADER + 1})
    ordered = sorted(starts.items(), key=lambda item: item[1])
    return {name: Word(byte, edges[edges.index(byte) + 1] - byte) for name, byte in ordered}


WORDS = _table()


def find_word(key: str | int) -> Word:
    """The word called `key`: an SU name, a first byte such as 189, or "byte:size" such as "233:2"."""
    text = str(key).strip().lower()
    if text in WORDS:
        return WORDS[text]
    match = re.fullmatch(r"([0-9]{1,3})(?::([124]))?", text)
    if not match:
        raise InputError(f"'{key}' is not a header word or a byte position. {suggest(text, WORDS)}")
    byte = int(match[1])
    size = int(match[2]) if match[2] else next((w.size for w in WORDS.values() if w.byte == byte), None)
    if size is None:
        raise InputError(f"no standard word starts at byte {byte} (bytes count from 1). Give its size: '{byte}:4'.")
    if byte < 1 or byte + size - 1 > TRACE_HEADER:
        raise InputError(f"'{key}' lies outside the trace header, which is bytes 1 to 240.")
    return Word(byte, size)


def get_word(headers: NDArray[np.uint8], key: str | int, order: str) -> NDArray[np.int32]:
    """One word of each header (trace, byte), in byte order ">" or "<"."""
    word = find_word(key)
    raw = np.ascontiguousarray(headers[:, word.byte - 1 : word.byte - 1 + word.size])
    return raw.view(word.dtype(order))[:, 0].astype(np.int32)


def set_word(headers: NDArray[np.uint8], key: str | int, order: str, values: ArrayLike) -> None:
    """Store `values` in one word of each header. A value that does not fit is an error."""
    word = find_word(key)
    wanted = np.broadcast_to(np.rint(values).astype(np.int64), len(headers))
    stored = wanted.astype(word.dtype(order))
    if (stored != wanted).any():
        raise InputError(f"{wanted[stored != wanted][0]} does not fit the {word.size}-byte header word '{key}'.")
    headers[:, word.byte - 1 : word.byte - 1 + word.size] = stored[:, None].view(np.uint8)


def scale_factor(scalar: NDArray[np.integer]) -> NDArray[np.float64]:
    """What a SEG-Y scalar stands for: positive multiplies, negative divides, zero is one."""
    size = np.maximum(np.abs(scalar.astype(np.float64)), 1.0)
    return np.where(scalar < 0, 1.0 / size, size)
