"""Where a newcomer starts: a made-up shot fired many times, or first parameters for a file of their own."""

from __future__ import annotations

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.declare import Params
from seisproof.experiments.indexing import example_file
from seisproof.io.writing import segy_bytes
from seisproof.signals.wavelets import ricker
from seisproof.signbit.laws import Floats, Gaussian, Laplace
from seisproof.survey.gathers import likely_key
from seisproof.survey.survey import Survey

_KEYS = ("tracf", "cdp", "offset")
_SHOTS, _CHANNELS, _DT = 100, 24, 0.004
_TIME, _OFFSET = _DT * np.arange(250), 40 * np.arange(1, _CHANNELS + 1)
# Zero-offset time in s, velocity in m/s, amplitude.
_REFLECTIONS = ((0.25, 1800, 7.0), (0.45, 2100, -3.0), (0.62, 2400, 2.0), (0.8, 2800, 1.0))


def bits(p: Params, cell: Cell) -> xr.Dataset:
    records = _signal() + Gaussian(2).draw(cell.rng(), (_SHOTS, _CHANNELS, len(_TIME)))
    return _file((records > 0).astype(float), "0/1 SIGN BITS. GAUSSIAN NOISE OF STANDARD DEVIATION 2")


def repeats(p: Params, cell: Cell) -> xr.Dataset:
    records = _signal() + Laplace(2).draw(cell.rng(), (_SHOTS, _CHANNELS, len(_TIME)))
    return _file(records, "FULL AMPLITUDES. LAPLACE NOISE OF MEAN ABSOLUTE VALUE 2")


def _signal() -> Floats:
    return np.sum([a * ricker(_TIME - np.hypot(t, _OFFSET[:, None] / v), 25) for t, v, a in _REFLECTIONS], axis=0)


def _file(records: Floats, what: str) -> xr.Dataset:
    """In shot order, with a top mute."""
    muted = np.where(_OFFSET[:, None] / 2000 <= _TIME, records, 0).reshape(-1, len(_TIME))
    shot, channel = np.divmod(np.arange(len(muted)), _CHANNELS)
    words = {"fldr": shot + 1, "tracf": channel + 1, "offset": _OFFSET[channel]}
    return example_file(segy_bytes(muted, _DT, words, [f"ONE SYNTHETIC SHOT, FIRED {_SHOTS} TIMES", what]))


def learn(survey: Survey) -> dict[str, object]:
    """The first word whose values repeat often, or else at all; failing that, the whole file as one gather."""
    for name, word in survey.words(_KEYS).items():
        if (own := word[survey.in_spread]).any() and 8 * len(np.unique(own)) <= len(own):
            return {"key": name}
    return {"key": likely_key(survey, ("tracf",))}
