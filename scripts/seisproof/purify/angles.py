"""The paper's method: the simplicity of z = x cos(angle) + y sin(angle), and its two maxima."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisproof.errors import InputError
from seisproof.purify.power import Floats, Power, live_samples

FLOOR = 1e-13  # of p, relative to the local power of the pair: the rounding of 32-bit samples
_ANGLES, _ZOOMS, _GROUP, _BLOCK = 180, 9, 16, 60_000
_ZOOM = np.linspace(-1.5, 1.5, 13)


class Crossfeed(NamedTuple):
    """x = N + forward F and y = F + back N. The paper's weight in z = x + eps y is minus `forward`."""

    forward: float
    back: float

    def pure(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """N and F."""
        x, y, gain = np.asarray(x, float), np.asarray(y, float), 1 - self.forward * self.back
        return (x - self.forward * y) / gain, (y - self.back * x) / gain


def simplicity(z: ArrayLike, measure: str = "average", average: int = 9) -> float:
    """S = ln mean(p) - mean(ln p) (Eq. 4), over the live samples. It is 0 for a constant p, and never less."""
    trace = np.asarray(z, float)
    power = Power.over(live_samples(trace[None]), measure, average)
    parts = power.parts(trace)
    p = power.product(parts, parts)
    return float(np.log(p.mean()) - np.log(p[p > 0]).mean()) if p.any() else np.nan


def simplicity_curve(
    x: ArrayLike, y: ArrayLike, angles: ArrayLike, measure: str = "average", average: int = 9
) -> Floats:
    """S of x cos(angle) + y sin(angle), for angles in radians."""
    pair, theta = _pair(x, y), np.asarray(angles, float)
    plane = _plane(pair, Power.over(live_samples(pair), measure, average))
    if plane is None:
        return np.full(theta.shape, np.nan)
    along, across = np.linalg.solve(plane.basis.T, [np.cos(theta.ravel()), np.sin(theta.ravel())])
    return plane.curve(np.arctan2(across, along)).reshape(theta.shape)


def separate(x: ArrayLike, y: ArrayLike, measure: str = "average", average: int = 9) -> Crossfeed:
    """The crossfeed both ways, or NaN if a trace is dead or a copy of the other.

    Traces may have a leading axis of shots, which are pooled. Least squares is Eq. 3, once for each way.
    """
    pair = _pair(x, y)
    power = Power.over(live_samples(pair), measure, average)
    if measure == "least_squares":
        x, y = pair[:, power.live]
        return Crossfeed(x @ y / (y @ y), x @ y / (x @ x)) if x.any() and y.any() else Crossfeed(np.nan, np.nan)
    plane = _plane(pair, power)
    return plane.crossfeed() if plane else Crossfeed(np.nan, np.nan)


def newton(x: ArrayLike, y: ArrayLike, measure: str = "envelope", average: int = 9, steps: int = 20) -> float:
    """The crossfeed by Eq. 7, iterated from zero. The paper rejects this way, and it is here to measure that."""
    pair = _pair(x, y)
    power = Power.over(live_samples(pair), measure, average)
    own, other = power.parts(pair)
    second, weight = 2 * power.product(other, other), 0.0
    with np.errstate(all="ignore"):  # it often runs off to infinity
        for _ in range(steps):
            z = own + weight * other
            p, first = power.product(z, z), 2 * power.product(z, other)
            slope = first.sum() / p.sum() - np.mean(first / p)
            bend = second.sum() / p.sum() - (first.sum() / p.sum()) ** 2 - np.mean(second / p - (first / p) ** 2)
            weight -= slope / bend
    return float(-weight)


def _plane(pair: Floats, power: Power) -> Plane | None:
    x, y = power.parts(pair)
    return Plane.of(x, y, power)


def _pair(x: ArrayLike, y: ArrayLike) -> Floats:
    if np.shape(x) != np.shape(y) or not np.ndim(x):
        raise InputError(f"the two traces have shapes {np.shape(x)} and {np.shape(y)}. Give two of one length.")
    return np.array([x, y], float)


class Plane(NamedTuple):
    """All blends of two traces, in a basis where each has a mean p of 1.

    There p = m (1 + a cos 2 angle + b sin 2 angle), and the two maxima lie about 90 degrees apart however unlike
    the amplitudes are. In the paper's own angle they can be closer together than any grid.
    """

    basis: Floats  # rows are the weights of x and y in the two unit traces
    terms: Floats  # (3, sample): 1, a and b, padded to whole groups
    level: float  # -mean(ln m)
    samples: int

    @classmethod
    def of(cls, x: Floats, y: Floats, power: Power) -> Plane | None:
        """From the traces' `Power.parts`. None if they span no plane."""
        yy = power.product(y, y)
        if not yy.any():
            return None
        slope = power.product(x, y).sum() / yy.sum()
        rest = x - slope * y
        rr = power.product(rest, rest)
        if rr.sum() <= FLOOR * slope**2 * yy.sum():
            return None
        across, along = np.sqrt(yy.mean()), np.sqrt(rr.mean())
        uu, vv, uv = rr / along**2, yy / across**2, power.product(rest, y) / (along * across)
        m = np.maximum((uu + vv) / 2, 1e-200)
        terms = np.zeros((3, -(-len(m) // _GROUP) * _GROUP))
        terms[0], terms[1:, : len(m)] = 1 + FLOOR, np.array([(uu - vv) / 2, uv]) / m
        return cls(np.array([[1 / along, -slope / along], [0, 1 / across]]), terms, -np.log(m).mean(), len(m))

    def curve(self, angles: Floats) -> Floats:
        """S at angles of this basis. One logarithm serves a product of 16 samples, which cannot underflow."""
        turns = np.column_stack([np.ones_like(angles), np.cos(2 * angles), np.sin(2 * angles)])
        total, step = np.zeros(len(angles)), _GROUP * max(_BLOCK // (_GROUP * len(angles)), 8)
        for start in range(0, self.terms.shape[1], step):
            ratios = turns @ self.terms[:, start : start + step]
            total += np.log(ratios.reshape(len(angles), _GROUP, -1).prod(axis=1)).sum(axis=1)
        return self.level - total / self.samples

    def crossfeed(self) -> Crossfeed:
        """Search all pairs of angles, then refine each.

        S(first) + S(second) + 2 ln |sin(first - second)| is the likelihood of two independent traces. Its last term
        keeps the ripples of one peak from passing for the other. Of the two ways to name the peaks, the one with
        |forward x back| < 1 is taken: each trace holds mostly itself.
        """
        angles = np.pi * np.arange(_ANGLES) / _ANGLES
        values, apart = self.curve(angles), 2 * np.log(np.abs(np.sin(angles)) + 1e-300)
        joint = values[:, None] + values + apart[np.subtract.outer(np.arange(_ANGLES), np.arange(_ANGLES))]
        peaks = self._refine(angles[list(np.unravel_index(joint.argmax(), joint.shape))], angles[1])
        near, far = np.column_stack([np.cos(peaks), np.sin(peaks)]) @ self.basis
        if abs(near[1] * far[0]) > abs(near[0] * far[1]):
            near, far = far, near
        return Crossfeed(float(-near[1] / near[0]), float(-far[0] / far[1]))

    def _refine(self, peaks: Floats, step: float) -> Floats:
        """Finer and finer grids. A peak is a cusp with ripples on it, where Newton's and Brent's methods stray."""
        for _ in range(_ZOOMS):
            trials = peaks[:, None] + step * _ZOOM
            peaks = trials[[0, 1], self.curve(trials.ravel()).reshape(trials.shape).argmax(axis=1)]
            step *= _ZOOM[1] - _ZOOM[0]
        return peaks
