"""Shot-profile migration with subsurface offsets, and Born modeling as its exact adjoint.

Sources and data are spectra (record, frequency, x) on the model's grid, at the medium's stations. A record is one
shot, a sum of encoded shots or an areal shot. Gathers are (z, x, h).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.errors import InputError
from seisproof.migration.lanes import LANES, bundles, correlate
from seisproof.migration.pspi import Extrapolator, Medium
from seisproof.migration.surface import Spectra, Surface
from seisproof.signals.kernels import kernel

BATCH = 4 * LANES  # records that share the phase factors of a step


def offset_lags(offsets: int, step: int = 1) -> NDArray[np.int64]:
    """Subsurface half offsets, centered on zero.

    Parameters
    ----------
    offsets : int
        Their number.
    step : int
        Their spacing, in cells.

    Returns
    -------
    array (h,)
        In cells. Zero is at index offsets // 2.

    Examples
    --------
    >>> offset_lags(5, step=2).tolist()
    [-4, -2, 0, 2, 4]
    """
    return step * (np.arange(offsets, dtype=np.int64) - offsets // 2)


def migrate(
    medium: Medium,
    frequencies: ArrayLike,
    sources: Spectra,
    data: Spectra,
    lags: ArrayLike = (0,),
    aperture: NDArray[np.floating] | None = None,
    report: Callable[[float], None] = lambda fraction: None,
) -> NDArray[np.float32]:
    """Shot-profile migration by PSPI, with subsurface offsets (Eq. 3 of the draft)::

        I(z, x, h) = Re sum over records and frequencies of conj(S(z, x - h)) R(z, x + h)

    The conjugate of R goes down by the same operator as S, so the two share their phase factors.

    Parameters
    ----------
    medium : Medium
        The velocity model.
    frequencies : array_like (frequency,)
        In Hz.
    sources : array (record, frequency, x)
        The source wavefields at the surface, on the model's grid.
    data : array (record, frequency, x)
        The recorded wavefields R, likewise. A record is one shot, a sum of encoded shots or an areal shot.
    lags : array_like of int (h,)
        The subsurface half offsets in cells, as from `offset_lags`.
    aperture : array (record, x), optional
        Weights on each source wavefield, which limit what it images.
    report : callable
        Called now and then with the share of the work that is done.

    Returns
    -------
    array (z, x, h)
        The gathers.

    Examples
    --------
    A reflector at 200 m is modeled and then migrated.

    >>> from seisproof.migration import source_spectrum, spread
    >>> medium, hertz = Medium.of(np.full((31, 61), 2000.0), dx=10, dz=10), np.arange(4.0, 50, 2)
    >>> sources = source_spectrum(hertz, 20, (2, 50))[:, None] * spread([30], 61).toarray()[:, None]
    >>> reflectivity = np.zeros(medium.shape)
    >>> reflectivity[20] = 1
    >>> image = migrate(medium, hertz, sources, born(medium, hertz, sources, reflectivity))
    >>> 10 * int(image[:, 30, 0].argmax())
    200
    """
    hertz, cells = _checked(medium, frequencies, lags, sources, data)
    (depths, width), down = medium.shape, Extrapolator(medium, int(np.abs(cells).max()))
    image = np.zeros((depths, len(cells), -(-width // LANES) * LANES), np.float32)
    shots, spread = Surface.both(medium, down)
    for batch in batches(len(sources), BATCH):
        runs, weights = list(batches(batch.stop - batch.start)), _lane_weights(down, aperture, batch)
        for chunk in down.chunks(hertz, 2 * len(runs)):
            report((batch.start + (batch.stop - batch.start) * chunk.start / len(hertz)) / len(sources))
            fields = bundles(chunk.stop - chunk.start, 2 * len(runs), down.size)
            source, receiver = np.split(fields, 2, axis=1)
            fired, recorded = sources[batch, chunk], data[batch, chunk].conj()
            lit = source if weights is None else bundles(*source.shape[:3])
            for depth in range(depths):
                if depth:
                    down.step(fields, depth - 1)
                shots.put(source, fired, hertz[chunk], depth)
                spread.put(receiver, recorded, hertz[chunk], depth)
                if weights is not None:
                    np.multiply(source, weights, out=lit)
                correlate(lit, receiver, down.inside.start, cells, image[depth])
    return np.ascontiguousarray(image[:, :, :width].transpose(0, 2, 1))


def born(
    medium: Medium,
    frequencies: ArrayLike,
    sources: Spectra,
    reflectivity: NDArray[np.floating],
    lags: ArrayLike = (0,),
    aperture: NDArray[np.floating] | None = None,
) -> NDArray[np.complex64]:
    """Model primary reflections, as the exact adjoint of `migrate`: at each depth, m(x, h) S(x - h) goes up from x + h.

    Parameters
    ----------
    medium : Medium
        The velocity model.
    frequencies : array_like (frequency,)
        In Hz.
    sources : array (record, frequency, x)
        The source wavefields at the surface, on the model's grid.
    reflectivity : array (z, x) or (z, x, h)
        m.
    lags : array_like of int (h,)
        The subsurface half offsets in cells, as from `offset_lags`.
    aperture : array (record, x), optional
        Weights on each source wavefield, which limit what it images.

    Returns
    -------
    array (record, frequency, x)
        The spectra that a receiver in every column records.
    """
    hertz, cells = _checked(medium, frequencies, lags, sources, sources)
    if reflectivity.shape[:2] != medium.shape or np.atleast_3d(reflectivity).shape[2] != len(cells):
        raise InputError(f"a reflectivity of shape {reflectivity.shape} does not fit the medium and the lags.")
    strengths = np.ascontiguousarray(np.atleast_3d(reflectivity).transpose(0, 2, 1), np.float32)
    wave, data = Extrapolator(medium, int(np.abs(cells).max())), np.zeros(sources.shape, np.complex64)
    incident, (shots, spread) = bundles(0, 0, 0, 0), Surface.both(medium, wave)
    for batch in batches(len(sources), BATCH):
        runs, weights = list(batches(batch.stop - batch.start)), _lane_weights(wave, aperture, batch)
        for chunk in wave.chunks(hertz, 2 * len(runs)):
            field, scattered = (bundles(chunk.stop - chunk.start, len(runs), wave.size) for _ in range(2))
            if incident.shape[1:] != field.shape:
                incident = bundles(wave.depths, *field.shape[:3])
            for depth in range(wave.depths):
                if depth:
                    wave.step(field, depth - 1)
                shots.put(field, sources[batch, chunk], hertz[chunk], depth)
                incident[depth] = field if weights is None else field * weights
            for depth in reversed(range(wave.depths)):
                _scatter(incident[depth], strengths[depth], wave.inside.start, cells, scattered)
                spread.take(scattered, data[batch, chunk], hertz[chunk], depth)
                if depth:
                    wave.step(scattered, depth - 1, up=True)
    return data


def source_energy(
    medium: Medium, frequencies: ArrayLike, sources: Spectra, aperture: NDArray[np.floating] | None = None
) -> NDArray[np.float32]:
    """The illumination (z, x): the sum over records and frequencies of |S|^2, weighted as `migrate` weights S."""
    hertz, down = _checked(medium, frequencies, [0], sources, sources)[0], Extrapolator(medium)
    energy, shots = np.zeros(medium.shape, np.float32), Surface.both(medium, down)[0]
    for batch in batches(len(sources), BATCH):
        count, weights = -(-(batch.stop - batch.start) // LANES), _lane_weights(down, aperture, batch)
        for chunk in down.chunks(hertz, count):
            field = bundles(chunk.stop - chunk.start, count, down.size)
            for depth in range(down.depths):
                if depth:
                    down.step(field, depth - 1)
                shots.put(field, sources[batch, chunk], hertz[chunk], depth)
                lit = field if weights is None else field * weights
                energy[depth] += np.einsum("fbxpl,fbxpl->x", field, lit)[down.inside]
    return energy


def batches(records: int, size: int = LANES) -> Iterator[slice]:
    """Runs of records. By default each fills the lanes of one bundle."""
    return (slice(start, min(start + size, records)) for start in range(0, records, size))


def _checked(
    medium: Medium, frequencies: ArrayLike, lags: ArrayLike, sources: Spectra, data: Spectra
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    hertz, cells = np.array(frequencies, float, ndmin=1), np.array(lags, np.int64, ndmin=1)
    if not (np.isfinite(hertz) & (hertz >= 0)).all() or not len(cells) or (cells != np.asarray(lags)).any():
        raise InputError("frequencies must be zero or more, and lags must be whole numbers of cells.")
    if sources.shape[1:] != (len(hertz), medium.shape[1]) or data.shape != sources.shape:
        raise InputError(
            f"sources {sources.shape} and data {data.shape} must both be (record, {len(hertz)} frequencies, "
            f"{medium.shape[1]} x)."
        )
    return hertz, cells


def _lane_weights(wave: Extrapolator, aperture: NDArray[np.floating] | None, batch: slice) -> np.ndarray | None:
    if aperture is None:
        return None
    count, edges = batch.stop - batch.start, (wave.inside.start, wave.size - wave.inside.stop)
    weights, padded = bundles(-(-count // LANES), wave.size), np.pad(aperture[batch], ((0, 0), edges), "edge")
    for bundle, run in zip(weights, batches(count), strict=True):
        bundle[:, :, : run.stop - run.start] = padded[run].T[:, None]
    return weights


@kernel("void(f4[:, :, :, :, ::1], f4[:, ::1], i8, i8[::1], f4[:, :, :, :, ::1])", fastmath=True)
def _scatter(incident: np.ndarray, strengths: np.ndarray, left: int, lags: np.ndarray, scattered: np.ndarray) -> None:
    for f, bundle in np.ndindex(incident.shape[:2]):
        for h in range(len(lags)):
            for x in range(strengths.shape[1]):
                strength = strengths[h, x]
                if strength != 0:
                    a, b = np.uintp(left + x - lags[h]), np.uintp(left + x + lags[h])
                    for part in range(2):
                        for lane in range(LANES):
                            scattered[f, bundle, b, part, lane] += strength * incident[f, bundle, a, part, lane]
