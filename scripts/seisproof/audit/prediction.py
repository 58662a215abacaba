"""The kernel of f-x deconvolution: one small least-squares filter for each frequency slice of each patch.

Slices lie along the last axis, with real and imaginary parts apart, so that every inner loop solves `_LANES` of them
at once in vector registers.
"""

from __future__ import annotations

import numpy as np

from seisproof.signals.kernels import kernel

_LANES = 64  # slices at a time: a patch of 32 traces then fits the first-level cache


@kernel(fastmath=True, error_model="numpy")
def predict_patches(
    slices: np.ndarray, busy: np.ndarray, firsts: np.ndarray, blends: np.ndarray, order: int, damping: float
) -> None:
    """Replace the `busy` ones of `slices` (real or imaginary, trace, slice) by their prediction from other traces.

    A patch starts at each trace of `firsts`, and its predictions are weighted by its row of `blends`.
    """
    count, width = slices.shape[1], blends.shape[1]
    x, total = np.zeros((count, 2, _LANES)), np.zeros((count, 2, _LANES))
    products, normal = np.zeros((order + 1, order + 1, 2, _LANES)), np.zeros((order + 1, order + 1, 2, _LANES))
    taps = np.zeros((order, 2, _LANES))
    for start in range(0, slices.shape[2], _LANES):
        lanes, chosen = min(_LANES, slices.shape[2] - start), busy[start:]
        for trace in range(count):
            for part in range(2):
                row = slices[part, trace, start:]
                for s in range(lanes):
                    x[trace, part, s] = row[s]
        total[:] = 0
        for patch, first in enumerate(firsts):
            _correlate(x[first : first + width], products)
            _normal_equations(products, damping, normal)
            _solve(normal, taps)
            _predict(x[first : first + width], taps, blends[patch], total[first : first + width])
        for trace in range(count):
            for part in range(2):
                row = slices[part, trace, start:]
                for s in range(lanes):
                    row[s] = total[trace, part, s] if chosen[s] else x[trace, part, s]


@kernel(fastmath=True, inline="always")
def _add(total: np.ndarray, sign: float, first: np.ndarray, second: np.ndarray) -> None:
    """total += sign conj(first) second, for (real or imaginary, lane)."""
    for s in range(_LANES):
        a, b, c, d = first[0, s], first[1, s], second[0, s], second[1, s]
        total[0, s] += sign * (a * c + b * d)
        total[1, s] += sign * (a * d - b * c)


@kernel(fastmath=True)
def _correlate(x: np.ndarray, products: np.ndarray) -> None:
    """C[i, j] = sum over r of conj(x[r + i]) x[r + j], for i <= j. Down a diagonal, one term leaves and one enters."""
    size = len(products)
    terms = len(x) - size + 1
    products[0] = 0
    for lag in range(size):
        for r in range(terms):
            _add(products[0, lag], 1.0, x[r], x[r + lag])
        for i in range(size - 1 - lag):
            for part in range(2):
                for s in range(_LANES):
                    products[i + 1, i + 1 + lag, part, s] = products[i, i + lag, part, s]
            _add(products[i + 1, i + 1 + lag], -1.0, x[i], x[i + lag])
            _add(products[i + 1, i + 1 + lag], 1.0, x[terms + i], x[terms + i + lag])


@kernel(fastmath=True)
def _normal_equations(products: np.ndarray, damping: float, normal: np.ndarray) -> None:
    """N[i, j] = C[i, j] + C[p - j, p - i], forward and backward, for a filter of p taps. Column p is the right side."""
    order = len(products) - 1
    for i in range(order):
        for j in range(i, order + 1):
            for part in range(2):
                for s in range(_LANES):
                    normal[i, j, part, s] = products[i, j, part, s] + products[order - j, order - i, part, s]
    for s in range(_LANES):
        level = 0.0
        for i in range(order):
            level += normal[i, i, 0, s]
        for i in range(order):
            normal[i, i, 0, s] += damping * level / order if level > 0 else 1.0


@kernel(fastmath=True, error_model="numpy")
def _solve(normal: np.ndarray, taps: np.ndarray) -> None:
    """By elimination on the upper triangle, which needs no pivoting since N is Hermitian and positive definite.

    `taps` gets the conjugate of the solution. The last row of `normal` holds each row over its diagonal in turn.
    """
    order = len(taps)
    scaled = normal[order]
    for k in range(order):
        for j in range(k + 1, order + 1):
            for s in range(_LANES):
                inverse = 1 / normal[k, k, 0, s]
                scaled[j, 0, s], scaled[j, 1, s] = normal[k, j, 0, s] * inverse, normal[k, j, 1, s] * inverse
        for j in range(k + 1, order + 1):
            for i in range(k + 1, min(j + 1, order)):
                _add(normal[i, j], -1.0, normal[k, i], scaled[j])
        for j in range(k + 1, order + 1):
            for part in range(2):
                for s in range(_LANES):
                    normal[k, j, part, s] = scaled[j, part, s]
    for k in range(order - 1, -1, -1):
        for s in range(_LANES):
            taps[k, 0, s], taps[k, 1, s] = normal[k, order, 0, s], -normal[k, order, 1, s]
        for j in range(k + 1, order):
            _add(taps[k], -1.0, normal[k, j], taps[j])


@kernel(fastmath=True)
def _predict(x: np.ndarray, taps: np.ndarray, blend: np.ndarray, total: np.ndarray) -> None:
    """Add the mean of the forward and the backward prediction, or the one that a trace near an edge has."""
    order, width = len(taps), len(x)
    for trace in range(width):
        ahead, behind = trace >= order, trace < width - order
        weight = blend[trace] / (ahead + behind)
        forward, backward = weight * ahead, weight * behind
        for i in range(order):
            before, after = max(trace - order + i, 0), min(trace + order - i, width - 1)
            for s in range(_LANES):
                a, b = forward * x[before, 0, s], forward * x[before, 1, s]
                c, d = backward * x[after, 0, s], backward * x[after, 1, s]
                total[trace, 0, s] += taps[i, 0, s] * (a + c) + taps[i, 1, s] * (b - d)
                total[trace, 1, s] += taps[i, 0, s] * (b + d) - taps[i, 1, s] * (a - c)
