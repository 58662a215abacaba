"""Picking and judging the gathers of a survey, a share of them in each job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seisproof.experiments.cell import Cell
from seisproof.experiments.trim.field.line import Line
from seisproof.experiments.trim.field.pilots import pilots_of
from seisproof.io.labels import quantity
from seisproof.survey.mapping import Column, join_gathers, map_gathers
from seisproof.trim.verdict import trim_gather
from seisproof.trim.windows import DEAD, LIVE, STATUS

if TYPE_CHECKING:
    from seisproof.experiments.trim.field import TrimParams

_MEMORY = 0.25  # seconds of autocorrelation that are kept
_MEASURES = {
    "ccc": ("1", "correlation of the trimmed stack with the pilot; with an own pilot, of its two halves"),
    "amplitude_ratio": ("1", "power of the stack over that of the pilot, at one trace rms (Eq. 3)"),
    "relative_shift": ("1", "mean absolute shift over half the max shift (Eq. 4)"),
    "ccc_noise": ("1", "ccc that noise of the same spectrum reaches by the same procedure"),
    "p_value": ("1", "chance that noise stacks as well on the held-out samples"),
    "held_out_gain": ("dB", "gain in stack power on samples that took no part in picking"),
    "agreement": ("1", "share of traces picked alike on the two halves of the window"),
    "live_fold": ("1", "traces that took part"),
}
_FLAGS = ", ".join(f"{code} {name}" for code, name in enumerate(STATUS))
_COLUMNS = {
    "static": Column(("trace",), "s", "picked static; positive moves the trace later"),
    "status": Column(("trace",), "1", f"{_FLAGS}; only live traces are picked", np.int8, DEAD),
    "verdict": Column(("gather",), "1", "signal, noise or unclear", "U7"),
    "autocorrelation": Column(("lag",), "1", "mean autocorrelation in the window"),
    **{name: Column(("gather",), *labels) for name, labels in _MEASURES.items()},
}


def trim_part(p: TrimParams, cell: Cell) -> xr.Dataset:
    line = Line(p, cell)
    pilots, dt = pilots_of(line), line.survey.dt
    lags = max(min(round(_MEMORY / dt), 4 * line.survey.samples), 16)

    def trim(number: int) -> dict[str, ArrayLike]:
        rng = cell.rng(int(line.gathers.keys[number]))
        found = trim_gather(
            rng, line.gather(number), line.window, line.max_lag, pilots(number), p.iterations, p.significance
        )
        measures = [*found.measures, found.ccc_noise, *found.test[:3], np.sum(found.status == LIVE)]
        r = np.pad(found.autocorrelation[:lags], (0, max(lags - len(found.autocorrelation), 0)))
        own: dict[str, ArrayLike] = {
            "static": dt * found.shifts,
            "status": found.status,
            "verdict": found.verdict,
            "autocorrelation": r,
        }
        return own | dict(zip(_MEASURES, measures, strict=True))

    return map_gathers(trim, cell.progress(cell.share(len(line.gathers))), _COLUMNS)


def join_parts(p: TrimParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    line = Line(p, cell)
    joined = join_gathers(parts, line.gathers, len(line.survey), _COLUMNS)
    r = joined["autocorrelation"].values
    r /= r[0] or 1
    return joined.assign_coords(
        trace_gather=quantity("trace", line.gathers.key_of(len(line.survey)), "1", "the gather that the trace is in"),
        lag=quantity("lag", np.round(line.survey.dt * np.arange(len(r)), 15), "s", "lag"),
    )
