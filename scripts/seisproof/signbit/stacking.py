"""Summing repeated records a few at a time, in memory that does not depend on their number."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from seisproof.signbit.coding import Coding, Mask
from seisproof.signbit.laws import Floats


class SignStack:
    """Per sample: the sum of the live signs, their number and, from full amplitudes, the plain sum."""

    def __init__(self, samples: int, coding: Coding) -> None:
        self.coding, self.records = coding, 0
        self.votes, self.fold = np.zeros(samples, np.int64), np.zeros(samples, np.int64)
        self.total = np.zeros(samples)

    def add(self, traces: Floats, live: Mask | None = None) -> None:
        """Add records (trace, time). By default the coding says which samples are live."""
        live = self.coding.live(traces) if live is None else live
        self.records += int(live.any(axis=1).sum())
        self.votes += (self.coding.signs(traces) * live).sum(axis=0, dtype=np.int32)
        self.fold += live.sum(axis=0, dtype=np.int32)
        if self.coding.kind == "full":
            self.total += np.where(live, traces, 0).sum(axis=0)

    def merge(self, other: SignStack) -> None:
        self.records += other.records
        self.votes += other.votes
        self.fold += other.fold
        self.total += other.total

    @property
    def sign_mean(self) -> Floats:
        """NaN where no sample is live."""
        return per_record(self.votes, self.fold)

    @property
    def plain(self) -> Floats:
        """The mean of the live amplitudes; NaN if the records hold none."""
        return per_record(self.total, self.fold * (self.coding.kind == "full"))

    def residuals(self, traces: Floats, live: Mask) -> Floats:
        """The noise in some of the stacked records: x - mean, times sqrt(n / (n - 1)) for what the mean took of it.

        It is NaN where a sample is not live, or is the only one.
        """
        return np.where(live, traces - self.plain, np.nan) * np.sqrt(per_record(self.fold, self.fold - 1))


def per_record(total: NDArray[np.number], fold: NDArray[np.integer]) -> Floats:
    return total / np.where(fold > 0, fold, np.nan)
