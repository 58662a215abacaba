"""Reference slownesses for PSPI, and the weights that interpolate between them."""

import numpy as np
from numpy.typing import NDArray

_CLOSE = 0.002  # references nearer than this share of their slowness count as one


def lloyd(values: NDArray[np.floating], count: int, iterations: int = 50) -> NDArray[np.float64]:
    """At most `count` ascending levels that quantize `values` with a locally least squared error (Lloyd's method).

    Each level moves to the mean of the values nearest to it. It is run from two starts, even in rank and even in
    value, because the first misses a small body of salt and the second wastes levels on gaps.
    """
    ordered, places = np.sort(np.asarray(values, float)), (np.arange(count) + 0.5) / count
    sums = np.concatenate([[0.0], np.cumsum(ordered)])
    starts = ordered[(places * len(ordered)).astype(int)], ordered[0] + places * np.ptp(ordered)
    levels = min((_settle(ordered, sums, np.unique(start), count, iterations) for start in starts), key=lambda s: s[0])
    return levels[1][np.diff(levels[1], prepend=-np.inf) > _CLOSE * np.abs(levels[1])]


def _settle(
    ordered: NDArray[np.float64], sums: NDArray[np.float64], levels: NDArray[np.float64], count: int, iterations: int
) -> tuple[float, NDArray[np.float64]]:
    """The squared error and the levels. A level that is left with no values goes to the worst-served one."""
    for _ in range(iterations):
        edges = np.array(sorted({0, *ordered.searchsorted((levels[1:] + levels[:-1]) / 2).tolist(), len(ordered)}))
        sizes = edges[1:] - edges[:-1]
        before, levels = levels, (sums[edges[1:]] - sums[edges[:-1]]) / sizes
        errors = np.abs(ordered - levels.repeat(sizes))
        if len(levels) < count and errors.max() > _CLOSE * abs(ordered[errors.argmax()]):
            levels = np.sort(np.append(levels, ordered[errors.argmax()]))
        elif len(before) == len(levels) and (before == levels).all():
            break
    return float(errors @ errors), levels


def interpolation_weights(values: NDArray[np.floating], levels: NDArray[np.floating]) -> NDArray[np.float64]:
    """(level, value): linear between the two levels about each value, and all on the nearest beyond their ends."""
    return np.array([np.interp(values, levels, row) for row in np.eye(len(levels))])
