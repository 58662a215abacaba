"""Sea-floor multiples and peg-legs, predicted from the time of the sea floor.

One more trip through the water turns an event (t, v) into one at t + w with the rms velocity
sqrt((v^2 t + c^2 w) / (t + w)), where w is the sea floor's two-way time and c the speed of sound in water.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from seisproof.line.events import MULTIPLE, REFLECTION, Codes
from seisproof.line.filters import Floats

WATER = 1500.0  # m/s
_WATER_RANGE = 0.05  # cold fresh water to warm sea water, and the error of a pick
_TOLERANCE = 0.025  # of a velocity: two picks' errors, and what a far offset adds to a stacking velocity
_SLIP = 1.5  # periods: a wavelet shows at the nodes on both sides of its time


def sea_floor_time(time: Floats, velocity: Floats, period: float) -> float:
    """From the reflections of one gather, in s and m/s: the first, if it and two echoes of it have the speed of water.

    One echo will do where no reflection is late enough to be the second. It is NaN if there is no such event.
    """
    watery = np.abs(velocity / WATER - 1) < _WATER_RANGE
    if not watery.any() or time[watery].min() > time.min() + _SLIP * period:
        return np.nan
    onset = watery & (time < time[watery].min() + 2.5 * period)
    floor, speed = float(time[onset].mean()), np.median(velocity[onset])
    alike = time[np.abs(velocity / speed - 1) < _TOLERANCE]
    echoes = [alike[np.abs(alike - trips * floor) < trips * period] for trips in (2, 3)]
    if not len(echoes[0]) or (not len(echoes[1]) and time.max() > 3 * floor):
        return np.nan
    return float(echoes[0].mean() - floor)


def name_multiples(time: Floats, velocity: Floats, event: Codes, sea_floor: float, period: float) -> Codes:
    """`event`, with `MULTIPLE` for each reflection that the sea floor or an earlier reflection predicts.

    >>> name_multiples(np.array([0.4, 0.7, 0.8, 1.1, 1.1]), np.array([1500, 1700, 1500, 1630, 1900.0]),
    ...                np.ones(5, np.int8), 0.4, 0.03)
    array([1, 1, 5, 5, 1], dtype=int8)
    """
    seen = event == REFLECTION
    if not sea_floor > 0 or not seen.any():
        return event
    named = event.copy()
    parents = np.append(time[seen], sea_floor), np.append(velocity[seen], WATER)
    named[np.flatnonzero(seen)[_predicted(time[seen], velocity[seen], *parents, sea_floor, period)]] = MULTIPLE
    return named


def _predicted(
    time: Floats, velocity: Floats, parent_time: Floats, parent_velocity: Floats, sea_floor: float, period: float
) -> NDArray[np.bool_]:
    delay = time[:, None] - parent_time
    trips = np.maximum(np.rint(delay / sea_floor), 1)
    spent = trips * sea_floor
    expected = np.sqrt((parent_velocity**2 * parent_time + WATER**2 * spent) / (parent_time + spent))
    on_time = (np.abs(delay - spent) < _SLIP * period) & (delay > 2 * _SLIP * period)
    # A primary is no slower than those above it, so only what is nearer to the prediction than to its parent counts.
    fastest = np.clip((expected + parent_velocity) / 2, (1 + _TOLERANCE / 2) * expected, (1 + _TOLERANCE) * expected)
    return np.asarray((on_time & (velocity[:, None] < fastest)).any(axis=1))
