"""The image as NetCDF and SEG-Y, and its gathers as SEG-Y."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from seisproof.experiments.migration.field.shots import FieldShots
from seisproof.experiments.migration.sections import on_own_grid
from seisproof.experiments.study import Study
from seisproof.io.depth import write_depth_segy
from seisproof.io.labels import quantity
from seisproof.io.netcdf import write_result


def export(study: Study, folder: Path) -> None:
    shots = FieldShots(*study.open(study.recommended))
    grid, data = shots.grid, study.at(study.recommended)
    image, gathers = (on_own_grid(data[name]) for name in ("image", "gathers"))
    east, north = shots.layout.line.on_map(image["x"].values)
    result = xr.Dataset(
        {"image": image, "gathers": gathers, "model": quantity(("z", "x"), grid.velocity, "m/s", "velocity")},
        {"easting": quantity("x", east, "m", "easting"), "northing": quantity("x", north, "m", "northing")},
        study.data.attrs
        | {"band": list(shots.band), "references": shots.p.references, "shots": len(shots.positions)}
        | {"datum": shots.datum},
    )
    if "angle_gathers" in data and data["angle_gathers"].notnull().any():
        result["angle_gathers"] = on_own_grid(data["angle_gathers"])
    write_result(folder / "image.nc", result)
    for name, values, offsets in (("image", image, None), ("gathers", gathers, gathers["h"].values)):
        path = folder / f"{name}.sgy"
        write_depth_segy(
            path, values.values, grid.dx, grid.dz, easting=east, northing=north, offsets=offsets, datum=shots.datum
        )
