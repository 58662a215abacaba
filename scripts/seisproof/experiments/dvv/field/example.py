"""A synthetic shot record of the size of the paper's Figure 6."""

from __future__ import annotations

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.declare import Params
from seisproof.experiments.indexing import example_file
from seisproof.io.writing import segy_bytes
from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker
from seisproof.survey.gathers import likely_key
from seisproof.survey.survey import Survey

_TRACES = 168  # this and the next three are those of the paper's record
_SAMPLES = 6000  # 6 s
_DT = 0.001  # s
_SPACING = 30  # m between geophones
_UNPLANTED = [103, 108, 109, 113]  # geophones that record noise alone


def shot(p: Params, cell: Cell) -> xr.Dataset:
    """A split spread. Reflections every 0.2 s fade into the noise, and there are none after 4.2 s at zero offset."""
    rng, time = cell.rng(), _DT * np.arange(_SAMPLES)
    channel = np.arange(1, _TRACES + 1)
    offset = _SPACING * (channel - (_TRACES + 1) / 2)
    signal = np.zeros((_TRACES, _SAMPLES))
    for apex in np.linspace(0.6, 4.2, 19):
        arrival = np.hypot(apex, offset / (2000 + 400 * apex)) + 0.001 * rng.standard_normal(_TRACES)
        signal += rng.choice([-1, 1]) * 16 * np.exp(-0.55 * apex) * ricker(time - arrival[:, None], 24 - 2 * apex)
    signal[np.isin(channel, _UNPLANTED)] = 0
    noise = 0.8 * band_noise(rng, signal.shape, _DT, (3, 150)) + 0.6 * rng.standard_normal(signal.shape)
    text = ["SYNTHETIC SHOT RECORD", "REFLECTIONS FADE WITH TIME. NOISE ALONE AFTER 4.5 S"]
    return example_file(segy_bytes(signal + noise, _DT, {"fldr": 1, "tracf": channel, "offset": offset}, text))


def learn(survey: Survey) -> dict[str, object]:
    """The word that makes shots."""
    return {"key": likely_key(survey, ("fldr", "ep"))}
