"""How much of the field is measured and how well, and the table of it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from seisproof.experiments.line.cmps import without_gaps
from seisproof.experiments.line.velocity.analyses import Analyses
from seisproof.experiments.study import Selection, Study, Summary, describe
from seisproof.io.tables import write_csv

_ROUGH, _NEAR_LIMIT = 0.05, 1.03


def field_of(study: Study, selection: Selection) -> xr.Dataset:
    return without_gaps(study.at(selection), gather="velocity", time="velocity")


def summarize(study: Study) -> Summary:
    chosen = min(study.selections(), key=lambda selection: _relative_error(field_of(study, selection)))
    findings = list(_findings(field_of(study, chosen), Analyses(*study.open(chosen))))
    if chosen:
        findings.append(f"Recommended and exported, for the smallest median error: {describe(chosen)}.")
    return Summary(findings, recommended=chosen)


def _relative_error(field: xr.Dataset) -> float:
    return float((field["velocity_error"] / field["velocity"]).median())


def _findings(field: xr.Dataset, line: Analyses) -> Iterator[str]:
    measured, scan = field["measured"].values, line.scan
    tried = f"{scan.velocity_min:.0f} to {scan.velocity_max:.0f} m/s"
    if not measured.any():
        yield f"No velocity is measured: from {tried}, no moveout stacks better than noise would, or than none."
        yield (
            "Warning: velocity.csv holds a constant that stands in for velocities. Check the offsets and their units, "
            "run `line.prepare` first, or widen `supergather`."
        )
        return
    velocity, error = field["velocity"].values[measured], field["velocity_error"].values[measured]
    times, typical = field["time"].values[measured.any(axis=0)], float(np.median(error / velocity))
    yield (
        f"Velocities of {velocity.min():.0f} to {velocity.max():.0f} m/s are measured between {times[0]:.2f} and "
        f"{times[-1]:.2f} s, with a median error of {typical:.1%}. That is {measured.mean():.0%} of the section. "
        "Elsewhere the semblance is no higher than noise would give, or has no peak, and the velocity is interpolated."
    )
    yield (
        f"Analyses: {len(line)}, each of up to {line.width} CMPs, from {tried}. Give `study:NAME` as `nmo`, or edit a "
        "copy of velocity.csv and give that; its column `measured` marks the real picks."
    )
    if blank := int(np.sum(~measured.any(axis=1))):
        yield f"Warning: {blank} of the {len(line)} analyses have no pick above noise, and follow their neighbors."
    if typical > _ROUGH:
        yield "Warning: the picks are rough. The offsets may be too short for these times, or the statics large."
    if velocity.min() < _NEAR_LIMIT * scan.velocity_min or velocity.max() > scan.velocity_max / _NEAR_LIMIT:
        yield "Warning: picks reach the end of the range. Widen `velocity_min` and `velocity_max`."


def export(study: Study, folder: Path) -> None:
    field = field_of(study, study.recommended)
    names = ("cdp", "time", "velocity", "velocity_error", "measured", "x", "y")
    columns = [
        field[name].broadcast_like(field["velocity"]).transpose("gather", "time").values.ravel() for name in names
    ]
    columns[2:5] = columns[2].round(1), columns[3].round(1), columns[4].astype(int)
    write_csv(folder / "velocity.csv", names, zip(*(column.tolist() for column in columns), strict=True))
