"""Lines to prove, made from traveltimes alone: reflections and their true stack, surface waves and noise."""

import contextlib
import io

import numpy as np

from seisproof.line.synthetic import Spread
from seisproof.pipeline.config.loading import load_config
from seisproof.proof import split_survey, stack_halves
from seisproof.signals.moveout import nmo
from seisproof.signals.noise import band_noise
from support.files import write_segy
from support.land import write_line
from support.studies import Results, run_config, write_config

DT, SAMPLES = 0.004, 300
TIME, FREQUENCY = DT * np.arange(SAMPLES), np.fft.rfftfreq(4 * SAMPLES, DT)
VELOCITY = [[0.0, 1900.0], [1.2, 2900.0]]
NOISE_BAND = (4, 100)

# A user's step. It draws six flat events in every gather, as strong as a trace is, wherever it is given.
DRAWING = """
import numpy as np

def draw(traces, dt):
    lag = np.pi * 30 * (dt * np.arange(traces.shape[1]) - np.arange(0.2, 1.1, 0.15)[:, None])
    return traces + traces.std() * ((1 - 2 * lag**2) * np.exp(-(lag**2))).sum(axis=0) * (traces != 0)
"""


def flat_band(low, high):
    """An amplitude spectrum whose half-way points are at `low` and `high` Hz."""
    return np.clip(0.5 + np.minimum(FREQUENCY - low, high - FREQUENCY) / 6, 0, 1)


def arrivals(times, sizes, amplitude):
    """Traces with a zero-phase wavelet at each of `times` (trace, event), on a grid eight times as fine."""
    spikes = np.zeros((len(times), 32 * SAMPLES))
    np.add.at(spikes, (np.arange(len(times))[:, None], np.rint(8 * times / DT).astype(int) % (32 * SAMPLES)), sizes)
    return np.fft.irfft(np.fft.rfft(spikes)[:, : len(FREQUENCY)] * amplitude)[:, :SAMPLES]


class Line:
    """A split spread. The default has 108 CMPs and a fold of 8."""

    def __init__(self, shots=20, channels=32):
        self.spread = Spread(shots, channels, 25.0)
        self.place(*self.spread.layout())

    def place(self, source, receiver):
        self.source, self.receiver = source, receiver
        self.cdp, self.offset = self.source + self.receiver, self.spread.interval * (self.receiver - self.source)
        self.cdps, self.gather, self.fold = np.unique(self.cdp, return_inverse=True, return_counts=True)
        self.shape = len(self.cdp), SAMPLES

    def noise(self, rng):
        return band_noise(rng, self.shape, DT, NOISE_BAND)

    def by_shot(self, rng, kind):
        """`kind` is one of `noises.KINDS`."""
        return np.vstack([kind(rng, (self.spread.channels, SAMPLES), DT) for _ in range(self.spread.shots)])

    def by_cmp(self, rng, kind):
        traces, order = np.zeros(self.shape), np.lexsort((self.offset, self.cdp))
        traces[order] = np.vstack([kind(rng, (fold, SAMPLES), DT) for fold in self.fold])
        return traces

    def reflections(self, rng, top=50.0, dip=0.0005, velocity=VELOCITY, statics=0.0, events=24):
        """Traces of unit rms and their true stack. The layers fold with dips up to `dip` s a CMP, and have a fault.

        With no `velocity` they have no moveout.
        """
        depths = np.linspace(0.15, 1.15, events) + rng.uniform(-0.015, 0.015, events)
        sizes = rng.choice([-1, 1], events) * rng.uniform(0.6, 1.4, events)
        relief = 12 * dip * np.sin(self.cdps / 12 + rng.uniform(0, 6)) + 10 * dip * (self.cdps > np.median(self.cdps))
        t0 = depths + relief[:, None]
        speed = np.interp(t0, *np.transpose(velocity))[self.gather] if velocity else np.inf
        times = np.hypot(t0[self.gather], self.offset[:, None] / speed)
        traces = arrivals(times + statics * rng.standard_normal((len(times), 1)), sizes, flat_band(10, top))
        return traces / traces.std(), arrivals(t0, sizes, flat_band(10, top)) / traces.std()

    def surface_waves(self, rng):
        """Dispersive ground roll, a direct wave and two ringing refractions, over ground that changes slowly."""
        distance = np.abs(self.offset)[:, None]
        ground = 1 + rng.uniform(0, 0.06) * np.sin(self.cdp / rng.uniform(10, 40) + rng.uniform(0, 6))[:, None]
        speed = rng.uniform(250, 500) * (1 + rng.uniform(0.4, 1.5) * np.exp(-FREQUENCY / 14)) * ground
        roll = flat_band(6, rng.uniform(18, 35)) * np.exp(-2j * np.pi * FREQUENCY * distance / speed)
        waves = [30 * np.fft.irfft(roll)[:, :SAMPLES] / np.sqrt(distance / 25)]
        for velocity, delay in ((900, 0.0), (1700, 0.04), (2600, 0.11)):
            onsets = delay * ground + distance / (velocity * rng.uniform(0.85, 1.15)) + [0, 0.025, 0.05]
            waves.append(arrivals(onsets, np.array([8, -5, 2]) / np.sqrt(distance / 25), flat_band(12, 55)))
        return 20 * np.sum(waves, axis=0) / np.sum(waves, axis=0).std()

    def halves(self, traces, velocity=None):
        """The halves of a chain of NMO and stack alone."""
        flat = traces if velocity is None else nmo(traces, TIME, self.offset, velocity)
        half = split_survey(np.unique(self.source, return_inverse=True)[1], self.cdp)
        members = ([(self.cdp == cdp) & (half == number) for number in (0, 1)] for cdp in self.cdps)
        return stack_halves([(flat[rows], self.offset[rows]) for rows in pair] for pair in members)

    def stack(self, flat):
        return np.array(
            [flat[self.cdp == cdp].sum(0) / (flat[self.cdp == cdp] != 0).sum(0).clip(1) for cdp in self.cdps]
        )

    def write(self, path, traces):
        return write_line(path, traces, DT, self.spread)


class CmpLine(Line):
    """CMP gathers of one fold, with offsets and no coordinates."""

    def __init__(self, cmps, fold):
        self.spread = Spread(cmps, fold, 25.0)
        cdp, step = np.divmod(np.arange(cmps * fold), fold)
        self.place((cdp + 1) // 2 - step, cdp // 2 + step + 1)

    def write(self, path, traces):
        return write_segy(path, traces, DT, cdp=self.cdp, offset=self.offset)


def run_proof(folder, sweep=None, stages=("collect", "summarize", "export"), **studies):
    """The `Results` of a proof of the last of `studies`, each of which is (experiment, params)."""
    config = {name: {"experiment": experiment, "params": params} for name, (experiment, params) in studies.items()}
    config["proof"] = {
        "experiment": "proof.halves",
        "params": {"of": f"study:{list(studies)[-1]}"},
        "sweep": sweep or {},
    }
    with contextlib.redirect_stderr(io.StringIO()):
        run_config(load_config(write_config(folder / "c.yaml", config, seed=1, output=folder / "results")), stages)
    return Results(folder / "results" / "proof")


def correlation(a, b):
    return float(np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b))


def land_chain(path, **reading):
    return {
        "shots": ("line.prepare", {"input": path, **reading}),
        "speeds": ("line.velocity", {"input": "study:shots"}),
        "statics": ("line.statics", {"input": "study:shots", "nmo": "study:speeds"}),
    }
