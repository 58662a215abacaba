"""trim.noise: how closely trim statics shape pure noise into the pilot."""

from seisproof.experiments.declare import Experiment, Params, Problems, Step, setting, too_large
from seisproof.experiments.trim import SOURCE


class NoiseParams(Params):
    fold: int = setting(50, "1", "Traces in a gather (n).", ge=1, le=100_000)
    window: float = setting(0.5, "s", "Length of the correlation window (w).", gt=0, le=60)
    max_shift: float = setting(0.2, "s", "Largest shift allowed (tmax).", ge=0, le=3)
    wavelet_duration: float = setting(0.08, "s", "Duration of the Ormsby wavelet (v).", gt=0, le=2)
    dt: float = setting(0.002, "s", "Sample interval.", ge=1e-4, le=0.1)
    repeats: int = setting(10, "1", "Gathers to average over (M).", ge=1, le=100_000)

    def check(self) -> Problems:
        if self.window < 2 * self.dt:
            yield "window", f"{self.window:g} s is under two samples of {self.dt:g} s. Lengthen it."
        if self.wavelet_duration < 8 * self.dt:
            yield (
                "wavelet_duration",
                f"{self.wavelet_duration:g} s would alias at dt = {self.dt:g} s. Use 8 samples or more.",
            )
        yield from too_large("fold", 4 * self.fold * _samples(self))


def _samples(p: NoiseParams) -> float:
    return (p.window + 2 * p.max_shift + p.wavelet_duration) / p.dt


def cell_seconds(p: NoiseParams) -> float:
    return p.repeats * (3e-4 + p.fold * (2.5e-8 * _samples(p) + 6e-11 * p.window * p.max_shift / p.dt**2))


def cell_memory(p: NoiseParams) -> float:
    return 6e-5 * p.fold * _samples(p)


EXPERIMENT = Experiment(
    title="How closely trim statics shape pure noise into the pilot.",
    params=NoiseParams,
    cells=Step("noise", "trim.cells:noise_cell", seconds=cell_seconds, memory_mb=cell_memory),
    summarize="trim.noise.summary:summarize",
    plot="trim.noise.figures:plot",
    source=SOURCE,
    starter_sweep={"fold": [4, 16, 50], "window": [0.1, 0.25, 0.5, 1.0, 2.0], "max_shift": [0.02, 0.08, 0.2]},
)
