"""Eqs. 1 to 4 as the paper writes them, with none of seisproof's own code."""

import numpy as np
from scipy.spatial.distance import pdist, squareform


def embedded(x, dimension, lag, span, steps):
    """The distance matrix, with no vector near itself; the targets; the radii."""
    x = np.asarray(x, float)
    count = len(x) - dimension * lag
    distances = pdist(np.column_stack([x[c * lag : c * lag + count] for c in range(dimension)]))
    matrix = squareform(distances)
    np.fill_diagonal(matrix, np.inf)
    return matrix, x[dimension * lag :], distances.mean() + distances.std(ddof=1) * np.linspace(-span, span, steps)


def by_sets(x, dimension, lag=1, span=3.0, steps=50, min_neighbors=30):
    matrix, targets, radii = embedded(x, dimension, lag, span, steps)
    curve = np.full(steps, np.nan)
    for step, radius in enumerate(radii):
        sets = [targets[row <= radius] for row in matrix]
        variances = [members.var(ddof=1) for members in sets if len(members) >= min_neighbors]
        if radius > 0 and variances:
            curve[step] = np.mean(variances) / np.var(x, ddof=1)
    return curve


def by_matrix(x, dimension, lag=1, span=3.0, steps=50, min_neighbors=30):
    """The same, with all the sets of a radius in one matrix product."""
    matrix, targets, radii = embedded(x, dimension, lag, span, steps)
    powers = np.column_stack([targets**0, targets, targets**2])
    curve = np.full(steps, np.nan)
    for step in np.flatnonzero(radii > 0):
        sums = (matrix <= radii[step]) @ powers
        count, first, second = sums[sums[:, 0] >= min_neighbors].T
        if len(count):
            curve[step] = np.mean((second - first**2 / count) / (count - 1)) / np.var(x, ddof=1)
    return curve
