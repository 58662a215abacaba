"""A sweep as flat columns."""

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Values
from seisproof.experiments.study import Study


def columns(study: Study) -> Values:
    """Every parameter and every measure, as an array with one entry per cell."""
    grid = study.grid(*study.params)
    names = [*grid.coords, *grid.data_vars]
    arrays = xr.broadcast(*(grid[name] for name in names))
    return Values({str(name): np.ravel(array.transpose(*grid.dims)) for name, array in zip(names, arrays, strict=True)})
