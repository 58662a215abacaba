"""Gathers with signal in their first half and none in their second, and steps that seisproof does not ship."""

import numpy as np
from scipy import ndimage, signal

from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker

DT = 0.004


def events(rng, shape, peak, spacing=0.05, dip=0.002):
    """Curved events about `spacing` seconds apart, that dip by up to `dip` seconds a trace."""
    time, x = DT * np.arange(shape[1]), np.arange(shape[0])[:, None] - shape[0] / 2
    total = np.zeros(shape)
    for start in np.arange(0.02, time[-1], spacing):
        slope, bend = rng.uniform(-dip, dip), rng.uniform(0, dip / shape[0] / 2)
        arrival = start + rng.uniform(-0.3, 0.3) * spacing + slope * x + bend * x**2
        total += rng.choice([-1, 1]) * rng.uniform(0.6, 1.4) * ricker(time - arrival, peak)
    return total


def half_signal(rng, shape=(48, 500), peak=25, spacing=0.05, dip=0.002, noise="band"):
    """(clean, noisy), at 0 dB in the first half of the time. The noise is white, 5-70 Hz, or like the signal."""
    clean, half = events(rng, shape, peak, spacing, dip), shape[1] // 2
    clean *= np.clip((half - np.arange(shape[1])) / 5, 0, 1)
    added = band_noise(rng, shape, DT, (5, 70)) if noise == "band" else rng.standard_normal(shape)
    if noise == "alike":
        added = ndimage.convolve1d(added, ricker(DT * np.arange(-30, 31), peak), axis=1, mode="wrap")
    clean /= clean[:, :half].std()
    return clean, clean + added / added.std()


def halves(found):
    """`supported` in the windows of 0.2 s that lie wholly in the first second, and in those wholly after it."""
    return found.supported[:, found.time < 0.9], found.supported[:, found.time > 1.09]


def median(traces, dt):
    return ndimage.median_filter(traces, (5, 1))


def blur(traces, dt):
    return ndimage.gaussian_filter(traces, (1.5, 0.7))


def wiener(traces, dt):
    return signal.wiener(traces, (5, 3))


def eigenimages(traces, dt):
    u, s, v = np.linalg.svd(traces, full_matrices=False)
    return (u[:, :6] * s[:6]) @ v[:6]


def strongest(traces, dt):
    spectrum = np.fft.rfft2(traces)
    return np.fft.irfft2(spectrum * (np.abs(spectrum) > np.quantile(np.abs(spectrum), 0.93)), traces.shape)


def clipped_mix(traces, dt):
    return np.tanh(ndimage.uniform_filter1d(traces, 3, axis=0)) ** 3


OTHER_STEPS = (median, blur, wiener, eigenimages, strongest, clipped_mix)
