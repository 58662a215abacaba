"""Arrays that carry their units."""

from collections.abc import Hashable
from typing import Any

import xarray as xr


def quantity(dims: str | tuple[Hashable, ...], values: Any, units: str, long_name: str) -> xr.Variable:
    """A variable with its labels. `dims` is () for a scalar; `units` is "1" for a pure number."""
    return xr.Variable(dims, values, {"units": units, "long_name": long_name})
