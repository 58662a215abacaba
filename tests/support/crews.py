"""A small land line as a crew would deliver it, with its truth. It shares no code with the product."""

from dataclasses import dataclass

import numpy as np

from support.files import write_seg2, write_segy

DT, SPACING, ROCK, DATUM = 0.002, 12.0, 1700.0, 140.0
REFLECTIONS = ((0.22, 1850.0, 1.0), (0.38, 2100.0, -0.8))  # s, m/s, size


def ground(x):
    return DATUM + 15 * np.sin(x / 50)


def pulse(time, frequency=40):
    """A causal wavelet, whose onset is at time zero."""
    after = np.maximum(time, 0) * frequency
    return np.sin(2 * np.pi * after) * after * np.exp(-2.5 * after) * 8


@dataclass
class Crew:
    """An end-on spread. Source stations count from 501 and receiver stations from 1001."""

    shots: int = 8
    channels: int = 16
    roll: int = 2  # stations a shot
    samples: int = 256

    def __post_init__(self):
        self.shot, self.channel = np.divmod(np.arange(self.shots * self.channels), self.channels)
        self.source, self.receiver = 2 * self.shot, self.roll * self.shot + 3 + self.channel
        self.sx, self.gx = SPACING * (self.source + 1), SPACING * (self.receiver + 1)
        self.offset = self.gx - self.sx
        self.statics = (DATUM - ground(self.sx)) / ROCK, (DATUM - ground(self.gx)) / ROCK

    def signal(self, start=0.0, late=0.0):
        time, offset = start + DT * np.arange(self.samples) - np.reshape(late, (-1, 1)), np.abs(self.offset)[:, None]
        traces = 3 * pulse(time - 0.008 - offset / ROCK)
        return traces + sum(size * pulse(time - np.hypot(t0, offset / speed)) for t0, speed, size in REFLECTIONS)

    def noise(self, level=0.03, seed=0):
        return level * np.random.default_rng(seed).standard_normal((len(self.shot), self.samples))

    def words(self):
        lengths = {"sx": self.sx, "gx": self.gx, "selev": ground(self.sx), "gelev": ground(self.gx)}
        numbers = {"fldr": self.shot + 1, "tracf": self.channel + 1, "cdp": self.source + self.receiver + 1}
        return {n: 10 * v for n, v in lengths.items()} | numbers | {"scalco": -10, "scalel": -10, "offset": self.offset}

    def segy(self, path, traces=None, **changed):
        words = {name: np.rint(values).astype(int) for name, values in (self.words() | changed).items()}
        return write_segy(path, self.signal() + self.noise() if traces is None else traces, DT, **words)

    def seg2(self, folder, traces=None, shared=None, **changed):
        """One file a shot. A keyword of None is left out."""
        folder.mkdir()
        traces = self.signal() + self.noise() if traces is None else traces
        keywords = {"SHOT_SEQUENCE_NUMBER": self.shot + 1, "SOURCE_LOCATION": self.sx, "RECEIVER_LOCATION": self.gx}
        columns = {k: np.broadcast_to(v, len(traces)) for k, v in (keywords | changed).items() if v is not None}
        for shot in range(self.shots):
            rows = self.shot == shot
            values = {key: column[rows].tolist() for key, column in columns.items()}
            write_seg2(folder / f"{shot + 1}.sg2", traces[rows], DT, file_keywords=shared, **values)
        return folder

    def blows(self, path, records, **changed):
        """`records` (blow, trace, time) as one file, point by point, with a record number for each blow."""
        count = len(records)
        order = np.argsort(np.tile(self.shot, count), kind="stable")
        words = {name: np.tile(np.broadcast_to(v, len(self.shot)), count)[order] for name, v in self.words().items()}
        words["fldr"] = np.arange(len(order)) // self.channels + 1
        return self.segy(path, np.vstack(list(records))[order], **words | changed)
