"""Results of every released format still open whole. The files in format_<version>/ are never made again."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

import seisproof
from seisproof.io.netcdf import FORMAT_VERSION

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["data.nc", "summary.nc"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_variable_and_attribute_comes_back(version, name):
    path = HERE / f"format_{version}" / name
    result = seisproof.open_result(path)
    with netCDF4.Dataset(path) as stored:
        stored.set_auto_mask(False)
        assert stored.format_version == version
        assert set(stored.ncattrs()) <= set(result.attrs)
        for key, variable in stored.variables.items():
            np.testing.assert_array_equal(result[key].values, variable[...])
            assert (result[key].dims, result[key].units) == (variable.dimensions, variable.units)


def test_a_cell_of_format_1_is_found_by_its_values():
    data = seisproof.open_result(HERE / "format_1" / "data.nc")
    assert data["ccc"].sel(fold=16, max_shift=0.02).item() == pytest.approx(0.63232926)
