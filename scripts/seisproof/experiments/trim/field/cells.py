"""Picking and judging the gathers of a file, a share of them in each job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.trim.field.line import Line
from seisproof.experiments.trim.field.pilots import pilots_of
from seisproof.io.labels import quantity
from seisproof.trim.verdict import trim_gather
from seisproof.trim.windows import LIVE, STATUS

_MEMORY = 0.25  # seconds of autocorrelation that are kept
_PER_GATHER = {
    "ccc": ("1", "correlation of the trimmed stack with the pilot; with an own pilot, of its two halves"),
    "amplitude_ratio": ("1", "power of the stack over that of the pilot, at one trace rms (Eq. 3)"),
    "relative_shift": ("1", "mean absolute shift over half the max shift (Eq. 4)"),
    "ccc_noise": ("1", "ccc that noise of the same spectrum reaches by the same procedure"),
    "p_value": ("1", "chance that noise stacks as well on the held-out samples"),
    "held_out_gain": ("dB", "gain in stack power on samples that took no part in picking"),
    "agreement": ("1", "share of traces picked alike on the two halves of the window"),
    "live_fold": ("1", "traces that took part"),
}


def trim_part(p: Any, cell: Cell) -> xr.Dataset:
    """Traces come out in gather order; `join_parts` puts them in file order."""
    line = Line(p, cell)
    line.check_offsets()
    pilots, rows, verdicts = pilots_of(line), [], []
    shifts, status = [np.zeros(0)], [np.zeros(0, np.int8)]
    r = np.zeros(max(round(_MEMORY / line.source.dt), 16))
    for number in cell.progress(cell.share(len(line.gathers))):
        rng = cell.rng(int(line.gathers.keys[number]))
        found = trim_gather(
            rng, line.gather(number), line.window, line.max_lag, pilots(number), p.iterations, p.significance
        )
        rows.append([*found.measures, found.ccc_noise, *found.test[:3], np.sum(found.status == LIVE)])
        verdicts.append(found.verdict)
        shifts.append(found.shifts)
        status.append(found.status)
        r[: len(found.autocorrelation)] += found.autocorrelation[: len(r)]
    return xr.Dataset(
        {
            "rows": (("gather", "column"), np.reshape(rows, (-1, len(_PER_GATHER)))),
            "verdict": ("gather", np.array(verdicts, "U7")),
            "shift": ("trace", np.concatenate(shifts)),
            "status": ("trace", np.concatenate(status)),
            "r": ("lag", r),
        }
    )


def join_parts(p: Any, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    line, loaded = Line(p, cell), list(parts)
    joined = {
        name: np.concatenate([part[name].values for part in loaded]) for name in ("rows", "verdict", "shift", "status")
    }
    gathers, dt, r = line.gathers, line.source.dt, np.sum([part["r"].values for part in loaded], axis=0)
    in_file_order = np.argsort(gathers.order)
    flags = ", ".join(f"{code} {name}" for code, name in enumerate(STATUS))
    variables = {
        "static": quantity(
            "trace", dt * joined["shift"][in_file_order], "s", "picked static; positive moves the trace later"
        ),
        "status": quantity("trace", joined["status"][in_file_order], "1", f"{flags}; only live traces are picked"),
        "verdict": quantity("gather", joined["verdict"], "1", "signal, noise or unclear"),
        "autocorrelation": quantity("lag", r / r[0] if r[0] else r, "1", "mean autocorrelation in the window"),
    }
    for (name, labels), column in zip(_PER_GATHER.items(), joined["rows"].T, strict=True):
        variables[name] = quantity("gather", column, *labels)
    keys = np.repeat(gathers.keys, np.diff(gathers.edges))[in_file_order]
    coords = {
        "trace": quantity("trace", np.arange(1, len(keys) + 1), "1", "trace number in the file"),
        "gather": quantity("gather", gathers.keys, "1", "value of the key word"),
        "trace_gather": quantity("trace", keys, "1", "the gather that the trace belongs to"),
        "lag": quantity("lag", np.round(dt * np.arange(len(r)), 12), "s", "lag"),
    }
    return xr.Dataset(variables, coords)
