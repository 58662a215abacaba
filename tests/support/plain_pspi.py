"""PSPI migration in plain NumPy, one shot at a time, straight from the equations."""

import numpy as np

from seisproof.migration.pspi import ABSORPTION, Extrapolator


def plain_migrate(medium, frequencies, sources, data, lags=(0,), aperture=None):
    """It borrows the padded size from the fast version, and nothing else."""
    (depths, width), size = medium.shape, Extrapolator(medium, max(map(abs, lags))).size
    left = (size - width) // 2
    edges, x = (left, size - left - width), np.arange(size)
    beyond = np.abs(x - x.clip(left, left + width - 1))
    damping = np.exp(-ABSORPTION * medium.dz / medium.dx * (beyond / left) ** 2)
    omega, kx = 2 * np.pi * np.asarray(frequencies)[:, None], 2 * np.pi * np.fft.fftfreq(size, medium.dx)
    image = np.zeros((depths, width, len(lags)))
    for shot in range(len(sources)):
        fields = np.pad([sources[shot], data[shot].conj()], ((0, 0), (0, 0), edges))
        weight = 1 if aperture is None else np.pad(aperture[shot], edges, "edge")
        for z in range(depths):
            if z:
                slowness, levels = np.pad(medium.slowness[z - 1], edges, "edge"), medium.references[z - 1]
                fields = damping * _step(fields, omega, kx, slowness, levels[np.isfinite(levels)], medium.dz)
            for h, lag in enumerate(lags):
                products = np.roll(weight * fields[0], lag, -1) * np.roll(fields[1], -lag, -1)
                image[z, :, h] += products.real.sum(axis=0)[left : left + width]
    return image


def _step(fields, omega, kx, slowness, levels, dz):
    spectrum, total = np.fft.fft(fields), 0
    for level, corner in zip(levels, np.eye(len(levels)), strict=True):
        kz = np.sqrt((omega * level) ** 2 - kx**2 + 0j).conj()
        shifted = np.fft.ifft(spectrum * np.exp(-1j * (kz - omega * level) * dz))
        total = total + np.interp(slowness, levels, corner) * shifted
    return total * np.exp(-1j * omega * slowness * dz)
