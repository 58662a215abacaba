"""dvv.snr: a Ricker wavelet in more and more noise."""

from typing import Any

from seisproof.experiments.declare import Experiment, Step
from seisproof.experiments.dvv import SOURCE
from seisproof.experiments.dvv.params import SeriesParams, series_memory, series_seconds

_COST: dict[str, Any] = {"seconds": series_seconds, "memory_mb": series_memory}
_NOISE = Step("noise", "dvv.cells:noise_step", ignores=("snr_db", "peak_frequency"), **_COST)
_CLEAN = Step("clean", "dvv.cells:clean_step", ignores=("snr_db",), needs=(_NOISE,), **_COST)

EXPERIMENT = Experiment(
    title="How well QDV and L-QDV tell a wavelet in noise from noise alone.",
    params=SeriesParams,
    cells=Step("snr", "dvv.cells:snr_cell", needs=(_NOISE, _CLEAN), **_COST),
    summarize="dvv.snr.summary:summarize",
    plot="dvv.snr.figures:plot",
    source=SOURCE,
    starter_sweep={"snr_db": [-10.0, -4.0, -1.0, 0.0, 6.0], "noise": ["white", "band"]},
)
