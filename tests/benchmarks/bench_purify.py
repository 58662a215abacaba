"""`separate` against the same search written plainly with SciPy, on 1000 samples."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import hilbert
from timing import best_times

from seisproof.purify import estimate_crossfeed, separate
from seisproof.purify.synthetic import Recipe, draw

rng = np.random.default_rng(0)
pairs = [(d.x, d.y[0]) for d in (draw(rng, Recipe()) for _ in range(20))]


def plain(x, y):
    """One peak only, from a grid of one degree and then Brent's method."""
    x, y = (hilbert(trace, 2 * len(trace))[: len(trace)] for trace in (x, y))

    def cost(angle):
        p = np.abs(x * np.cos(angle) + y * np.sin(angle)) ** 2
        return np.log(p).mean() - np.log(p.mean())

    best = min(np.radians(np.arange(-45, 46)), key=cost)
    return -np.tan(minimize_scalar(cost, bounds=(best - 0.02, best + 0.02), method="bounded").x)


def search():
    return [separate(x, y, "envelope").forward for x, y in pairs]


def peer():
    return [plain(x, y) for x, y in pairs]


assert np.median(np.abs(np.subtract(search(), peer()))) < 1e-4
ours, theirs, judged = best_times(search, peer, lambda: [estimate_crossfeed(x, y) for x, y in pairs])
print(f"separate: {1e3 * ours / len(pairs):.2f} ms per pair, for both peaks")
print(f"  {theirs / ours:.1f} times as fast as a grid and minimize_scalar, for one")
print(f"estimate_crossfeed: {1e3 * judged / len(pairs):.1f} ms per pair, with whitening and the error")
