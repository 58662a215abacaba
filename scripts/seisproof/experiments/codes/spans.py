"""An interval for measurements that are exact, or nearly so, but differ from cell to cell."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seisproof.experiments.claims import Estimate


def span(measurements: ArrayLike) -> Estimate:
    """The mean, the least and the greatest. A claim holds only if it holds in every cell, and none may be missing."""
    values = np.ravel(np.asarray(measurements, float))
    if not len(values):
        return Estimate.exact(math.nan)
    return Estimate(float(values.mean()), float(values.min()), float(values.max()))
