"""Statics by stack power, one station at a time (Ronen and Claerbout, 1985).

A station's traces are correlated with the stacks of their CMPs and the two on each side, less the station itself.
Two things keep it from skipping a cycle. The band starts low and widens. And a station does not jump to its best lag:
it enters the stacks averaged over all lags, weighted by their likelihood, so a doubtful one adds only its low notes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from seisproof.line.filters import Floats
from seisproof.line.windows import Halves, Spectra
from seisproof.signals.kernels import kernel

Indices = NDArray[np.int64]
MIX = (0.5, 0.8, 1.0, 0.8, 0.5)  # of a pilot's CMPs; any further ones weigh as the outermost
SIDE, _THIN = 8, 0.8  # the most CMPs on each side, and the share of the usual traces that a pilot should hold
_LAGS_PER_PERIOD, _WIDER = 48, 1.2  # the latter: the prior over the rms of the statics so far
_CORNERS = (*np.geomspace(0.33, 2, 14), *[np.inf] * 6)  # of the band in each sweep, in dominant frequencies


@dataclass(frozen=True)
class Stations:
    """For each trace, counted from 0: its source, its receiver, and its CMP in order along the line."""

    source: Indices
    receiver: Indices
    cmp: Indices

    def of(self, rows: Indices | slice) -> Stations:
        """Of some traces, numbered anew."""
        source, receiver = (np.unique(own[rows], return_inverse=True)[1] for own in (self.source, self.receiver))
        return Stations(source, receiver, self.cmp[rows] - self.cmp[rows].min())

    @property
    def ends(self) -> Indices:
        """(2, trace), with the receivers numbered after the sources."""
        return np.array([self.source, self.source.max() + 1 + self.receiver])


class Alignment(NamedTuple):
    """By station, sources first. Lags are in s, and positive moves a trace later."""

    mean: Floats
    best: Floats
    doubt: Floats  # rms distance of the likely lags from the best
    height: Floats  # of the correlation's peak, in standard deviations of noise
    depth: Floats  # of its deepest trough, likewise
    band: Floats  # (frequency): the weights of the last sweep


def align_stations(spectra: Spectra, stations: Stations, halves: Halves) -> Alignment:
    """`spectra` should be whitened, and may hold one half or both."""
    omega, ends = halves.omega, stations.ends
    count, cmp = ends.max() + 1, stations.cmp + SIDE
    reach = int(np.ceil(_LAGS_PER_PERIOD * halves.max_shift / halves.period))
    lags = np.linspace(-halves.max_shift, halves.max_shift, 2 * max(reach, 4) + 1)
    turns = np.exp(-1j * np.outer(lags, omega)).astype(np.complex64)
    members = np.argsort(ends.ravel(), kind="stable")
    edges = np.searchsorted(ends.ravel()[members], np.arange(count + 1))
    trace = members % len(cmp)
    links = np.column_stack([trace, ends[::-1].ravel()[members], cmp[trace], _pilot_sides(cmp)[cmp[trace]]])
    spectra, phases = np.ascontiguousarray(spectra, np.complex64), np.ones((count, len(omega)), np.complex64)
    stacks, chances, extremes = stack(spectra, stations), np.zeros((count, len(lags))), np.zeros((2, count))
    band, width, coherence = np.ones(len(omega)), halves.max_shift / 3, np.zeros(len(omega))
    for sweep, corner in enumerate(_CORNERS):
        passed = (band * np.exp(-((omega * halves.period / (2 * np.pi * corner)) ** 4))).astype(np.float32)
        order = np.arange(count) if sweep % 2 else np.arange(count)[::-1].copy()
        state = stacks, phases, chances, extremes, coherence
        _sweep(spectra, links, edges, order, turns, passed, -0.5 * (lags / width) ** 2, halves.filled, *state)
        if corner == np.inf:  # frequencies count as far as they stack
            band = ndimage.gaussian_filter1d(coherence, len(omega) / 16, mode="nearest").clip(0)
            band = band / (band.max() or 1) + 0.01
            width = max(_WIDER * np.sqrt(np.mean(chances @ lags**2)), halves.period / 8)
    best = lags[chances.argmax(axis=1)]
    doubt = np.sqrt(np.sum(chances * (lags - best[:, None]) ** 2, axis=1))
    return Alignment(chances @ lags, best, doubt, extremes[0], extremes[1], band)


def _pilot_sides(cmp: Indices) -> Indices:
    """For each CMP: two on each side, or more where the fold is low, as at the line's ends."""
    folds = np.bincount(cmp, minlength=cmp.max() + SIDE + 1)
    counts = np.array([ndimage.convolve1d(folds, np.ones(2 * side + 1), mode="constant") for side in range(2, SIDE)])
    return np.asarray(2 + np.sum(counts < _THIN * np.median(counts[0, cmp]), axis=0))


def shifted(spectra: Spectra, stations: Stations, lags: Floats, omega: Floats) -> Spectra:
    """`lags` are by station, sources first."""
    source, receiver = np.exp(-1j * np.outer(lags, omega)).astype(np.complex64)[stations.ends]
    return spectra * (source * receiver)[:, None]


def stack(spectra: Spectra, stations: Stations) -> Spectra:
    """(cmp, half, frequency), with `SIDE` empty CMPs at each end."""
    order = np.argsort(stations.cmp, kind="stable")
    cmps, starts = np.unique(stations.cmp[order], return_index=True)
    stacks = np.zeros((cmps[-1] + 1 + 2 * SIDE, *spectra.shape[1:]), spectra.dtype)
    stacks[cmps + SIDE] = np.add.reduceat(spectra[order], starts)
    return stacks


@kernel(fastmath=True)
def _sweep(
    spectra: np.ndarray,
    links: np.ndarray,
    edges: np.ndarray,
    order: np.ndarray,
    turns: np.ndarray,
    band: np.ndarray,
    log_prior: np.ndarray,
    filled: float,
    stacks: np.ndarray,
    phases: np.ndarray,
    chances: np.ndarray,
    extremes: np.ndarray,
    coherence: np.ndarray,
) -> None:
    """Each of a station's `links` is a trace, the station at its other end, its CMP, and its pilot's side."""
    count, near, far = len(band), np.float32(MIX[1]), np.float32(MIX[0])
    cross, spread = np.zeros(count, np.complex64), np.zeros(count, np.float32)
    outer = np.zeros(count, np.complex64)
    for f in range(count):
        coherence[f] = 0
    for station in order:
        _add_station(spectra, links[edges[station] : edges[station + 1]], phases, station, -1, stacks)
        for f in range(count):
            cross[f] = spread[f] = 0
        for link in range(edges[station], edges[station + 1]):
            trace, other, c = links[link, 0], links[link, 1], links[link, 2]
            for h in range(spectra.shape[1]):
                for f in range(count):
                    outer[f] = 0
                for side in range(2, links[link, 3] + 1):
                    for f in range(count):
                        outer[f] += stacks[c - side, h, f] + stacks[c + side, h, f]
                for f in range(count):
                    pilot = stacks[c, h, f] + near * (stacks[c - 1, h, f] + stacks[c + 1, h, f])
                    pilot += far * outer[f]
                    product = spectra[trace, h, f] * phases[other, f] * pilot.conjugate()
                    cross[f] += product
                    spread[f] += product.real**2 + product.imag**2
        variance = 1e-30
        for f in range(count):
            coherence[f] += (cross[f] * phases[station, f]).real / np.sqrt(spread[f] + 1e-30)
            variance += band[f] ** 2 * spread[f] / (2 * filled)
            cross[f] *= band[f]
        height, depth = _weigh_lags(cross, np.sqrt(variance), turns, log_prior, chances[station], phases[station])
        extremes[0, station], extremes[1, station] = height, depth
        _add_station(spectra, links[edges[station] : edges[station + 1]], phases, station, 1, stacks)


@kernel(fastmath=True)
def _add_station(
    spectra: np.ndarray, links: np.ndarray, phases: np.ndarray, station: int, sign: int, stacks: np.ndarray
) -> None:
    for link in range(len(links)):
        trace, other, c = links[link, 0], links[link, 1], links[link, 2]
        for h in range(spectra.shape[1]):
            for f in range(spectra.shape[2]):
                stacks[c, h, f] += np.float32(sign) * spectra[trace, h, f] * phases[other, f] * phases[station, f]


@kernel(fastmath=True)
def _weigh_lags(
    cross: np.ndarray, noise: float, turns: np.ndarray, log_prior: np.ndarray, chances: np.ndarray, phase: np.ndarray
) -> tuple[float, float]:
    """A peak of height z0 over noise has the log-likelihood z0 z(lag). Fills in `chances` and the mean `phase`.

    Returns the height of the peak and the depth of the trough.
    """
    height, depth, top, total = 0.0, 0.0, -1e30, 0.0
    for lag in range(len(turns)):
        correlation = np.float32(0)
        for f in range(len(cross)):
            correlation += cross[f].real * turns[lag, f].real - cross[f].imag * turns[lag, f].imag
        chances[lag] = correlation / noise
        height, depth = max(height, chances[lag]), max(depth, -chances[lag])
    true_height = np.sqrt(max(height**2 - 2, 0.25))  # noise alone has a peak too
    for lag in range(len(turns)):
        chances[lag] = true_height * chances[lag] + log_prior[lag]
        top = max(top, chances[lag])
    for lag in range(len(turns)):
        chances[lag] = np.exp(max(chances[lag] - top, -50.0))
        total += chances[lag]
    for f in range(len(phase)):
        phase[f] = 0
    for lag in range(len(turns)):
        chances[lag] /= total
        if chances[lag] > 1e-6:
            for f in range(len(phase)):
                phase[f] += np.float32(chances[lag]) * turns[lag, f]
    return height, depth
