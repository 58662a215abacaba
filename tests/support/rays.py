"""Shots from closed-form traveltimes, in a velocity that is linear in x and z. No wave is extrapolated."""

import numpy as np
from scipy.signal import hilbert

from seisproof.signals.wavelets import ricker

WIDTH, DEPTH = 2000.0, 900.0
_GRADIENT = 0.25, 0.6  # in x and z, per second
REFLECTORS = {"flat": lambda x: 300 + 0 * x, "dipping": lambda x: 620 + 0.3 * (x - 1000)}


def speed(x, z):
    return 1700 + _GRADIENT[0] * x + _GRADIENT[1] * z


def velocity_grid(dx, dz):
    return speed(np.arange(0, WIDTH + 1e-6, dx), np.arange(0, DEPTH + 1e-6, dz)[:, None])


def _traveltime(start, x, z):
    """Rays are arcs of circles."""
    g = np.hypot(*_GRADIENT)
    return np.arccosh(1 + g**2 * ((x - start) ** 2 + z**2) / (2 * speed(start, 0) * speed(x, z))) / g


def reflections(sources, receivers, time, peak_frequency):
    """Traces (trace, time) with a Ricker wavelet at the least time by way of each reflector."""
    x, traces = np.arange(0, WIDTH, 4.0), 0
    for depth in REFLECTORS.values():
        both = _traveltime(sources[:, None], x, depth(x)) + _traveltime(receivers[:, None], x, depth(x))
        least = both.min(axis=1, keepdims=True)
        traces = traces + ricker(time - least, peak_frequency) / least
    return traces


def depth_errors(image, dx, dz, envelope=False):
    """For each reflector, how far its peak lies from the truth in the middle of the line, in meters."""
    columns = np.arange(round(750 / dx), round(1250 / dx))
    traces = np.abs(hilbert(image, axis=0)) if envelope else np.asarray(image)
    errors = {}
    for name, depth in REFLECTORS.items():
        near = np.abs(dz * np.arange(len(image))[:, None] - depth(dx * columns)) < 90
        peaks = np.where(near, traces[:, columns], -np.inf).argmax(axis=0)
        above, at, below = (traces[peaks + step, columns] for step in (-1, 0, 1))
        errors[name] = dz * (peaks + (above - below) / (2 * (above - 2 * at + below))) - depth(dx * columns)
    return errors
