"""Shots over a layered near surface, from its modes. Nothing here is a straight line or a filter of the product's."""

from dataclasses import dataclass

import numpy as np

from seisproof.line.synthetic import Spread


def modes(frequency, thickness, speeds, most=4):
    """Phase slowness (mode, frequency) of the waves trapped in layers over a half-space; NaN under a mode's cut-off.

    Haskell's propagator for one scalar wave: Love waves for S speeds, and guided waves for P speeds.
    """
    slowness = 1 / np.linspace(1.0001 * speeds[0], 0.9999 * speeds[-1], 500)
    omega, motion, stress = 2 * np.pi * frequency[:, None], 1.0, 0.0
    for height, speed in zip(thickness, speeds, strict=False):
        vertical = np.sqrt(speed**-2 - slowness**2 + 0j)
        cosine, sine, stiffness = (
            np.cos(omega * vertical * height),
            np.sin(omega * vertical * height),
            speed**2 * vertical,
        )
        motion, stress = cosine * motion + sine / stiffness * stress, cosine * stress - sine * stiffness * motion
    misfit = (stress + speeds[-1] ** 2 * np.sqrt(slowness**2 - speeds[-1] ** -2) * motion).real
    found = np.full((most, len(frequency)), np.nan)
    for column, row in enumerate(misfit):
        at = np.flatnonzero(row[:-1] * row[1:] < 0)[:most]
        found[: len(at), column] = slowness[at] + np.diff(slowness)[at] * row[at] / (row[at] - row[at + 1])
    return found


@dataclass
class NoisyLine:
    traces: np.ndarray
    reflections: np.ndarray  # the part of the traces
    dt: float
    spread: Spread
    times: np.ndarray  # of the reflections, at zero offset
    velocities: np.ndarray


def noisy_line(rng, reflections_db=None, shots=10, channels=48, samples=300):
    """Ground roll, guided waves, head waves and an air wave, on a line of random scale, from a hammer's to dynamite's.

    `reflections_db` is the peak of four reflections over that of the ground roll, at the median offset.
    """
    scale = np.exp(rng.uniform(0, np.log(5)))
    dt, peak = round(0.001 * scale, 4), rng.uniform(55, 85) / scale
    spread = Spread(shots, channels, float(round(rng.uniform(5, 9) * scale)))
    f, offsets = np.fft.rfftfreq(4 * samples, dt), spread.interval * np.arange(1, channels // 2 + 1)[:, None]
    f = f[f < 5.5 * peak]
    thickness, slow = (
        scale * rng.uniform([1.5, 3], [4, 9]),
        rng.uniform(130, 300) * np.cumprod([1, *rng.uniform(1.2, 1.7, 2)]),
    )
    fast = np.array([rng.uniform(2, 3) * slow[0], rng.uniform(1100, 1400), rng.uniform(1600, 2400)])

    def wavelet(center):
        return (1j * f / center) ** 2 / (1 + 1j * f / center / 1.2) ** 5 / (1 + 1j * f / 2 / peak) ** 3

    def arrival(time, quality, center=peak):
        """With constant Q, and the dispersion that keeps it causal."""
        delay = time * (1 - np.log(np.maximum(f, f[1]) / center) / np.pi / quality)
        return wavelet(center) * np.exp(-2j * np.pi * f * delay - np.pi * f * time / quality)

    def trapped(speeds, quality, center):
        total = 0
        for order, slowness in enumerate(modes(f, thickness, speeds)):
            held = np.sqrt(1 - np.nan_to_num(slowness * speeds[-1], nan=1) ** -2)
            total += held * arrival(offsets * np.nan_to_num(slowness), quality, center) * rng.uniform(0.3, 1) ** order
        return total / np.sqrt(offsets)

    def level(spectra, decibels):
        return spectra * 10 ** (decibels / 20) / np.abs(np.fft.irfft(spectra[len(offsets) // 2], 4 * samples)).max()

    intercept = 2 * np.sum(thickness * np.sqrt(fast[:2] ** -2 - fast[2] ** -2))
    head = sum((-0.4) ** k * arrival(offsets / fast[2] + (k + 1) * intercept, 60) for k in range(3)) / offsets
    waves = level(trapped(slow, rng.uniform(15, 40), peak / 2.5), 0) + level(head, rng.uniform(-18, -8))
    waves += level(trapped(fast, rng.uniform(10, 25), peak), rng.uniform(-26, -14))
    waves += level(arrival(offsets / rng.uniform(330, 345), 1e4, 2 * peak) / offsets, rng.uniform(-25, -8))
    times = samples * dt * (np.array([0.3, 0.43, 0.56, 0.69]) + rng.uniform(-0.02, 0.02, 4))
    velocities = fast[2] * (0.9 + rng.uniform(0.2, 0.5) * times / times[-1])
    echoes = 0 * waves
    for t0, velocity in zip(times, velocities, strict=True) if reflections_db is not None else ():
        echo = level(arrival(np.hypot(t0, offsets / velocity), 150), reflections_db)
        echoes += rng.choice([-1, 1]) * echo * times[0] / t0
    source, receiver = spread.layout()
    delay, coupling = rng.normal(0, 0.04 / peak, (2, spread.stations)), rng.lognormal(0, 0.2, (2, spread.stations))
    stations = (coupling[0, source] * coupling[1, receiver])[:, None] * np.exp(
        -2j * np.pi * f * (delay[0, source] + delay[1, receiver])[:, None]
    )
    noise, signal = (
        np.fft.irfft(part[np.abs(receiver - source) - 1] * stations, 4 * samples)[:, :samples]
        for part in (waves, echoes)
    )
    noise += 10 ** (rng.uniform(-52, -42) / 20) * rng.standard_normal(noise.shape)
    return NoisyLine(noise + signal, signal, dt, spread, times, velocities)
