"""Scanning the shots of a file, a share of them in each job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seisproof.dvv.detector import detect, raised_by_noise
from seisproof.dvv.scatter import lqdv
from seisproof.experiments.cell import Cell
from seisproof.experiments.dvv.field.scan import Scan
from seisproof.experiments.dvv.params import curve_options
from seisproof.io.labels import quantity
from seisproof.survey.mapping import Column, join_gathers, map_gathers

if TYPE_CHECKING:
    from seisproof.experiments.dvv.field import ScanParams

_MAPS = {
    "lqdv": "L-QDV of the window as recorded",
    "whitened_lqdv": "L-QDV after gain and whitening by the shot's own noise",
    "coherence": "coherence with the neighboring traces, in standard deviations of chance",
    "likeness": "likeness of the spectrum to that of the shot's most coherent windows",
    "score_without_lqdv": "the score from coherence and likeness alone",
    "score": "evidence of signal; higher is more likely signal",
}
_PLANE = ("trace", "time")
_COLUMNS = {
    **{name: Column(_PLANE, "1", meaning, np.float32, np.nan) for name, meaning in _MAPS.items()},
    "eligible": Column(_PLANE, "1", "the window shares in the coherence around it", bool),
    "threshold": Column(("trace",), "1", "the threshold from surrogates alone", np.float32, np.nan),
    "noise_median": Column(("trace",), "1", "median score of the surrogates", np.float32, np.nan),
    "invalid": Column(("trace",), "1", "the trace has NaN or infinite samples", bool),
}


def scan_part(p: ScanParams, cell: Cell) -> xr.Dataset:
    scan = Scan(p, cell)
    measure, keys = partial(lqdv, dimension=int(scan.setup["embedding"]), **curve_options(p)), scan.panels.keys

    def work(panel: int) -> dict[str, ArrayLike]:
        traces = scan.survey.read(scan.panels.traces(panel))
        rng = cell.rng(int(keys[panel]), panel - int(np.searchsorted(keys, keys[panel])))
        found = detect(traces, scan.windows, measure, float(scan.setup["dip"]), p.false_alarm, rng)._asdict()
        levels = {name: np.full(len(traces), found[name]) for name in ("threshold", "noise_median")}
        return found | levels | {"invalid": ~np.isfinite(traces).all(axis=1)}

    return map_gathers(work, cell.progress(cell.share(len(scan.panels))), _COLUMNS)


def join_parts(p: ScanParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    scan = Scan(p, cell)
    joined = join_gathers(parts, scan.panels, len(scan.survey), _COLUMNS)
    score, signal, threshold, median = (joined[n].values for n in ("score", "eligible", "threshold", "noise_median"))
    if p.noise is not None:
        box = scan.windows_of(p.noise)
        threshold = raised_by_noise(threshold, score[box], signal[box], median[box[0]], p.false_alarm)
    signal &= score > threshold[:, None]
    data = joined[[*_MAPS, "invalid"]].assign(
        signal=quantity(_PLANE, signal, "1", "the window is called signal"),
        threshold=quantity("trace", threshold, "1", "score that a signal window exceeds"),
        surrogate_threshold=joined["threshold"],
        shot=quantity("trace", scan.shots.key_of(len(scan.survey)), "1", "value of the key word"),
        embedding=quantity((), scan.setup["embedding"].values, "1", "dimension used"),
    )
    data.update(scan.setup[[name for name in scan.setup if str(name).startswith("box_")]])
    return data.assign_coords(time=quantity("time", scan.times, "s", "center of the window"))
