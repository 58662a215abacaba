"""Raw shots over layered ground, with first breaks from least-time paths and not from delay times."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage, signal

from seisproof.line.placing import Spreads
from support.files import write_segy


@dataclass(frozen=True)
class Site:
    """Lengths in m, velocities in m/s from the top layer down, and frequencies in Hz."""

    interval: float
    channels: int
    shots: int
    shot_step: float  # receiver intervals
    roll: bool  # the spread moves with the shot
    velocities: tuple
    thicknesses: tuple
    frequency: float
    dt: float
    samples: int
    relief: float = 0.0
    start: float = 0.0  # s: the time of the first sample


HAMMER = Site(1.0, 48, 12, 4, False, (380.0, 1700.0), (2.5,), 90.0, 0.00025, 900, start=-0.02)
SPREAD = Site(5.0, 24, 5, 5.5, False, (500.0, 2400.0), (7.0,), 50.0, 0.0005, 800, relief=1.0)
THREE_LAYERS = Site(4.0, 72, 18, 4, False, (450.0, 1300.0, 3400.0), (4.0, 20.0), 60.0, 0.0005, 700, relief=2.0)
DYNAMITE = Site(25.0, 48, 16, 3, True, (650.0, 2100.0), (16.0,), 28.0, 0.002, 400, relief=12.0)


@dataclass
class Ground:
    """One line at a site. Arrays by trace are in shot order."""

    rng: np.random.Generator
    site: Site
    shot: np.ndarray = field(init=False)

    def __post_init__(self):
        site = self.site
        self.shot, self.channel = np.divmod(np.arange(site.shots * site.channels), site.channels)
        if site.roll:
            receiver = self.channel + site.shot_step * self.shot
            source = site.shot_step * self.shot + (site.channels - 1) / 2
        else:
            receiver, source = (
                self.channel,
                site.shot_step * (self.shot - (site.shots - 1) / 2) + site.channels / 2 - 0.5,
            )
        self.sx, self.gx = site.interval * source, site.interval * receiver
        self.x = np.arange(-8, 4 * max(receiver.max(), source.max()) + 9) * site.interval / 4
        self.elevation = 100 + site.relief * self._rough(0.12 * len(self.x)) if site.relief else 0 * self.x
        self.thickness = [
            h * np.exp(0.25 * self._rough(0.06 * len(self.x)) + 0.04 * self._rough(5)) for h in site.thicknesses
        ]
        self.first_break = self._least_times()

    def _rough(self, width):
        values = ndimage.gaussian_filter1d(self.rng.standard_normal(len(self.x)), width)
        return (values - values.mean()) / values.std()

    def _least_times(self):
        """Down through each interface by Fermat's principle, along it, and up again."""
        places, ends = np.unique([self.sx, self.gx], return_inverse=True)
        (source, receiver), height = ends.reshape(2, -1), np.interp(places, self.x, self.elevation)
        best = np.hypot(self.gx - self.sx, height[receiver] - height[source]) / self.site.velocities[0]
        above, down = (places, height), None
        for base, slow, fast in zip(
            self.elevation - np.cumsum(self.thickness, axis=0),
            self.site.velocities,
            self.site.velocities[1:],
            strict=False,
        ):
            legs = np.hypot(above[0][:, None] - self.x, above[1][:, None] - base) / slow
            down = legs if down is None else np.array([(row[:, None] + legs).min(axis=0) for row in down])
            along = np.cumsum(np.hypot(np.diff(self.x, prepend=self.x[0]), np.diff(base, prepend=base[0]))) / fast
            left, right = np.minimum(source, receiver), np.maximum(source, receiver)
            entering = np.minimum.accumulate(down - along, axis=1)
            best, above = np.minimum(best, (entering[left] + (down + along)[right]).min(axis=1)), (self.x, base)
        return best

    def static(self, x, datum, replacement=None):
        """The true static of a station at `x`, in s."""
        fill = 1 / (replacement or self.site.velocities[-1])
        layers = sum(h * (1 / v - fill) for h, v in zip(self.thickness, self.site.velocities, strict=False))
        return np.interp(x, self.x, (datum - self.elevation) * fill - layers)

    @property
    def time(self):
        return self.site.start + self.site.dt * np.arange(self.site.samples)

    @property
    def spreads(self):
        source, receiver = (np.column_stack([x, 0 * x]) for x in (self.sx, self.gx))
        heights = (np.interp(x, self.x, self.elevation) for x in (self.sx, self.gx))
        return Spreads(self.shot, source, receiver, *heights, 0 * self.sx, 0 * self.sx, self.site.interval)

    def record(self, noise=0.08, ground_roll=30.0, air=2.0, hum=0.0, drift=0.0, crosstalk=0.0, late=0.0):
        """Amplitudes are over that of the first arrival at the largest offset. `late` is in s, by trace or for all."""
        site, rng, distance = self.site, self.rng, np.abs(self.gx - self.sx)[:, None]
        time, size = self.time - np.reshape(late, (-1, 1)), distance.max() / (distance + site.interval)

        def wavelet(arrival, frequency, cycles=0.7):
            after = np.clip(time - arrival, 0, None) * frequency
            return np.sin(2 * np.pi * after) * (after / cycles * np.exp(1 - after / cycles)) ** 0.7

        def band(low, high):
            sections = signal.butter(2, [low, min(high, 0.45 / site.dt)], "band", fs=1 / site.dt, output="sos")
            values = signal.sosfilt(sections, rng.standard_normal((len(distance), 2 * site.samples)))[:, site.samples :]
            return values / values.std()

        first, pitch = self.first_break[:, None], site.frequency * (1.15 - 0.3 * distance / distance.max())
        waves = wavelet(first, pitch) + 1.5 * wavelet(1.25 * first + 1.5 / site.frequency, pitch)
        waves += ground_roll * wavelet(first + distance / (0.55 * site.velocities[0]), site.frequency / 3, 1.2)
        waves += air * wavelet(distance / 340, min(4 * site.frequency, 0.3 / site.dt))
        coupling = rng.lognormal(0, 0.3, site.channels)[self.channel, None]
        traces = waves * size * coupling + noise * band(site.frequency / 5, 4 * site.frequency)
        traces += hum * np.sin(2 * np.pi * 50 * self.time + rng.uniform(0, 7, (len(distance), 1)))
        traces += crosstalk * coupling * np.exp(-(((self.time - 2 * site.dt) / site.dt) ** 2))
        return traces + drift * band(site.frequency / 20, site.frequency / 6) if drift else traces

    def write(self, path, traces, **words):
        spreads, centimeters = self.spreads, {"scalco": -100, "scalel": -100}
        places = {"sx": self.sx, "gx": self.gx, "selev": spreads.source_elevation, "gelev": spreads.receiver_elevation}
        numbers = {"fldr": self.shot + 1, "tracf": self.channel + 1, "delrt": round(1e3 * self.site.start)}
        places = {name: np.rint(100 * words.pop(name, values)) for name, values in places.items()}
        derived = {"offset": np.rint((places["gx"] - places["sx"]) / 100)}
        derived["cdp"] = np.floor((places["gx"] + places["sx"]) / 100 / self.site.interval + 0.25) + 20
        return write_segy(path, traces, self.site.dt, **numbers | places | derived | centimeters | words)


def noise_line(rng, kind, shots=8, channels=24, samples=400, dt=0.002):
    """Records with no shot in them: (traces, time, offsets, shot, receiver)."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    time, offsets = dt * np.arange(samples), 10.0 * (channel - 3 * shot - 0.5)
    high = rng.uniform(0.05, 0.6)
    traces = signal.sosfilt(
        signal.butter(3, [high / 6, high], "band", output="sos"), rng.standard_normal((len(shot), 2 * samples))
    )
    traces = traces[:, samples:] / traces.std()
    if kind == "hum":
        traces += 8 * np.sin(2 * np.pi * 60 * time + rng.uniform(0, 7, (len(shot), 1)))
    elif kind == "drift":
        traces += np.cumsum(rng.standard_normal(traces.shape), axis=1)
    elif kind == "bursts":
        traces *= 1 + 15 * np.exp(-(((time - rng.uniform(0, time[-1], (len(shot), 1))) / (15 * dt)) ** 2))
    elif kind == "passing":  # one wave crosses each record, from either side and at any time
        arrival = (
            rng.uniform(0.1, 0.6, shots)[shot] * time[-1] + 10 * (channel - 12) / rng.choice([-900, 900], shots)[shot]
        )
        after = np.clip(time - arrival[:, None], 0, None)
        traces += 15 * np.sin(150 * after) * np.exp(-25 * after)
    elif kind == "switched on":  # the recorder's gain steps up at one time in all channels
        traces *= np.where(time > 0.3 * time[-1], 12, 1)
    return traces, time, offsets, shot, channel


NOISES = ("plain", "hum", "drift", "bursts", "passing", "switched on")
