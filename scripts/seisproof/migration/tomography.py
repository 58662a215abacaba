"""One linearized step of reflection tomography: the smooth change of velocity that would flatten the picks.

A change u of log velocity shortens the time along a ray by the integral of u dt. That moves an event of dip a, at the
reflection angle g and in velocity v, deeper by

    dz = v (integral of u dt along the source's ray and the receiver's) / (2 cos a cos g)

The reflector's depth is unknown, so only the part that differs from angle to angle is fitted.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from seisproof.migration.dix import smoothed
from seisproof.migration.rays import trace_up
from seisproof.migration.residuals import MoveoutPicks, depth_shifts
from seisproof.migration.splines import BODIES, Splines
from seisproof.signals.arrays import Floats

_BLOCK = 64  # picks whose rays are held at once
_LEAST_ERROR = 0.02  # of a pick, in radians of phase
_SHARED = 6.0  # neighboring picks and angles that share one error
_REWEIGHTINGS = 4  # rounds of the fit, each with the weights that the last one gave
_QUIET = 0.01  # prior standard deviation of u where the fit has found no body

System = list[tuple[slice, NDArray[np.intp], NDArray[np.float32]]]


@dataclass(frozen=True)
class Stations:
    """Where the stations are, in m."""

    sources: Floats  # (shot), ascending
    ends: Floats  # (shot, 2): the first and the last receiver
    floor: Floats  # (x): the depth of the ground

    def lights(self, source: Floats, receiver: Floats) -> NDArray[np.bool_]:
        """Whether a shot near each `source` has receivers as far as `receiver`."""
        first, last = (source + np.interp(source, self.sources, end - self.sources) for end in self.ends.T)
        return (self.sources[0] <= source) & (source <= self.sources[-1]) & (first <= receiver) & (receiver <= last)


Spread = Stations  # its earlier name


class Rays:
    """The pair of rays of each pick and angle, in a `velocity` (z, x) smoothed over a quarter of a `wavelength`."""

    def __init__(
        self, velocity: Floats, dx: float, dz: float, wavelength: float, spread: Stations, angles: Floats
    ) -> None:
        self.slowness = 1 / smoothed(velocity, dx, dz, wavelength / 4)
        self.dx, self.dz, self.spread, self.angles = dx, dz, spread, np.radians(angles)

    def paths(self, row: np.ndarray, column: np.ndarray, dip: Floats) -> tuple[Floats, Floats]:
        """As `trace_up` gives them, shaped (point, angle, source or receiver, step)."""
        leaving = np.multiply.outer(self.angles, [1, -1]) - dip[:, None, None]
        starts = np.stack(np.broadcast_arrays(row[:, None, None], self.dx * column[:, None, None], leaving), axis=-1)
        starts[..., 2] = starts[..., 2].clip(-1.5, 1.5)
        places, times = trace_up(self.slowness, self.dx, self.dz, starts.reshape(-1, 3), self.spread.floor)
        return places.reshape(*leaving.shape, -1), times.reshape(*leaving.shape, -1)

    def lit(self, row: np.ndarray, column: np.ndarray, dip: Floats) -> NDArray[np.bool_]:
        """(point, angle): whether the two rays end at a source and at one of its receivers."""
        lit = np.zeros((len(row), len(self.angles)), bool)
        for block in _blocks(len(row)):
            ends = self.paths(row[block], column[block], dip[block])[0][..., -1]
            lit[block] = self.spread.lights(ends[..., 0], ends[..., 1])
        return lit

    def sensitivity(self, picks: MoveoutPicks, block: slice, splines: Splines) -> NDArray[np.float32]:
        """(pick, angle, coefficient): meters of depth for a unit of each coefficient."""
        row, column, dip = picks.row[block], picks.column[block], picks.dip[block]
        places, times = self.paths(row, column, dip)
        (count, angles, _, steps), width = times.shape, len(splines.across)
        cells = np.rint(places[..., :-1] / self.dx).astype(np.int32).clip(0, width - 1)
        rows, down = count * angles * steps, (splines.down[1:] + splines.down[:-1]) / 2
        pairs = times.swapaxes(2, 3).ravel().astype(np.float32), cells.swapaxes(2, 3).ravel(), 2 * np.arange(rows + 1)
        along = sparse.csr_array(pairs, (rows, width)) @ splines.across.astype(np.float32)
        delays = down.T.astype(np.float32) @ along.reshape(count * angles, steps, -1)
        scale = 1 / (2 * (self.slowness[row, column] * np.cos(dip))[:, None] * np.cos(self.angles))
        return np.asarray(delays.reshape(count, angles, -1) * scale[:, :, None], np.float32)


class Solution(NamedTuple):
    change: Floats  # (z, x): u, from the starting model
    deviation: Floats  # (z, x): its standard deviation


def solve(picks: MoveoutPicks, rays: Rays, splines: Splines, change: Floats, length: float, bound: float) -> Solution:
    """The most probable u within +-`bound`, given the `change` so far and bodies of about `length` m.

    The fit is reweighted a few times. The error of a pick is taken from what the fit leaves, and picks that fit badly
    lose weight (Cauchy's law). Bodies are held small where the fit found none, which keeps a lens from smearing along
    the rays. The deviation does not count on that.
    """
    now, prior = splines.fit(change), splines.prior(length)
    shifts, weights = depth_shifts(picks, rays.lit(picks.row, picks.column, picks.dip))
    weights *= (weights > 0).sum(axis=1, keepdims=True) > 2
    if not weights.any():
        return Solution(change, splines.deviation(prior))
    roots = np.sqrt(weights) * picks.wavenumber[:, None]
    system, phases = _system(picks, rays, splines, weights, roots), roots * shifts
    left, sizes = phases, np.full(len(now), BODIES)
    for _ in range(_REWEIGHTINGS):
        normal, pull = _normal_equations(system, phases, _trust(left, weights), len(now))
        precision = _inverse(splines.prior(length, sizes))
        step = _bounded(normal + precision, pull - precision @ now, -bound - now, bound - now)
        left = phases + np.concatenate([rows @ step[used] for _, used, rows in system]).reshape(phases.shape)
        sizes = np.hypot(_QUIET, splines.bodies(length, sizes) @ (precision @ (now + step)))
    return Solution(splines.field(now + step), splines.deviation(_inverse(normal + _inverse(prior))))


def _trust(left: Floats, weights: Floats) -> Floats:
    """One over the variance of each pick, from the weighted phases (pick, angle) that are `left` unexplained."""
    totals = np.maximum(weights.sum(axis=1), 1e-300)
    misfits = (left**2).sum(axis=1) / totals
    variance = max(_weighted_median(misfits, totals), _LEAST_ERROR**2)
    return np.asarray(1 / (1 + misfits / (4 * variance)) / (_SHARED * variance))


def _normal_equations(system: System, phases: Floats, trust: Floats, size: int) -> tuple[Floats, Floats]:
    normal, pull = np.zeros((size, size)), np.zeros(size)
    for block, used, rows in system:
        scaled = rows * np.repeat(np.sqrt(trust[block]), phases.shape[1])[:, None]
        normal[np.ix_(used, used)] += scaled.T @ scaled
        pull[used] -= scaled.T @ (np.sqrt(trust[block, None]) * phases[block]).ravel()
    return normal, pull


def _inverse(matrix: Floats) -> Floats:
    return np.asarray(linalg.inv(matrix + 1e-9 * np.eye(len(matrix))))


def _system(picks: MoveoutPicks, rays: Rays, splines: Splines, weights: Floats, roots: Floats) -> System:
    """For each block of picks: the coefficients that its rays touch, and its weighted rows over those."""
    system = []
    for block in _blocks(len(weights)):
        rows = rays.sensitivity(picks, block, splines)
        used = np.flatnonzero(rows[weights[block] > 0].any(axis=0))
        shares = weights[block] / np.maximum(weights[block].sum(axis=1, keepdims=True), 1e-300)
        rows = (rows[:, :, used] - shares[:, None] @ rows[:, :, used]) * roots[block, :, None]
        system.append((block, used, rows.reshape(shares.size, len(used)).astype(np.float32)))
    return system


def _bounded(normal: Floats, pull: Floats, low: Floats, high: Floats) -> Floats:
    """The x between `low` and `high` that minimizes x' normal x / 2 - pull' x."""
    free = linalg.solve(normal, pull, assume_a="sym")
    if ((low <= free) & (free <= high)).all():
        return np.asarray(free)
    unit = 1 / np.sqrt(np.diag(normal))

    def cost(scaled: Floats) -> tuple[float, Floats]:
        slope = normal @ (unit * scaled - free)
        return float(slope @ (unit * scaled - free)) / 2, unit * slope

    bounds, options = optimize.Bounds(low / unit, high / unit), {"maxiter": 2000}
    found = optimize.minimize(
        cost, free.clip(low, high) / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return np.asarray(unit * found.x)


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))
