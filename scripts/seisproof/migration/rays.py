"""Rays from the reflectors up to the stations: which angles the spread lights, and what velocity each one saw."""

from __future__ import annotations

import math

import numpy as np

from seisproof.signals.arrays import Floats
from seisproof.signals.kernels import kernel

_STEEPEST = math.sin(math.radians(75))  # sine of the angle from vertical at which a ray is taken to have turned


def trace_up(slowness: Floats, dx: float, dz: float, starts: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """The x (ray, step) in m at the middle of each depth step, and the time in s that each ray spends in that step.

    `slowness` is (z, x) in s/m and smooth. A row of `starts` is a depth sample, an x in m and the angle in radians at
    which the ray arrived there, positive if it came from the left. Rays end at the depth `floor` (x), in m. One more
    column of x holds where they do, or NaN if a ray turns first. With p the horizontal slowness and q the vertical,
    dx/dz = p / q and dp/dz = s (ds/dx) / q.
    """
    middle = (slowness[1:] + slowness[:-1]) / 2
    places, times = np.zeros((len(starts), len(slowness))), np.zeros((len(starts), len(middle)))
    _trace(middle, np.gradient(middle, dx, axis=1), dx, dz, np.ascontiguousarray(starts), floor, places, times)
    return places, times


@kernel()
def _trace(
    slowness: Floats, slope: Floats, dx: float, dz: float, starts: Floats, floor: Floats, places: Floats, times: Floats
) -> None:
    last = slowness.shape[1] - 1
    for ray in range(len(starts)):
        first, x = int(starts[ray, 0]), starts[ray, 1]
        tangent = math.tan(starts[ray, 2])
        p = slowness[max(first - 1, 0), min(max(round(x / dx), 0), last)] * math.sin(starts[ray, 2])
        for step in range(first - 1, -1, -1):
            place = min(max((x - tangent * dz / 2) / dx, 0.0), last - 1e-6)
            left, part = int(place), place % 1
            if (step + 0.5) * dz < floor[left]:
                break
            s = slowness[step, left] + part * (slowness[step, left + 1] - slowness[step, left])
            if abs(p) > _STEEPEST * s:
                x = np.nan
                break
            q = math.sqrt(s * s - p * p)
            bend = dz * s * (slope[step, left] + part * (slope[step, left + 1] - slope[step, left])) / q
            tangent = (p - bend / 2) / q
            places[ray, step], times[ray, step] = x - tangent * dz / 2, dz * s * s / q
            x, p = x - tangent * dz, p - bend
        places[ray, -1] = x
