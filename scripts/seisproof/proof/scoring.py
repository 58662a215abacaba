"""A score that ranks ways of processing one survey: the width of the band that is real.

It is the integral over frequency of signal / (signal + noise), in Hz or cycles a meter, averaged over the whole
section. That ratio is the squared correlation of the section with the truth at one frequency. So:

- A filter in time leaves signal to noise as it is, so it gains nothing. One that makes signal faint loses.
- Muted samples score nothing.
- Signal is what the near offsets of one half share with the far ones of the other, less what a control shares. All
  else is noise: ground roll, and noise that trimming has lined up within a half.
- What smoothing across traces takes from the signal counts as noise too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage, special

from seisproof.proof.agreement import coverage
from seisproof.proof.arrays import Reals
from seisproof.proof.conditioning import TINY, Band, level_gain, peak_of
from seisproof.proof.halves import Halves
from seisproof.proof.verdict import comparable
from seisproof.proof.windows import Windows

BLOCKS = 16  # parts of a section that are scored apart, for the error of a difference
_WIDTH = 32  # traces in a tile
_LONG_WIDTH = 128  # traces over which wavenumbers are measured
_EDGE = 13  # traces over which the edges of the section are tapered for that
_TILES_DOWN = 6  # tiles in the length of a trace, whatever its band, so that all settings have the same tiles
_LEAST_LENGTH = 32  # samples in a tile
_FAINT = 0.03  # of the spectrum's peak: a frequency that is 15 dB down hardly shows in a section, and counts half
_EVIDENCE = (2, 5)  # standard errors of what the halves share: a frequency begins to count, and counts in full
_POOLED = 5  # frequencies over which the loss by smoothing is measured
_SURE = 3.0  # standard errors by which signal at a wavenumber must pass zero to count in that loss


def block_scores(halves: Halves, step: float, control: Reals | None = None) -> Reals:
    """The score of each of `BLOCKS` stretches of the line. Their mean is the section's. `step` is in s or m."""
    scale = np.abs(halves.full).max() or 1.0
    halves = comparable(halves, scale)[0]
    traces, samples = halves.full.shape[1:]
    tiles = Windows((traces, samples), _WIDTH, 2 * (max(samples // _TILES_DOWN, _LEAST_LENGTH) // 2), 2)
    band = Band.of(halves.full)
    gain = _smooth_gain(band.whitened(halves.full), tiles)
    of_noise = np.zeros_like(halves.full) if control is None else comparable(Halves(*[control] * 3), scale)[0].full
    sections = band.whitened(np.array([halves.full, halves.near, halves.far, of_noise])) * gain
    signal, power = _measure(tiles, sections)
    fidelity = _fidelity(replace(tiles, width=_LONG_WIDTH), sections[0], sections[3])
    live = coverage(tiles, halves.paired)[0]
    # For a correlation c = signal / power it is 2c / (1 + c), made odd so that chance adds nothing.
    real = 2 * _weights(band, tiles) * fidelity * signal / (power + abs(signal) + TINY)
    scores = (real.sum(axis=2) * live).ravel() / (tiles.length * step)
    area = coverage(tiles, np.ones((traces, samples), bool))[0].ravel()
    edges = np.linspace(0, area.sum(), BLOCKS + 1)
    return np.diff(np.interp(edges, np.append(0, area.cumsum()), np.append(0, scores.cumsum()))) * BLOCKS / area.sum()


def _weights(band: Band, tiles: Windows) -> Reals:
    """(frequency): 0 where the section is faint, or its halves share nothing, which would only add chance; else 1."""
    level = np.minimum(band.power / peak_of(band.power), 1)
    repeats = np.interp(ndimage.uniform_filter1d(band.evidence, 3), _EVIDENCE, (0, 1))
    return np.asarray(np.interp(tiles.frequency, band.frequency, repeats * (1 + _FAINT) * level / (level + _FAINT)))


def _smooth_gain(pair: Reals, tiles: Windows) -> Reals:
    """Smooth along the line as well, or it would scatter the signal over wavenumbers."""
    level = 1 / level_gain(pair, tiles.length)
    return np.asarray(1 / ndimage.uniform_filter1d(level, tiles.width // 2 | 1, axis=0), np.float32)


def _measure(tiles: Windows, sections: Reals) -> Reals:
    """(2, column, tile, frequency): the signal and the power of a half, from its full, near, far and control pairs."""
    sums = [
        [
            np.sum(np.mean(near * far[::-1].conj(), axis=0) - control[0] * control[1].conj(), axis=1).real,
            np.mean(abs(full) ** 2, axis=0).sum(axis=1),
        ]
        for full, near, far, control in tiles.spectra(sections)
    ]
    return np.stack(sums, axis=1)


def _fidelity(tiles: Windows, pair: Reals, control: Reals) -> Reals:
    """The squared correlation of the signal with what it was before any smoothing across traces, by frequency.

    Noise comes from the field with all wavenumbers k alike, so its spectrum is the square of the filter F(k) that it
    has met. The signal's spectrum was then S = signal / F^2, and the result is sum(F S)^2 / (sum(S) sum(F^2 S)).
    """
    # The edge of a mute has all wavenumbers, and has met no filter.
    inside = (pair != 0).all(axis=0).astype(np.float32)
    inside = ndimage.uniform_filter1d(ndimage.minimum_filter1d(inside, _EDGE, 0, mode="constant"), _EDGE, 0)
    sums = np.zeros((3, tiles.width, len(tiles.frequency)))
    for (a, b), (first, second) in tiles.spectra(np.array([pair, control]) * np.sin(np.pi / 2 * inside) ** 2):
        differing = abs(a - b) ** 2 / 2
        sums += np.sum([(a * b.conj() - first * second.conj()).real, differing, differing**2], axis=1)
    signal, noise, squared = _POOLED * ndimage.uniform_filter1d(sums, _POOLED, mode="constant")
    response = np.maximum(noise, 0) / (noise.max(axis=0) + TINY) + 1e-9
    before = np.where(signal > _SURE * np.sqrt(np.maximum(squared, 0) / 2), signal, 0) / response
    kept = np.sum(np.sqrt(response) * before, axis=0) ** 2
    return np.asarray((kept + TINY) / (before.sum(axis=0) * np.sum(response * before, axis=0) + TINY))


def shortfalls(scores: Reals) -> tuple[Reals, Reals]:
    """How far each row of `scores` (cell, block) falls short of the best, and the half-width of its 95% interval.

    The cells have the same data, so the differences are taken block by block.
    """
    differences = scores[scores.mean(axis=1).argmax()] - scores
    blocks = scores.shape[1]
    return differences.mean(axis=1), special.stdtrit(blocks - 1, 0.975) * differences.std(axis=1, ddof=1) / blocks**0.5
