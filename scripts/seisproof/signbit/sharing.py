"""How much noise the records of a stack share, from their signs alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from seisproof.signals.arrays import Floats, Mask

_BATCHES = 32  # runs of neighboring records that are summed apart
_LEAST_BATCHES = 5  # with fewer, the records are taken to be independent
_CHANCE = 1e-3  # that independent records are taken to share noise


class Batches:
    """Measures how much noise successive records share, for the `variance_ratio` of `recover`.

    The signs are summed in up to 32 runs of neighboring records, so memory does not grow with their number.

    Parameters
    ----------
    records : int
        The number of records that will be added.
    samples : int
        The length of each.

    Examples
    --------
    >>> signs = np.sign(np.random.default_rng(0).standard_normal((50, 4000))).repeat(2, axis=0)  # each one twice
    >>> batches = Batches(records=100, samples=4000)
    >>> batches.add(signs.astype(np.int8), live=signs != 0)
    >>> round(batches.variance_ratio())
    2
    """

    def __init__(self, records: int, samples: int) -> None:
        self.records, self.added = records, 0
        self.votes, self.fold = np.zeros((2, min(records, _BATCHES), samples), np.int32)

    def add(self, signs: NDArray[np.int8], live: Mask) -> None:
        """The next records (trace, time), in the order in which they were made."""
        batch = (self.added + np.arange(len(signs))) * len(self.votes) // self.records
        self.added += len(signs)
        for number, first, count in zip(*np.unique(batch, return_index=True, return_counts=True), strict=True):
            rows = slice(first, first + count)
            self.votes[number] += (signs[rows] * live[rows]).sum(axis=0, dtype=np.int32)
            self.fold[number] += live[rows].sum(axis=0, dtype=np.int32)

    def variance_ratio(self) -> float:
        """The variance of the mean sign over that of independent records: n over the effective number of records.

        With u_j a batch's votes less its share of the stack's, which takes the signal out, it is the largest of::

            sum over |j - k| <= L of u_j . u_k  /  what independent records would give

        for L up to a third of the batches. It is exactly 1 unless the excess is beyond chance.
        """
        used = self.fold.any(axis=1)
        if used.sum() < _LEAST_BATCHES:
            return 1.0
        found, expected = _products(self.votes[used], self.fold[used])
        if not (np.diag(expected) > 0).all():
            return 1.0
        lag = np.abs(np.subtract.outer(*[np.arange(len(found))] * 2))
        bands = [lag <= reach for reach in range(len(found) // 3 + 1)]
        if not _beyond_chance(found, expected, lag, bands):
            return 1.0
        ratio = max(found[band].sum() / expected[band].sum() for band in bands if expected[band].sum() > 0)
        return float(np.clip(ratio, 1, self.records))


def _products(votes: NDArray[np.int32], fold: NDArray[np.int32]) -> tuple[Floats, Floats]:
    """u_j . u_k, and its mean for independent records: the sum over time of var(sign) (n_j [j = k] - n_j n_k / n)."""
    total = np.maximum(fold.sum(axis=0), 1)
    mean = votes.sum(axis=0) / total
    variance, residuals = (1 - mean**2) * total / np.maximum(total - 1, 1), votes - fold * mean
    # Quiet records all follow the signal more closely than loud ones, and that is no shared noise.
    shapes = np.linalg.qr(np.column_stack([mean * total, mean**3 * total]))[0]
    residuals -= residuals @ shapes @ shapes.T
    return residuals @ residuals.T, np.diag(fold @ variance) - (fold * (variance / total)) @ fold.T


def _beyond_chance(found: Floats, expected: Floats, lag: NDArray[np.intp], bands: list[Mask]) -> bool:
    """The scatter among pairs of batches equally far apart gives the error, so the noise may have any spectrum."""
    count, norms = len(found), np.sqrt(np.diag(found) + 1e-9 * np.diag(expected))
    excess = (found - expected) / np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    correlation = found / np.outer(norms, norms)
    by_lag = np.bincount(lag.ravel(), correlation.ravel()) / np.bincount(lag.ravel())
    freedom = (count - 1) * (count - 2) // 2
    error = np.sqrt(np.sum((correlation - by_lag[lag]) ** 2) / (2 * freedom))
    limit = special.stdtrit(freedom, 1 - _CHANCE / len(bands)) * error
    return any(excess[band].sum() > limit * np.sqrt(2 * band.sum()) + 1e-9 for band in bands)
