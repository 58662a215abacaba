"""trim.mixture: whether trim statics align the signal or the noise of a mixture."""

from seisproof.experiments.declare import Experiment, Step, setting
from seisproof.experiments.trim import SOURCE
from seisproof.experiments.trim.noise import NoiseParams, cell_memory, cell_seconds


class MixtureParams(NoiseParams):
    signal_fraction: float = setting(0.5, "1", "The pilot's share of each trace, in amplitude.", ge=0, le=1)
    statics_width: float = setting(0.08, "s", "Standard deviation of the true statics.", ge=0, le=1)


EXPERIMENT = Experiment(
    title="Whether trim statics align the signal or the noise of a mixture.",
    params=MixtureParams,
    cells=Step("mixture", "trim.cells:mixture_cell", seconds=cell_seconds, memory_mb=cell_memory),
    summarize="trim.mixture.summary:summarize",
    plot="trim.mixture.figures:plot",
    source=SOURCE,
    starter_sweep={
        "fold": [16, 32],
        "window": [0.1, 0.25, 0.5, 1.0, 2.0],
        "max_shift": [0.02, 0.08, 0.2, 0.4],
    },
)
