"""Scanning one supergather: as it is, with its polarities scrambled, and with half of its traces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from seisproof.line.filters import Floats, agc
from seisproof.line.semblance import Lanes, Singles, Sums, window_times

STEP = 0.01  # between trial velocities, in their logarithm
_PER_PERIOD, _AGC_PERIODS, _OFFSET_CLASSES, _CLIP = 12, 12, 256, 4.0
_TRIANGLE, _SCRAMBLES, _CHANCE, _CORRIDOR = (1, 2, 3, 2, 1), 7, 0.005, 15


@dataclass(frozen=True)
class Scan:
    """What the supergathers of a line share. `time` and `period`, the data's dominant one, are in s."""

    time: Floats
    period: float
    velocity_min: float
    velocity_max: float
    stretch_mute: float = 0.5

    @property
    def resampling(self) -> tuple[int, int]:
        """Up and down, to about twelve samples in a period."""
        samples = self.period / (self.time[1] - self.time[0])
        return max(round(_PER_PERIOD / samples), 1), max(int(samples / _PER_PERIOD), 1)

    @property
    def fine_time(self) -> Floats:
        up, down = self.resampling
        return self.time[0] + (self.time[1] - self.time[0]) * np.arange(0, up * len(self.time), down) / up

    @property
    def hop(self) -> int:
        return max(round(self.period / 2 / (self.fine_time[1] - self.fine_time[0])), 1)

    @property
    def nodes(self) -> Floats:
        """The times of the picks, about a period apart."""
        return window_times(self.fine_time, self.hop)[::2]

    @property
    def velocities(self) -> Floats:
        count = int(np.ceil(np.log(self.velocity_max / self.velocity_min) / STEP)) + 1
        return np.geomspace(self.velocity_min, self.velocity_max, max(count, 3))


class Panel(NamedTuple):
    semblance: Singles  # (node, velocity)
    score: Singles  # the same less that of noise, and lowered where few traces are live
    chance: float  # the `Sums.ratio` that noise passes, at its best velocity, at one node in 200


class Picks(NamedTuple):
    log_velocity: Floats  # (node)
    deviations: Floats  # (node, half): how the pick moves when half of the traces are left out
    strength: Floats  # (node): `Sums.ratio` at the pick, or 0 where there is no peak


class Supergather:
    """`traces` is (trace, time) before NMO, and `offsets` is in m. Amplitudes are balanced and clipped here."""

    def __init__(self, scan: Scan, traces: Floats, offsets: Floats) -> None:
        self.scan, (up, down) = scan, scan.resampling
        balanced = agc(traces, round(_AGC_PERIODS * scan.period / (scan.time[1] - scan.time[0]))).clip(-_CLIP, _CLIP)
        live = np.repeat(traces != 0, up, axis=1)[:, ::down]
        self.traces = (signal.resample_poly(balanced, up, down, axis=1) * live).astype(np.float32)
        distance = np.abs(offsets)
        classes = np.rint(_OFFSET_CLASSES * distance / max(distance.max(), 1e-9))
        self.classes = [np.flatnonzero(classes == own) for own in np.unique(classes)]
        self.offsets = np.array([distance[rows].mean() for rows in self.classes])

    def panel(self, rng: np.random.Generator) -> Panel:
        """Random polarities keep each trace's spectrum and amplitudes, and leave only chance to stack."""
        signs = np.column_stack([np.ones(len(self.traces)), rng.choice([-1, 1], (len(self.traces), _SCRAMBLES))])
        sums = self._sums(signs, self.scan.velocities)
        best = sums.ratio[..., 1:].max(axis=1)[sums.fold[..., 0].max(axis=1) >= 2]
        chance = float(np.quantile(best, 1 - _CHANCE)) if best.size else np.inf
        return Panel(sums.semblance[..., 0], _score(sums)[..., 0] / len(self.traces) ** 0.5, chance)

    def pick(self, guide: Floats, halves: NDArray[np.bool_]) -> Picks:
        """The peak within 15% of `guide`, in m/s at each node, for all traces and for `halves` (trace, half)."""
        scan, steps = self.scan, STEP * np.arange(-_CORRIDOR, _CORRIDOR + 1)
        center = np.interp(window_times(scan.fine_time, scan.hop), scan.nodes, guide)
        sums = self._sums(np.column_stack([np.ones(len(halves)), halves]), np.outer(center, np.exp(steps)))
        score = _score(sums)
        top = score.argmax(axis=1)[:, None]
        inner = np.clip(top, 1, len(steps) - 2)
        before, peak, after = (np.take_along_axis(score, inner + k, axis=1)[:, 0] for k in (-1, 0, 1))
        fraction = np.clip(0.5 * (before - after) / np.minimum(before - 2 * peak + after, -1e-12), -1, 1)
        found = np.log(guide)[:, None] + steps[inner[:, 0]] + STEP * fraction
        inside = (top == inner)[:, 0, 0] & (np.abs(found[:, 0] - np.log(scan.velocities[[0, -1]]).mean()) < _half(scan))
        strength = sums.ratio[np.arange(len(guide)), top[:, 0, 0], 0] * inside
        return Picks(found[:, 0], found[:, 1:] - found[:, :1], strength)

    def _sums(self, weights: Floats, velocities: Floats) -> Sums:
        """`weights` (trace, lane) are 0, 1 or -1."""
        signs, x = weights.astype(np.float32), self.traces
        sources = (x, signs), (x * x, np.abs(signs)), ((x != 0).astype(np.float32), np.abs(signs))
        stacks, energy, fold = (np.array([own[rows].T @ by[rows] for rows in self.classes]) for own, by in sources)
        lanes = Lanes(stacks, energy, fold, self.scan.fine_time, self.offsets, self.scan.hop)
        return Sums(*(own[::2] for own in lanes.scan(velocities, self.scan.stretch_mute).smoothed(_TRIANGLE)))


def _half(scan: Scan) -> float:
    return float(np.log(scan.velocity_max / scan.velocity_min)) / 2


def _score(sums: Sums) -> Singles:
    """Plain semblance would favor slow velocities, whose stretch mute leaves few traces to disagree."""
    return (sums.ratio - 1) * (sums.energy > 0) / np.sqrt(np.maximum(sums.fold, 1))
