"""Declarations that every experiment on a user's seismic file shares."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, WithJsonSchema

from seisproof.experiments.declare import Model, Params, Step, file_setting, setting

EXAMPLE_SUFFIX = ".example.sgy"
READING = ("input", "dt", "allow_truncated", "file_format", "byte_order", "sample_format")

SampleFormat = Literal[
    "auto", "ibm32", "float32", "float64", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64",
]  # fmt: skip


def _header_word(key: str) -> str:
    """One spelling for each word, so that `cdp`, `CDP` and 21 share their cells."""
    from seisproof.io.words import WORDS, find_word

    word = find_word(key)
    return next((name for name, known in WORDS.items() if known == word), f"{word.byte}:{word.size}")


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"{ends[0]:g} comes after {ends[1]:g}. Write the smaller one first.")
    return ends


HeaderWord = Annotated[str, AfterValidator(_header_word), WithJsonSchema({"type": ["string", "integer"]})]


class Box(Model):
    """A rectangle of a record. Both ends are included."""

    traces: Annotated[tuple[int, int], AfterValidator(_ascending)] = setting(..., "1", "First and last trace.")
    time: Annotated[tuple[float, float], AfterValidator(_ascending)] = setting(..., "s", "First and last time.")


class FieldParams(Params):
    input: str = file_setting(..., "The SEG-Y or SU file.")
    dt: float | None = setting(None, "s", "Sample interval, in place of the one in the headers.", gt=0, le=0.1)
    allow_truncated: bool = setting(False, "1", "Use the whole traces of a file that ends inside a trace.")
    file_format: Literal["auto", "segy", "su"] = setting("auto", "1", "File format, if the content misleads.")
    byte_order: Literal["auto", "big", "little"] = setting("auto", "1", "Byte order, if the content misleads.")
    sample_format: SampleFormat = setting("auto", "1", "SEG-Y sample format, in place of the declared one.")


def megabytes(path: Path) -> float:
    """The size of an input. Examples are small, and may not be made yet."""
    return 1.0 if path.name.endswith(EXAMPLE_SUFFIX) else path.stat().st_size / 1e6


def file_parts(path: Path, megabytes_each: float) -> int:
    return max(math.ceil(megabytes(path) / megabytes_each), 1)


def _index_seconds(p: Any) -> float:
    return 0.002 * megabytes(p.input)


# Finds where the traces lie, once per file: `indexing.open_traces(p, cell)`.
INDEX = Step(
    "index",
    "indexing:index_file",
    uses=READING,
    random=False,
    seconds=_index_seconds,
    memory_mb=lambda p: 0.1 * megabytes(p.input),
)
# Groups them by the header word `key`: `indexing.open_gathers(cell)`.
GATHERS = Step(
    "gathers",
    "indexing:index_gathers",
    uses=(*READING, "key"),
    needs=(INDEX,),
    random=False,
    seconds=_index_seconds,
    memory_mb=lambda p: 0.1 * megabytes(p.input),
)
