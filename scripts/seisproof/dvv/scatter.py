"""The two scatter diagrams, and how far each lies from the bisector: QDV and L-QDV."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.dvv.surrogates import iaaft
from seisproof.dvv.variance import as_series, check_whole, target_variance

Curves = tuple[NDArray[np.float64], NDArray[np.float64]]


def dvv_scatter(
    x: ArrayLike, dimension: int, rng: np.random.Generator | int = 0, surrogates: int = 10, **options: Any
) -> Curves:
    """The DVV scatter diagram: the target variance of x across, and the mean of its iAAFT surrogates' up.

    `options` are those of `target_variance`.
    """
    check_whole(surrogates=(surrogates, 1))
    own, generator = target_variance(x, dimension, **options), np.random.default_rng(rng)
    copies = iaaft(np.broadcast_to(x, (surrogates, *np.shape(x))), generator)
    return own, mean_curve(target_variance(copies, dimension, **options))


def ldvv_scatter(
    x: ArrayLike, dimension: int, lag: int = 1, span: float = 3.0, steps: int = 50, min_neighbors: int = 30
) -> Curves:
    """The L-DVV scatter diagram: the target variance of a straight line across, and that of x up.

    Both are taken at the same standardized distances. Eqs. 9 and 10 then make the line's slope
    (Eq. 5) irrelevant, so one line serves every series of a length.
    """
    series = as_series(x)
    own = target_variance(series, dimension, lag, span, steps, min_neighbors)
    return np.broadcast_to(_line_curve(series.shape[-1], dimension, lag, span, steps, min_neighbors), own.shape), own


def qdv(
    x: ArrayLike, dimension: int, rng: np.random.Generator | int = 0, surrogates: int = 10, **options: Any
) -> NDArray[np.float64]:
    """Eq. 11 for `dvv_scatter`, along the last axis. It changes with the surrogates drawn."""
    return deviation(*dvv_scatter(x, dimension, rng, surrogates, **options))


def lqdv(
    x: ArrayLike, dimension: int, lag: int = 1, span: float = 3.0, steps: int = 50, min_neighbors: int = 30
) -> NDArray[np.float64]:
    """Eq. 11 for `ldvv_scatter`, along the last axis: 0 for a straight line, about 0.4 for white noise."""
    return deviation(*ldvv_scatter(x, dimension, lag, span, steps, min_neighbors))


def deviation(across: ArrayLike, up: ArrayLike) -> NDArray[np.float64]:
    """Eq. 11, S / d, for curves along the last axis.

    S is the unsigned area between the curve and the bisector, and d the length of its projection on the
    bisector. Where a curve doubles back, both count that stretch again, so S / d stays the mean distance.
    Points with a NaN are left out, and a curve with no two points in a row gives NaN.
    """
    x, y = np.asarray(across, float), np.asarray(up, float)
    length, height = np.abs(np.diff(x + y)), (y - x) / np.sqrt(2)
    a, b = height[..., :-1], height[..., 1:]
    with np.errstate(invalid="ignore", divide="ignore"):
        # A segment that crosses the bisector bounds two triangles.
        mean_height = np.where(a * b < 0, (a * a + b * b) / np.abs(a - b), np.abs(a + b)) / 2
        return np.nansum(mean_height * length, axis=-1) / np.nansum(length, axis=-1)


def mean_curve(curves: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean along the first axis, at the radii where at least half of the live curves have a value."""
    known = np.isfinite(curves)
    count, live = known.sum(axis=0), known.any(axis=-1, keepdims=True).sum(axis=0)
    return np.where((count > 0) & (2 * count >= live), np.nansum(curves, axis=0) / np.maximum(count, 1), np.nan)


@lru_cache(maxsize=64)
def _line_curve(samples: int, *embedding: Any) -> NDArray[np.float64]:
    return target_variance(np.arange(samples), *embedding)
