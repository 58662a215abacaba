"""Shots for velocity analysis, in v = 1700 + 0.15 x + 0.5 z. Those without a lens come from closed-form traveltimes."""

from dataclasses import dataclass, field

import numpy as np

from seisproof.migration.geometry import source_spectrum, spread
from seisproof.migration.imaging import born
from seisproof.migration.pspi import Medium
from seisproof.signals.wavelets import ricker
from support.files import write_segy

_GRADIENT = 0.15, 0.5


def speed(x, z):
    return 1700 + _GRADIENT[0] * x + _GRADIENT[1] * z


def _traveltime(x0, z0, x, z):
    g = np.hypot(*_GRADIENT)
    return np.arccosh(1 + g**2 * ((x - x0) ** 2 + (z - z0) ** 2) / (2 * speed(x0, z0) * speed(x, z))) / g


@dataclass
class Tilted:
    """A split spread over plane reflectors, each a depth in mid-line and a slope."""

    width: float = 2500
    depth: float = 1300
    dx: float = 12.5
    dz: float = 10
    shots: int = 32
    reach: float = 750
    peak: float = 15
    reflectors: tuple = ((450, 0), (1000, 0.08))
    relief: float = 0  # of the ground, which lies this far under z = 0 at its lowest
    dt: float = 0.008
    sx: np.ndarray = field(init=False)
    gx: np.ndarray = field(init=False)

    def __post_init__(self):
        self.x, self.z = np.arange(0, self.width + 1, self.dx), np.arange(0, self.depth + 1, self.dz)[:, None]
        sources = np.linspace(0.12, 0.88, self.shots)[:, None] * self.width
        sx, gx = np.broadcast_arrays(sources, sources + np.arange(-self.reach, self.reach + 1, 2 * self.dx))
        self.sx, self.gx = (x[(gx >= 0) & (gx <= self.width)].round(1) for x in (sx, gx))
        self.time = np.arange(0, np.hypot(2 * self.depth, self.reach) / 1900, self.dt)
        self.true = speed(self.x, self.z)

    def ground(self, x):
        return self.relief * np.sin(2.5 * np.pi * x / self.width) ** 2

    def horizons(self, x):
        return [depth + slope * (x - self.width / 2) for depth, slope in self.reflectors]

    def traces(self):
        x, traces = np.arange(-300, self.width + 300, 5.0), 0
        for z in self.horizons(x):
            legs = (_traveltime(at[:, None], self.ground(at)[:, None], x, z) for at in (self.sx, self.gx))
            least = sum(legs).min(axis=1, keepdims=True)
            traces = traces + ricker(self.time - least, self.peak) / least
        return traces

    def lens(self, depth=400, sizes=(250, 150)):
        """The velocity with a Gaussian body that is 10% slow at its middle."""
        far = ((self.x - self.width / 2) / sizes[0]) ** 2 + ((self.z - depth) / sizes[1]) ** 2
        return self.true * (1 - 0.1 * np.exp(-far / 2))

    def born_traces(self, velocity):
        """Where there is no closed form: one-way primaries, with more reference velocities than a migration has."""
        size, band = len(self.time) + 40, (self.peak / 5, 2.6 * self.peak)
        hertz, (places, shot) = np.fft.rfftfreq(size, self.dt), np.unique(self.sx, return_inverse=True)
        used, cells = (
            (hertz > band[0]) & (hertz < band[1]),
            (self.z - np.array(self.horizons(self.x))[:, None]) / self.dz,
        )
        points = spread(places / self.dx, len(self.x)).toarray()[:, None]
        sources = source_spectrum(hertz[used], self.peak, band)[:, None] * points
        planes = (np.sinc(cells) * np.exp(-((cells / 3) ** 2))).sum(axis=0)
        surface = born(Medium.of(velocity, self.dx, self.dz, 6), hertz[used], sources, planes)
        spectra = np.zeros((len(shot), len(hertz)), complex)
        for own, data in enumerate(surface):
            spectra[np.ix_(shot == own, used)] = spread(self.gx[shot == own] / self.dx, len(self.x)) @ data.T
        return np.fft.irfft(spectra, size)[:, : len(self.time)]

    def level(self, factor):
        """A start with no lateral change."""
        return factor * speed(self.width / 2 + 0 * self.x, self.z)

    def params(self, folder, traces, start):
        """Write the shots and the model, and give the parameters that name them."""
        ends = {"sx": self.sx, "gx": self.gx}
        if self.relief:
            ends |= {"selev": 500 - self.ground(self.sx), "gelev": 500 - self.ground(self.gx)}
        words = {name: np.rint(10 * values) for name, values in ends.items()}
        path = write_segy(folder / "shots.sgy", traces, self.dt, scalco=-10, scalel=-10, **words)
        np.save(folder / "start.npy", start)
        return {
            "input": path,
            "velocity": folder / "start.npy",
            "dx": self.dx,
            "dz": self.dz,
            "peak_frequency": self.peak,
        }

    def error(self, velocity, true=None):
        """Relative rms, above the deepest reflector in the middle three fifths of the line."""
        lit = (self.z < self.horizons(self.x)[-1]) & (np.abs(self.x / self.width - 0.5) < 0.3)
        return float(np.sqrt(np.mean((np.asarray(velocity) / (self.true if true is None else true) - 1)[lit] ** 2)))

    def depth_error(self, image):
        """The farthest that a reflector's peak lies from its depth there, in cells."""
        columns, worst = np.flatnonzero(np.abs(self.x / self.width - 0.5) < 0.3), 0.0
        traces = np.asarray(image)[:, columns]
        for depth in self.horizons(self.x[columns]):
            peaks = np.where(np.abs(self.z - depth) < 150, traces, -np.inf)[:-1].argmax(axis=0)
            above, at, below = (traces[peaks + step, np.arange(len(columns))] for step in (-1, 0, 1))
            found = peaks + (above - below) / (2 * (above - 2 * at + below))
            worst = max(worst, np.abs(found - depth / self.dz).max())
        return float(worst)


def small(**changes):
    """One that is analyzed in about a second."""
    sizes = {"width": 1400, "depth": 680, "dx": 20, "dz": 17, "shots": 16, "reach": 560, "peak": 10, "dt": 0.012}
    return Tilted(**sizes | {"reflectors": ((300, 0), (530, 0.05))} | changes)
