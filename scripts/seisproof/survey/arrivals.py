"""A rough look at the first arrivals of a few records, to check time zero and the unit of length by."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisproof.survey.gathers import Gathers
from seisproof.survey.geometry import Floats
from seisproof.survey.likeness import balanced, onsets
from seisproof.survey.survey import FILE_WORD, Indices, Survey

_RECORDS = 9
_NEAREST = 12  # traces of each
_LEAST_TRACES = 6
_OF_PEAK = (0.15, 0.5)  # the level of an onset, and that on a noisy trace
_MOST_MISFIT = 0.15  # of the range of times, for onsets that lie on a line


@dataclass(frozen=True)
class Arrivals:
    """t = intercept + slowness * |offset| near the source, in s and m: the median over the records."""

    intercept: float
    slowness: float
    nearest_offset: float
    curved: bool  # the slope grows with offset, as a reflection's does and a first break's cannot


def some_records(survey: Survey, count: int) -> Iterator[Indices]:
    """The live traces of up to `count` records, spread evenly through the survey."""
    words = survey.words([FILE_WORD, "fldr"])
    number = np.unique(words[FILE_WORD] + 1j * words["fldr"], return_inverse=True)[1]
    records = Gathers.of(number.astype(np.int32), survey.live)
    return map(records.traces, np.unique(np.linspace(0, len(records) - 1, count).astype(int)).tolist())


def first_arrivals(survey: Survey, distance: Floats) -> Arrivals | None:
    """None unless most of the records show onsets that follow `distance`, which is that of every trace."""
    fits = []
    for rows in some_records(survey, _RECORDS):
        rows = rows[np.argsort(distance[rows], kind="stable")[:_NEAREST]]
        traces = balanced(survey.read(rows))
        weak, strong = (onsets(traces, share) for share in _OF_PEAK)
        onset = np.where(weak > 0, weak, strong)
        fits.append(_line(distance[rows][onset > 1], survey.time[onset[onset > 1]]))
    found = [fit for fit in fits if fit]
    if 2 * len(found) <= len(fits):
        return None
    intercept, slowness, nearest, bend = np.median(found, axis=0).tolist()
    return Arrivals(intercept, slowness, nearest, bend > 1.4)


def _line(x: Floats, t: Floats) -> tuple[float, float, float, float] | None:
    """Intercept, slowness, the least of `x`, and the slope of the far half over that of the near one."""
    if len(np.unique(x)) < _LEAST_TRACES or (slope := _slope(x, t)) <= 0:
        return None
    intercept, half = float(np.median(t - slope * x)), len(x) // 2
    if np.median(np.abs(t - intercept - slope * x)) > _MOST_MISFIT * slope * np.ptp(x):
        return None
    return intercept, slope, float(x[0]), _slope(x[half:], t[half:]) / max(_slope(x[:half], t[:half]), 1e-12)


def _slope(x: Floats, t: Floats) -> float:
    """The median over all pairs (Theil and Sen)."""
    apart = x[:, None] > x
    return float(np.median((t[:, None] - t)[apart] / (x[:, None] - x)[apart])) if apart.any() else 0.0
