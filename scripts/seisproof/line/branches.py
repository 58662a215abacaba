"""The branches of a traveltime curve: the direct wave, and a straight line for each refractor."""

from __future__ import annotations

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from seisproof.signals.arrays import Floats

LEAST_CONTRAST = 1.25  # velocity of a refractor over that of the layer above it
LEAST_REACH = 0.35  # share of the offsets over which the deepest refractor must come first


class Branches(NamedTuple):
    """Shallowest first."""

    starts: Floats  # m: the offset from which each refractor's wave comes first
    slowness: Floats  # s/m


def find_branches(distances: Floats, times: Floats, refractors: int, least_delay: float = 0.0) -> Branches | None:
    """The lines that best fit a curve of `times` in s at ascending `distances` in m; None if none are plausible.

    Points before the first line lie on the direct wave, through the origin. There may be none. Of several
    lines, one that meets the source within `least_delay` s is the direct wave too, picked a little late.

    >>> x = np.arange(5.0, 100, 5)
    >>> found = find_branches(x, np.minimum(x / 500, 0.03 + x / 2000), 1)
    >>> print(np.round(1 / found.slowness))
    [2000.]
    """
    x, t, count = distances, times, len(distances)
    lines = {(a, b): _line(x[a:b], t[a:b]) for a in range(count) for b in range(a + 2, count + 1)}
    direct = [(x[:end] @ t[:end]) / (x[:end] @ x[:end] + 1e-30) for end in range(count)]
    best, least = None, np.inf
    for starts in combinations(range(count - 1), refractors):
        pieces = list(pairwise((*starts, count)))
        if not all(piece in lines for piece in pieces) or x[starts[-1]] > (1 - LEAST_REACH) * x[-1]:
            continue
        first, slowness = starts[0], [lines[piece][0] for piece in pieces]
        above = [direct[first]] if first and x[first - 1] > 0 else []
        if slowness[-1] <= 0 or any(slow < LEAST_CONTRAST * fast for slow, fast in pairwise(above + slowness)):
            continue
        if refractors > 1 and np.mean((t - slowness[0] * x)[slice(*pieces[0])]) < least_delay:
            continue
        misfit = sum(lines[piece][1] for piece in pieces) + np.sum((t[:first] - direct[first] * x[:first]) ** 2)
        if misfit < least:
            edges = [(x[start - 1] + x[start]) / 2 if start else 0.0 for start in starts]
            best, least = Branches(np.array(edges), np.array(slowness)), misfit
    return best


def _line(x: Floats, t: Floats) -> tuple[float, float]:
    """The slope, and the sum of the squared residuals."""
    x, t = x - x.mean(), t - t.mean()
    slope = (x @ t) / (x @ x + 1e-30)
    return float(slope), float(np.sum((t - slope * x) ** 2))


def vertical_slowness(slowness: Floats) -> Floats:
    """q[j, m] = sqrt(s_j^2 - s_(m+1)^2) in s/m: the delay for each meter of layer j, of the wave along refractor m.

    `slowness` is that of the top layer and then of each refractor. q is zero for a layer under the refractor.
    """
    least = (1 - 1 / 1.1**2) * slowness[:-1, None] ** 2  # a contrast under 10% would make a layer of any thickness
    return np.triu(np.sqrt(np.maximum(slowness[:-1, None] ** 2 - slowness[1:] ** 2, least)))
