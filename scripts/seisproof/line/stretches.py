"""One stretch of a line: its stations aligned, a time for each trace, and its held-out stack powers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from seisproof.line.filters import Floats
from seisproof.line.held_out import Powers
from seisproof.line.stack_power import MIX, SIDE, Alignment, Stations, align_stations, shifted, stack
from seisproof.line.windows import Halves, Spectra

_WHITE_FLOOR, _LEAST_TRACES, _LEAST_HEIGHT, _MOST_DOUBT, _NEARBY = 0.03, 2, 2.0, 0.25, 21
_LEAST_SHARE = 0.35  # of the peak that other stations reach with as many traces
_REVERSED = 12.0  # the log of the odds that it takes


class TracePicks(NamedTuple):
    """Each is (trace), in s. A pick is right but for a term that varies smoothly from CMP to CMP."""

    time: Floats  # the shift that aligns the trace with its pilot
    error: Floats  # infinite where the trace, its source or its receiver has too little signal
    source_doubt: Floats  # see `Alignment.doubt`
    receiver_doubt: Floats
    source_reversed: NDArray[np.bool_]  # in polarity
    receiver_reversed: NDArray[np.bool_]


def solve_stretch(spectra: Spectra, stations: Stations, halves: Halves) -> tuple[TracePicks, Powers]:
    """Three solutions: one on each half, tested on the other, and the one to use, on both."""
    power = np.mean(np.abs(spectra) ** 2, axis=(0, 1))
    power += _WHITE_FLOOR * np.quantile(power, 0.9) + 1e-30
    white = spectra / np.sqrt(power)
    before, after = np.abs(stack(white, stations)[SIDE:-SIDE]) ** 2, []
    for half in (0, 1):
        lags = align_stations(white[:, [1 - half]], stations, halves).mean
        after.append(np.abs(stack(shifted(white[:, [half]], stations, lags, halves.omega), stations)[SIDE:-SIDE]) ** 2)
    both, own = np.hstack(after), np.bincount(stations.cmp, np.sum(np.abs(spectra) ** 2, axis=(1, 2)))
    paired = np.bincount(stations.cmp, spectra.any(axis=(1, 2))) > 1
    change = (both - before) * (paired / (own + 1e-30))[:, None, None]
    found, folds = align_stations(white, stations, halves), np.maximum(np.bincount(stations.cmp), 1)
    height = np.bincount(stations.cmp, found.height[stations.ends].min(axis=0)) / folds
    powers = Powers((before @ power).sum(axis=1), (both @ power).sum(axis=1), own.astype(float), change, height)
    return pick_traces(white, stations, halves, found), powers


def pick_traces(white: Spectra, stations: Stations, halves: Halves, found: Alignment) -> TracePicks:
    """One Newton step from the stations' lags: the slope of each trace's correlation over its expected curvature."""
    omega, ends = halves.omega, stations.ends
    live = white.any(axis=(1, 2))
    count = np.bincount(ends.ravel(), np.tile(live, 2))
    usual = np.sqrt(count) * np.median(found.height / np.sqrt(np.maximum(count, 1)))
    high = found.height >= np.maximum(_LEAST_HEIGHT, _LEAST_SHARE * usual)
    flipped = (found.depth**2 - found.height**2) / 2 > _REVERSED  # such a station would be moved by half a period
    usable = (count >= _LEAST_TRACES) & high & ~flipped & (found.doubt < _MOST_DOUBT * halves.period)
    lags = np.where(usable, found.best, found.mean)
    moved = shifted(white, stations, lags, omega)
    pilots = ndimage.convolve1d(stack(moved, stations), MIX, axis=0, mode="constant")[stations.cmp + SIDE] - moved
    cross = moved * pilots.conj()
    size = np.sqrt(np.sum(np.abs(cross) ** 2, axis=1) @ (found.band * omega) ** 2)
    good = live & (size > 1e-4 * size.max()) & usable[ends].all(axis=0)
    cross = cross.sum(axis=1) * (good / (size + 1e-30))[:, None]
    slope, curvature = cross.imag @ (found.band * omega), cross.real @ (found.band * omega**2)
    # One trace is too noisy to tell its own curvature, so that is its CMP's times its stations'.
    expected = _near(curvature, good, stations.cmp).clip(0) * good
    for end in (*ends, *ends):
        expected *= (np.bincount(end, curvature).clip(0) / (np.bincount(end, expected) + 1e-30))[end]
    good &= expected > 0
    expected[~good] = 1
    error = np.where(good, np.sqrt(_near(slope**2, good, stations.cmp)) / expected, np.inf)
    doubt, flipped = found.doubt[ends], flipped[ends]
    return TracePicks(
        lags[ends].sum(axis=0) + good * slope / expected, error, doubt[0], doubt[1], flipped[0], flipped[1]
    )


def _near(values: Floats, good: np.ndarray, cmp: np.ndarray) -> Floats:
    """The mean over the good traces of the nearby CMPs, for each trace."""
    total, count = (ndimage.convolve1d(np.bincount(cmp, own), np.ones(_NEARBY)) for own in (values * good, good))
    return (total / np.maximum(count, 1))[cmp]
