"""From the stacked signs to amplitudes, under one law and scale."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_gathers, open_survey
from seisproof.experiments.signbit.field.noise import Noise
from seisproof.io.labels import quantity
from seisproof.signbit.inversion import effective_fold, recover
from seisproof.signbit.levels import allow_for_levels
from seisproof.signbit.repeats import COUNTS
from seisproof.signbit.stacking import per_record
from seisproof.survey.mapping import gather_coords

if TYPE_CHECKING:
    from seisproof.experiments.signbit.field import SignParams

_BLOCK_SAMPLES = 250_000
_RESULTS = {
    "amplitude": "recovered amplitude",
    "amplitude_low": "low end of its 95% interval",
    "amplitude_high": "high end of its 95% interval",
}


def invert_stack(p: SignParams, cell: Cell) -> xr.Dataset:
    stack, noise = cell.need("stack"), Noise(p, cell)
    votes, fold, factors = stack["votes"].values, stack["fold"].values, noise.factors[:, None]
    results, sign_mean = np.zeros((3, *votes.shape), np.float32), np.zeros(votes.shape, np.float32)
    ratio, levels = stack["variance_ratio"].values, stack["levels"].values.astype(float)
    uneven = (np.ptp(levels, axis=1) > 0) & (p.noise != "empirical")  # that law is the mixture already
    step = max(_BLOCK_SAMPLES // votes.shape[1], 1)
    for rows in (slice(first, first + step) for first in range(0, len(votes), step)):
        sign_mean[rows] = mean = per_record(votes[rows], fold[rows])
        found = np.array(recover(mean, fold[rows], noise.law, variance_ratio=ratio[rows, None])[:3])
        for row in np.flatnonzero(uneven[rows]):
            found[1:, row] = allow_for_levels(found[1, row], found[2, row], noise.law, levels[rows][row])
        results[:, rows] = found * factors[rows]
    dims = ("gather", "time")
    units, which = ("noise scale", "units of the noise") if p.noise_scale is None else ("amplitude", "amplitude units")
    variables = {
        name: quantity(dims, values, units, f"{label}, in {which}")
        for (name, label), values in zip(_RESULTS.items(), results, strict=True)
    }
    variables |= {
        "saturated": quantity(dims, (np.abs(votes) == fold) & (fold > 0), "1", "all signs agree: only a bound"),
        "sign_mean": quantity(dims, sign_mean, "1", "mean of the live signs"),
        "fold": quantity(dims, fold, "1", "live samples in the stack"),
        **{name: quantity("gather", stack[name].values, "1", label) for name, label in COUNTS.items()},
        "effective_records": quantity(
            "gather", effective_fold(stack["records"].values, ratio), "1", "independent records that they are worth"
        ),
        "level_range": quantity("gather", levels[:, -1] / levels[:, 0], "1", "noise of loud records over quiet ones"),
        "noise_drift": quantity("gather", stack["drift"].values, "1", "loudest quarter of the noise over the quietest"),
        **noise.variables(),
    }
    if "plain" in stack:
        variables["plain"] = quantity(dims, stack["plain"].values, "amplitude", "mean of the live full amplitudes")
    time = quantity("time", open_survey(p, cell).time, "s", "recorded time")
    return xr.Dataset(variables, gather_coords(open_gathers(cell)) | {"time": time})
