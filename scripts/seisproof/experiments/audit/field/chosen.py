"""The recommended cell."""

from __future__ import annotations

import xarray as xr

from seisproof.experiments.audit.field.bench import Bench
from seisproof.experiments.study import Selection, Study


def cell_of(study: Study, selection: Selection) -> tuple[Bench, xr.Dataset]:
    """Without the gaps that a sweep over `input`, `key` or `window` leaves for the other cells."""
    bench = Bench(*study.open(selection))
    data = study.at(selection).sel(gather=bench.gathers.keys, time=bench.time).isel(trace=slice(len(bench.survey)))
    return bench, data
