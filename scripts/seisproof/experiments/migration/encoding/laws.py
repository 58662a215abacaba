"""Power laws and ratios of crosstalk, with intervals from leaving out one strip of the image at a time."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from seisproof.experiments.claims import Estimate
from seisproof.experiments.study import Study

AXES = ("realizations", "frequencies", "group")
NEGLIGIBLE = 1e-3  # crosstalk under this is rounding


def log_crosstalk(study: Study) -> xr.DataArray:
    """Along `sample`: from the whole image, then without each strip. Cells with no crosstalk are NaN."""
    data = study.grid("encoding", "shots", *AXES)
    error, power = (
        xr.concat([energy.sum("strip"), (energy.sum("strip") - energy).rename(strip="sample")], "sample")
        for energy in (data["error_energy"], data["image_energy"])
    )
    ratio = (error / power.where(power > 0)).where((data["crosstalk"] > NEGLIGIBLE) & (error > 0))
    return xr.DataArray(np.log(ratio) / 2)


def exponent(logs: xr.DataArray, axis: str) -> Estimate:
    """The slope against the log of `axis`, with an intercept for each line of cells.

    For `group` it is against the number of other shots that each shot shares its record with.
    """
    size = logs[axis] if axis != "group" else np.minimum(logs["group"], logs["shots"]).clip(2) - 1
    x = xr.DataArray(np.log(size)).where(logs.notnull())
    x = x - x.sum(axis) / x.count(axis).clip(1)
    cells = [dim for dim in logs.dims if dim != "sample"]
    spread = (x * x).sum(cells)
    return _jackknife(((x * logs).sum(cells) / spread.where(spread > 1e-12)).values)


def ratio(logs: xr.DataArray, first: str, second: str) -> Estimate:
    """The geometric mean over the cells of one encoding's crosstalk over another's."""
    difference = logs.sel(encoding=first, drop=True) - logs.sel(encoding=second, drop=True)
    cells = [dim for dim in difference.dims if dim != "sample"]
    count = difference.count(cells)
    return Estimate(*np.exp(_jackknife((difference.sum(cells) / count.where(count > 0)).values)).tolist())


def _jackknife(samples: np.ndarray) -> Estimate:
    whole, rest = float(samples[0]), samples[1:]
    margin = float(stdtrit(len(rest) - 1, 0.975) * math.sqrt((len(rest) - 1) * rest.var()))
    return Estimate(whole, whole - margin, whole + margin)
