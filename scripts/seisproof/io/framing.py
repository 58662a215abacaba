"""A possible reading of a file: what the user says of it, and how it divides into traces."""

from __future__ import annotations

import pkgutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError, suggest
from seisproof.io.samples import FORMATS, sample_size

TEXT_HEADER, FILE_HEADER = 3200, 3600
MAX_SAMPLES = 10_000_000
MAX_DELAY = 32  # s, about what `delrt` holds in milliseconds
ORDERS = {"big": ">", "little": "<"}


@cache
def format_names() -> list[str]:
    """Each module of `formats` is one."""
    modules = pkgutil.iter_modules([str(Path(__file__).with_name("formats"))])
    return sorted(module.name for module in modules if not module.name.startswith("_"))


@dataclass(frozen=True)
class Overrides:
    """What the user knows better than the headers. Field experiments take these as parameters."""

    dt: float | None = None
    allow_truncated: bool = False
    file_format: str = "auto"
    byte_order: str = "auto"
    sample_format: str = "auto"
    trace_samples: int | None = None
    delay: float | None = None

    def __post_init__(self) -> None:
        choices = {
            "file_format": format_names(),
            "byte_order": list(ORDERS),
            "sample_format": [entry[0] for code, entry in FORMATS.items() if code != 4],
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in ["auto", *allowed]:
                raise InputError(f"{name}: '{value}' is not a choice. {suggest(value, allowed)}")
        if self.dt is not None and not 0 < self.dt <= 0.1:
            raise InputError(f"dt: {self.dt:g} is out of range. Give it in seconds, above 0 and at most 0.1.")
        if self.trace_samples is not None and not 0 < self.trace_samples <= MAX_SAMPLES:
            raise InputError(f"trace_samples: {self.trace_samples} is out of range. Give 1 to {MAX_SAMPLES}.")
        if self.delay is not None and not abs(self.delay) <= MAX_DELAY:
            raise InputError(f"delay: {self.delay:g} is out of range. Give it in seconds, within {MAX_DELAY} of zero.")

    @property
    def orders(self) -> list[str]:
        return [ORDERS[self.byte_order]] if self.byte_order in ORDERS else [">", "<"]

    def code(self, declared: int) -> int:
        """The sample format to read with."""
        return next((code for code, entry in FORMATS.items() if entry[0] == self.sample_format), declared)


@dataclass(frozen=True)
class Framing:
    """How a file divides into traces."""

    file_format: str  # a module of `formats`
    order: str  # ">" or "<"
    code: int  # SEG-Y sample format
    first: int  # bytes before the first trace
    header_size: int
    samples: int  # per trace; 0 when each trace header gives its own
    label: int = 0  # bytes before the file header
    stanzas: int = 0  # extended text headers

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
    certain: bool = False  # the file starts with its format's signature
    plausibility: float = 0.0  # decides between readings that are otherwise as good
    fault: str = ""  # why the file cannot be read so, and what to do


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)
