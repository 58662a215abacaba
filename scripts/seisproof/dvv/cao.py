"""The embedding dimension by Cao's method (Physica D 110, 1997)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from seisproof.dvv.variance import as_series, check_embedding, delay_vectors
from seisproof.errors import InputError

MOST_DIMENSIONS = 10  # tried by default
_LEVEL = 0.85  # share of its plateau at which E1 counts as level; Cao judges that by eye
_RESOLUTION = 1e-9  # of the series' range: vectors any closer are the same vector


def cao_curves(
    x: ArrayLike, most: int = MOST_DIMENSIONS, lag: int = 1
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """E1 and E2 of one series, for dimensions m from 1 to `most`.

    Each vector has a nearest distinct neighbor by the maximum norm. E(m) is the mean factor by which their
    distance grows with one more coordinate, and E*(m) the mean distance in that coordinate alone::

        E1(m) = E(m + 1) / E(m),  E2(m) = E*(m + 1) / E*(m)

    E1 levels off once m unfolds the dynamics. E2 is 1 throughout for white noise.

    Parameters
    ----------
    x : array_like (time,)
        The series.
    most : int
        The largest dimension to try.
    lag : int
        The samples between those of a delay vector.

    Returns
    -------
    e1, e2 : array (most,)
        NaN for a series that is constant or not finite.
    """
    series = as_series(x)
    if series.ndim != 1:
        raise InputError(f"Cao's method takes one series, not an array of shape {series.shape}.")
    check_embedding(len(series) - 1, most + 1, lag)
    if not np.isfinite(series).all() or not np.ptp(series) > 0:
        return np.full(most, np.nan), np.full(most, np.nan)
    levels = np.rint((series - series.min()) / np.ptp(series) / _RESOLUTION)
    means = np.array([_growth(*delay_vectors(levels, dimension, lag)) for dimension in range(1, most + 2)]).T
    with np.errstate(invalid="ignore", divide="ignore"):
        e1, e2 = means[:, 1:] / means[:, :-1]
    return e1, e2


def cao_dimension(x: ArrayLike, most: int = MOST_DIMENSIONS, lag: int = 1) -> int:
    """The embedding dimension by Cao's method: the least at which E1, and the next E1, reach 85% of its plateau.

    Cao reads this off a plot. The plateau here is the median of the last three values.

    Parameters
    ----------
    x : array_like (..., time)
        One series or several.
    most : int
        The largest dimension to try.
    lag : int
        The samples between those of a delay vector.

    Returns
    -------
    int
        The median over the series, leaving out constant ones. `most` if E1 never levels off.
    """
    series, found = as_series(x), []
    for row in series.reshape(-1, series.shape[-1]):
        e1 = cao_curves(row, most, lag)[0]
        if np.isfinite(e1).all():
            level = e1 >= _LEVEL * np.median(e1[-3:])
            found.append(1 + int(np.argmax(np.append(level[:-1] & level[1:], True))))
    return int(np.ceil(np.median(found))) if found else most


def _growth(vectors: NDArray[np.float64], targets: NDArray[np.float64]) -> tuple[float, float]:
    """E and E* of one dimension."""
    distinct, first = np.unique(vectors, axis=0, return_index=True)
    if len(distinct) < 2:
        return np.nan, np.nan
    distance, nearest = KDTree(distinct).query(vectors, k=[2], p=np.inf)  # the first is the vector itself
    apart = np.abs(targets - targets[first[nearest[:, 0]]])
    return float(np.mean(np.maximum(apart / distance[:, 0], 1))), float(apart.mean())
