"""Defaults that follow from other parameters. Planning reads these too, so nothing heavy is imported."""

from __future__ import annotations

import math
from typing import Protocol

SPACING = 12.5  # m, of a synthetic model
JOB_RECORDS = 32  # shots or encoded records in one part of a synthetic survey


class Sized(Protocol):
    """What is read here of a migration's parameters."""

    peak_frequency: float
    frequency_min: float | None
    frequency_max: float | None
    group: int
    realizations: int

    @property
    def encoding(self) -> str: ...


def band_of(p: Sized, nyquist: float = math.inf) -> tuple[float, float]:
    """The lowest and highest frequency in Hz."""
    low = p.peak_frequency / 5 if p.frequency_min is None else p.frequency_min
    return low, min(2.5 * p.peak_frequency, nyquist) if p.frequency_max is None else p.frequency_max


def distinct_realizations(p: Sized, shots: float = math.inf) -> int:
    """With no codes, or one shot to a record, every realization is the same and one is enough."""
    return 1 if p.encoding == "none" or min(p.group, shots) == 1 else p.realizations
