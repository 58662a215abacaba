"""Scanning the shots of a file, a share of them in each job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.dvv.detector import detect, raised_by_noise
from seisproof.dvv.scatter import lqdv
from seisproof.experiments.cell import Cell
from seisproof.experiments.dvv.field.survey import Survey
from seisproof.experiments.dvv.params import curve_options
from seisproof.experiments.dvv.reading import read_live
from seisproof.io.labels import quantity

_MAPS = {
    "lqdv": "L-QDV of the window as recorded",
    "whitened_lqdv": "L-QDV after gain and whitening by the shot's own noise",
    "coherence": "coherence with the neighboring traces, in standard deviations of chance",
    "likeness": "likeness of the spectrum to that of the shot's most coherent windows",
    "score_without_lqdv": "the score from coherence and likeness alone",
    "score": "evidence of signal; higher is more likely signal",
}
_PER_WINDOW = {**dict.fromkeys(_MAPS, np.float32), "eligible": bool}
_PER_TRACE = {"threshold": np.float32, "noise_median": np.float32, "invalid": bool}


def scan_part(p: Any, cell: Cell) -> xr.Dataset:
    survey = Survey(p, cell)
    panels = survey.panels()
    own = [panels[number] for number in cell.share(len(panels))]
    rows = np.concatenate([np.zeros(0, np.int64), *(indices for _, _, indices in own)])
    arrays, done = _blank(len(rows), len(survey.times)), 0
    measure = partial(lqdv, dimension=int(survey.setup["embedding"]), **curve_options(p))
    for key, number, indices in cell.progress(own):
        traces, rng = read_live(survey.source, indices), cell.rng(key, number)
        found = detect(traces, survey.windows, measure, float(survey.setup["dip"]), p.false_alarm, rng)
        for name, values in (found._asdict() | {"invalid": ~np.isfinite(traces).all(axis=1)}).items():
            arrays[name][done : done + len(indices)] = values
        done += len(indices)
    variables = {name: (("trace", "time")[: values.ndim], values) for name, values in arrays.items()}
    return xr.Dataset(variables | {"rows": ("trace", rows)})


def join_parts(p: Any, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    survey = Survey(p, cell)
    arrays, shots = _blank(len(survey.source), len(survey.times)), survey.shots
    for part in parts:
        for name, values in arrays.items():
            values[part["rows"].values] = part[name].values
    score, eligible, threshold = arrays["score"], arrays["eligible"], arrays["threshold"]
    if p.noise is not None:
        box = survey.windows_of(p.noise)
        threshold = raised_by_noise(threshold, score[box], eligible[box], arrays["noise_median"][box[0]], p.false_alarm)
    keys = np.repeat(shots.keys, np.diff(shots.edges))[np.argsort(shots.order)]
    plane = ("trace", "time")
    variables = {name: quantity(plane, arrays[name], "1", meaning) for name, meaning in _MAPS.items()} | {
        "signal": quantity(plane, eligible & (score > threshold[:, None]), "1", "the window is called signal"),
        "threshold": quantity("trace", threshold, "1", "score that a signal window exceeds"),
        "surrogate_threshold": quantity("trace", arrays["threshold"], "1", "the threshold from surrogates alone"),
        "invalid": quantity("trace", arrays["invalid"], "1", "the trace has NaN or infinite samples"),
        "shot": quantity("trace", keys, "1", "value of the key word"),
        "embedding": quantity((), survey.setup["embedding"].values, "1", "dimension used"),
    }
    coords = {
        "trace": quantity("trace", np.arange(len(keys)) + 1, "1", "trace number in the file"),
        "time": quantity("time", survey.times, "s", "center of the window"),
    }
    return xr.Dataset(variables, coords).merge(survey.setup[[name for name in survey.setup if "box" in str(name)]])


def _blank(traces: int, times: int) -> dict[str, NDArray[Any]]:
    maps = {name: np.zeros((traces, times), kind) for name, kind in _PER_WINDOW.items()}
    return maps | {name: np.zeros(traces, kind) for name, kind in _PER_TRACE.items()}
