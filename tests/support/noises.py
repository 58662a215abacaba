"""Noise that traces share. Each kind gives a gather (trace, time) over independent noise of unit rms."""

import numpy as np
from scipy import ndimage

from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker

BAND = (10, 60)


def hum(rng, shape, dt, frequency, decibels, in_phase=False):
    """A sinusoid alone, whose rms is `decibels` over one."""
    phase = rng.random((1 if in_phase else shape[0], 1)) + frequency * dt * np.arange(shape[1])
    return np.broadcast_to(2**0.5 * 10 ** (decibels / 20) * np.cos(2 * np.pi * phase), shape)


def spikes(rng, shape, count, height, width=1):
    """Spikes alone, at the same times in every trace, and of a height that varies from trace to trace."""
    train = np.zeros(shape[1])
    train[rng.choice(shape[1], count, replace=False)] = height * rng.choice([-1, 1], count)
    return rng.uniform(0.7, 1.3, (shape[0], 1)) * np.convolve(train, np.ones(width), "same")


def drift(rng, shape, size):
    """A random walk alone, of rms `size`. Half of its power is common to the traces."""
    walk = (rng.standard_normal(shape) + rng.standard_normal(shape[1])).cumsum(axis=1)
    return size * walk / walk.std()


def reflections(rng, statics, samples, dt, count=25, frequency=30):
    """Flat Ricker wavelets of unit rms, late by `statics` in s."""
    size = 2 * samples
    f = np.fft.rfftfreq(size, dt)
    times, strengths = rng.uniform(0.1, 0.9, count) * samples * dt, rng.standard_normal(count)
    wavelet = np.abs(np.fft.rfft(ricker(dt * (np.arange(size) - samples), frequency)))
    spectrum = wavelet * (strengths @ np.exp(-2j * np.pi * np.outer(times, f)))
    traces = np.fft.irfft(spectrum * np.exp(-2j * np.pi * np.outer(statics, f)))[:, :samples]
    return traces / traces.std()


def plain(rng, shape, dt):
    return band_noise(rng, shape, dt, BAND)


def _gain(shape):
    ramp = np.linspace(0.15, 1, shape[1]) ** 2
    return ramp / np.sqrt(np.mean(ramp**2))


def _any_hum(rng, shape, dt, in_phase=False):
    frequency = np.exp(rng.uniform(np.log(2), np.log(0.5 / dt)))
    return plain(rng, shape, dt) + hum(rng, shape, dt, frequency, rng.uniform(-20, 20), in_phase)


def _mains(rng, shape, dt):
    base, level = rng.choice([16.7, 50, 60]), rng.uniform(-12, 12)
    return plain(rng, shape, dt) + sum(hum(rng, shape, dt, k * base, level - 2 * k) for k in (1, 2, 3, 5))


def _wandering_hum(rng, shape, dt):
    frequency = rng.uniform(15, 60) + rng.uniform(0.3, 1.5) * band_noise(rng, (shape[1],), dt, (0.2, 1.5))
    phase = dt * frequency.cumsum() + rng.random((shape[0], 1))
    return plain(rng, shape, dt) + rng.uniform(0.3, 2) * np.cos(2 * np.pi * phase)


def _spiked(rng, shape, dt):
    height = np.exp(rng.uniform(np.log(2), np.log(100)))
    return plain(rng, shape, dt) + spikes(rng, shape, rng.integers(2, 13), height, rng.choice([1, 1, 2, 3]))


def _twice(rng, shape, dt, apart=0.0, late=0):
    """Each trace twice, in any order. The second has another gain, is `late` samples, and has its own noise."""
    first = plain(rng, ((shape[0] + 1) // 2, shape[1]), dt)
    second = 1.5 * np.roll(first, late, axis=1) + apart * plain(rng, first.shape, dt)
    return rng.permutation(np.vstack([first, second]))[: shape[0]]


def _mixed(rng, shape, dt):
    width = rng.choice([2, 3, 5])
    return ndimage.uniform_filter1d(plain(rng, shape, dt), width, axis=0) * width**0.5


def _bursts(rng, shape, dt):
    loudness = np.exp(band_noise(rng, (shape[1],), dt, (0.5, 4)))
    return plain(rng, shape, dt) * loudness / np.sqrt(np.mean(loudness**2))


def _all_at_once(rng, shape, dt):
    return (_any_hum(rng, shape, dt) + 1) * _gain(shape) + spikes(rng, shape, 6, 10)


KINDS = {
    "independent noise": plain,
    "hum of 2 Hz to Nyquist, -20 to 20 dB": _any_hum,
    "the same hum, in phase": lambda rng, shape, dt: _any_hum(rng, shape, dt, True),
    "mains hum with harmonics": _mains,
    "hum that wanders in frequency": _wandering_hum,
    "a bias shaped by gain": lambda rng, shape, dt: (plain(rng, shape, dt) + 10 ** rng.uniform(-1, 1)) * _gain(shape),
    "drift": lambda rng, shape, dt: plain(rng, shape, dt) + drift(rng, shape, rng.uniform(0.5, 5)),
    "swell under 3 Hz": lambda rng, shape, dt: plain(rng, shape, dt) + 3 * band_noise(rng, shape, dt, (0.5, 3)),
    "spikes common to the gather": _spiked,
    "each trace twice": _twice,
    "each trace twice, delayed and with its own noise": lambda rng, shape, dt: _twice(rng, shape, dt, 0.5, 3),
    "a mix of 2 to 5 neighbors": _mixed,
    "bursts common to the gather": _bursts,
    "hum, bias, gain and spikes at once": _all_at_once,
}
