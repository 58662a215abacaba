"""Velocity models: arrays (z, x) in m/s, on an even grid that starts at zero."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

# The faulted model. Lengths are shares of its width and depth.
_WATER = 0.08  # depth of the sea floor
_TOPS = (0.17, 0.26, 0.36, 0.45, 0.55, 0.66, 0.78, 0.9)  # depths of the contacts before folding and faulting
_LAYERS = (1750, 2000, 2300, 2100, 2600, 2950, 2700, 3400, 3900)  # m/s, from the sea floor down
_FAULTS = ((0.24, 0.05), (0.44, 0.06), (0.64, 0.05))  # where each meets the surface, and its throw
_HADE = 0.22  # a fault's run across the model for the whole of its depth
_FINE = 4  # samples across a cell, so that dipping contacts make no staircase


def faulted_model(dx: float, dz: float, width: float = 3000.0, depth: float = 1200.0) -> NDArray[np.float64]:
    """A synthetic model: water over tilted layers, cut by three normal faults that die out above an anticline.

    Parameters
    ----------
    dx, dz : float
        The grid spacing in m.
    width, depth : float
        The extent in m. The geology stretches to fit it.

    Returns
    -------
    array (z, x)
        Velocities in m/s, each from its cell's mean slowness.

    Examples
    --------
    >>> model = faulted_model(dx=25, dz=10)
    >>> model.shape, round(float(model[0, 0]))
    ((121, 121), 1500)
    """
    z, x = dz * np.arange(_count(depth, dz))[:, None], dx * np.arange(_count(width, dx))
    within = (np.arange(_FINE) + 0.5) / _FINE - 0.5
    slowness = sum(1 / _geology((z + a * dz) / depth, (x + b * dx) / width) for a in within for b in within)
    return np.asarray(_FINE**2 / slowness)


def resample(velocity: NDArray[np.floating], dx: float, dz: float, new_dx: float, new_dz: float) -> NDArray[np.float64]:
    """The model on another grid, with the same origin and no greater extent.

    Slowness is what is averaged, so vertical traveltimes are kept and thin layers do not alias. Onto a finer grid
    this is linear interpolation of slowness.

    Parameters
    ----------
    velocity : array (z, x)
        In m/s.
    dx, dz : float
        Its spacing in m.
    new_dx, new_dz : float
        The spacing wanted, in m.

    Returns
    -------
    array (z, x)
        In m/s.
    """
    depths, width = velocity.shape
    slowness = _averaging(depths, new_dz / dz) @ (1 / np.asarray(velocity, float))
    return np.ascontiguousarray(1 / (_averaging(width, new_dx / dx) @ slowness.T).T)


def _count(extent: float, spacing: float) -> int:
    return math.floor(extent / spacing + 1e-6) + 1


def _geology(z: NDArray[np.float64], x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each point is moved back to the level at which it was laid down."""
    fading = np.clip((0.72 - z) / 0.2, 0, 1)
    level = z - fading * sum(throw * (x > start + _HADE * z) for start, throw in _FAULTS)
    level += 0.16 * fading * (x - 0.1) + 0.17 * np.clip(z, 0, 1) ** 2 * np.exp(-(((x - 0.55) / 0.2) ** 2))
    return np.where(z < _WATER, 1500.0, np.array(_LAYERS, float)[np.searchsorted(_TOPS, level)])


def _averaging(count: int, ratio: float) -> sparse.csr_array:
    """(new, old): how much of each old cell lies in a box about each new sample, at least one old cell wide."""
    centers, half = ratio * np.arange(_count(count - 1, ratio))[:, None], max(ratio, 1.0) / 2
    cells = np.floor(centers - half).astype(int) + np.arange(math.ceil(2 * half) + 2)
    overlap = np.minimum(cells + 0.5, centers + half) - np.maximum(cells - 0.5, centers - half)
    overlap = np.where((cells >= 0) & (cells < count), np.maximum(overlap, 0), 0)
    rows, places = np.nonzero(overlap)
    weights = (overlap / overlap.sum(axis=1, keepdims=True))[rows, places]
    return sparse.csr_array((weights, (rows, cells[rows, places])), shape=(len(centers), count))
