"""Residual moveout, picked automatically: the phase of each angle against a reference that is flat."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter1d

from seisproof.migration.angles import Analytic
from seisproof.signals.arrays import Floats

_STEEPEST_DIP = np.radians(50)  # of a reflector that is picked
_FAINT = 0.1  # of the strongest energy nearby: fainter events count for less


class MoveoutPicks(NamedTuple):
    """Points on reflectors, and what their angle gathers show."""

    row: NDArray[np.int64]
    column: NDArray[np.int64]
    dip: Floats  # radians, positive where the reflector deepens to the right
    strength: Floats  # 0 to 1
    wavenumber: Floats  # vertical, in radians per m
    match: NDArray[np.complex128]  # (pick, angle): the local mean of the gather times the reference's conjugate
    coherence: Floats  # (pick, angle): its size over the most that it could be


Picks = MoveoutPicks  # its earlier name


def pick(
    gathers: Analytic,
    reference: Analytic | None,
    dx: float,
    dz: float,
    wavelength: float,
    measured: Analytic | None = None,
) -> MoveoutPicks:
    """Take each peak of the stack's envelope, in columns half a `wavelength` (m) apart.

    `gathers` is (z, x, angle). `reference` is what they would be if the velocity were right; by default their stack.
    `measured` are the gathers of other shots, to be matched in their place.
    """
    stack, step = gathers.mean(axis=2), max(round(wavelength / 2 / dx), 1)
    window = wavelength / 6 / dz, wavelength / 2 / dx
    energy = gaussian_filter(np.abs(stack) ** 2, window)
    down, across = (gaussian_filter(_turn(stack, axis), window) for axis in (0, 1))
    wavenumber = np.maximum(np.angle(down), 1e-3) / dz
    dip = -np.arctan(np.angle(across) / dx / wavenumber)
    peaks = (energy == maximum_filter1d(energy, 3, axis=0)) & (energy > 0) & (np.abs(dip) < _STEEPEST_DIP)
    strength = _strength(energy, wavelength / dz)
    margin = max(round(wavelength / 4 / dz), 1)
    peaks[: 2 * margin] = peaks[-margin:] = False
    peaks[:, np.arange(stack.shape[1]) % step != step // 2] = False
    column, row = np.nonzero((peaks & (strength > 0.05) & (wavenumber * wavelength > np.pi)).T)
    other = stack[:, :, None] if reference is None else reference
    gathers = gathers if measured is None else measured

    x = np.arange(stack.shape[1], dtype=np.float32)
    blur = np.exp(-(((x[step // 2 :: step, None] - x) / np.float32(window[1])) ** 2) / 2)
    blur[blur < 1e-3] = 0

    def local(values: np.ndarray) -> np.ndarray:
        return np.asarray(gaussian_filter1d(blur @ values, window[0], axis=0)[row, column // step])

    match = local(gathers * other.conj()).astype(complex)
    most = np.sqrt(local(np.abs(gathers) ** 2).astype(float) * local(np.abs(other) ** 2))
    coherence = np.abs(match) / np.maximum(most, 1e-300)
    return MoveoutPicks(row, column, dip[row, column], strength[row, column], wavenumber[row, column], match, coherence)


def depth_shifts(picks: MoveoutPicks, lit: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """How much deeper than its mean each event lies at each angle (pick, angle) in m, and the weight of each.

    The phase is unwrapped from angle to angle, so a shift may pass half a wavelength.
    """
    size = np.abs(picks.match) * lit
    size /= np.maximum(size.max(axis=1, keepdims=True, initial=0), 1e-300)
    weights = np.minimum(2 * size, 1) * picks.coherence**4 * picks.strength[:, None]
    shifts = -np.unwrap(np.angle(picks.match), axis=1) / picks.wavenumber[:, None]
    mean = (weights * shifts).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    return shifts - mean[:, None], weights


def curvatures(shifts: Floats, weights: Floats, angles: Floats) -> tuple[Floats, Floats]:
    """The c in m that fits each pick's shifts as c tan(angle)^2 plus a constant, and the weight of that c."""
    squares = np.tan(np.radians(angles)) ** 2
    squares = squares - (weights @ squares / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
    leverage = (weights * squares**2).sum(axis=1) * ((weights > 0).sum(axis=1) > 2)
    return (weights * squares * shifts).sum(axis=1) / np.where(leverage > 0, leverage, np.inf), leverage


def flatness(picks: MoveoutPicks, lit: NDArray[np.bool_]) -> float:
    """The mean cosine of the phase between each lit angle and the reference: 1 if flat, and 0 if they are unrelated."""
    match = picks.match * lit
    match *= picks.strength[:, None] / np.maximum(np.abs(match).max(axis=1, keepdims=True, initial=0), 1e-300)
    return float(match.real.sum() / (np.abs(match).sum() or 1.0))


def _turn(stack: Analytic, axis: int) -> Analytic:
    """Its phase is the phase step from one sample to the next."""
    step = np.roll(stack, -1, axis) * stack.conj()
    np.moveaxis(step, axis, 0)[-1] = 0
    return step + np.roll(step, 1, axis)


def _strength(energy: NDArray[np.floating], wavelength: float) -> Floats:
    """Deep events are weak, so each is measured against those within a few wavelengths (in samples) of its depth."""
    level = np.percentile(energy, 80, axis=1).astype(float)
    apart = np.abs(np.arange(len(level)) - np.arange(len(level))[:, None]) / wavelength
    nearby = (level * np.exp(-apart)).max(axis=1, keepdims=True)
    return np.asarray(energy**2 / np.maximum(energy**2 + (_FAINT * nearby) ** 2, 1e-300))
