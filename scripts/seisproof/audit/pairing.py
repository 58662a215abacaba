"""Two steps compared on the same traces."""

from __future__ import annotations

import numpy as np

from seisproof.signals.arrays import Floats

_LEAST_GATHERS = 3  # with fewer, a t interval over gathers is too wide to tell anything
_PAIRS = 8  # enough for a t interval that is not much wider than a normal one
_LEAST_WINDOWS = 2  # in a stretch of time, since neighboring windows overlap


def paired_differences(errors: Floats, reference: Floats) -> Floats:
    """Nearly independent values whose mean is the difference of two steps' mean errors.

    Both arguments are (gather, window), a gather's error in parts, and NaN for a gather that was left out. Each value
    is the difference on one gather, where the noise that both steps saw cancels. One or two gathers are cut into
    stretches of time, to make about eight values.

    >>> paired_differences(np.full((2, 4), 0.25), np.full((2, 4), 0.125)).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    differences = errors - reference
    differences = differences[np.isfinite(differences).all(axis=1)]
    gathers, windows = differences.shape
    stretches = max(min(-(-_PAIRS // max(gathers, 1)), windows // _LEAST_WINDOWS), 1)
    stretches = 1 if gathers >= _LEAST_GATHERS else stretches
    sums = np.add.reduceat(differences, windows * np.arange(stretches) // stretches, axis=1)
    return np.asarray(stretches * sums.ravel(), np.float64)
