"""A smooth change of velocity, v = start exp(u), with u a sum of cubic B-splines."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from seisproof.signals.arrays import Floats

# The prior on u, as standard deviations. A u of 0.1 is about 10% in velocity.
_BULK = 0.1  # of a shift of the whole model
_TILT = 0.05  # of a linear trend, at the model's edges
BODIES = 0.03  # of local bodies


@dataclass(frozen=True)
class Splines:
    """The splines are positive and sum to one, so bounds on the coefficients are bounds on u."""

    down: Floats  # (z, node)
    across: Floats  # (x, node)
    extent: tuple[float, float]  # depth and width, in m

    @classmethod
    def on(cls, shape: tuple[int, ...], dx: float, dz: float, spacing: float) -> Splines:
        """For a grid of `shape` (z, x), with nodes at most `spacing` m apart."""
        extent = dz * (shape[0] - 1), dx * (shape[1] - 1)
        down, across = (_basis(count, math.ceil(size / spacing)) for count, size in zip(shape, extent, strict=True))
        return cls(down, across, extent)

    @property
    def shape(self) -> tuple[int, int]:
        return self.down.shape[1], self.across.shape[1]

    def field(self, coefficients: Floats) -> Floats:
        return self.down @ coefficients.reshape(self.shape) @ self.across.T

    def fit(self, field: Floats) -> Floats:
        return np.ravel(np.linalg.pinv(self.down, 1e-6) @ field @ np.linalg.pinv(self.across, 1e-6).T)

    def prior(self, length: float, sizes: Floats | float = BODIES) -> Floats:
        """The covariance of the coefficients: a plane, and bodies of standard deviation `sizes` (node) about it."""
        z, x = self._nodes()
        return np.asarray(_BULK**2 + 4 * _TILT**2 * (np.outer(z, z) + np.outer(x, x)) + self.bodies(length, sizes))

    def bodies(self, length: float, sizes: Floats | float) -> Floats:
        """Their part of it, with a Matern 3/2 correlation over `length` m."""
        z, x = self._nodes()
        far = math.sqrt(3) / length * np.hypot(self.extent[0] * (z - z[:, None]), self.extent[1] * (x - x[:, None]))
        return np.asarray(np.outer(sizes, sizes) * (1 + far) * np.exp(-far))

    def _nodes(self) -> Floats:
        """(2, node): depth and x from the model's middle, in shares of its extent."""
        axes = ((np.arange(count) - 1) / (count - 3) - 0.5 for count in self.shape)
        return np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))

    def deviation(self, covariance: Floats) -> Floats:
        """The standard deviation (z, x) of u, from the covariance of its coefficients."""
        blocks = covariance.reshape(*self.shape, *self.shape)
        rows = np.einsum("za,abcd,zc->zbd", self.down, blocks, self.down, optimize=True)
        return np.sqrt(np.maximum([((self.across @ row) * self.across).sum(axis=1) for row in rows], 0))


def _basis(samples: int, intervals: int) -> Floats:
    intervals = max(min(intervals, samples // 2), 1)
    places = np.linspace(0, intervals, samples)
    return np.asarray(BSpline.design_matrix(places, np.arange(-3.0, intervals + 4), 3).toarray())
