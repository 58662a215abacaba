"""The velocity to migrate with: the update if it is supported, and otherwise the start."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from seisproof.experiments.migration.field.shots import FieldShots
from seisproof.experiments.migration.placing import placement
from seisproof.experiments.migration.sections import on_own_grid
from seisproof.experiments.migration.velocity.summary import is_supported
from seisproof.experiments.study import Study
from seisproof.io.netcdf import write_result


def export(study: Study, folder: Path) -> None:
    data, shots = study.at(study.recommended), FieldShots(*study.open(study.recommended))
    model = on_own_grid(data["velocity_model" if is_supported(data) else "start_model"]).reset_coords(drop=True)
    attrs = study.data.attrs | {"verdict": str(data["verdict"].item())}
    write_result(
        folder / "velocity.nc",
        xr.Dataset({"velocity": model.assign_attrs(placement(shots.layout.line, shots.datum))}, attrs=attrs),
    )
