"""Migrating a survey's shots, a few batches to a job."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.migration.field.shots import LEFT_OUT, FieldShots
from seisproof.experiments.migration.imaging import encoding_of, lags_of, migrate_share, sum_shares
from seisproof.io.labels import quantity

if TYPE_CHECKING:
    from seisproof.experiments.migration.field import FieldMigrationParams


def migrate_part(p: FieldMigrationParams, cell: Cell) -> xr.Dataset:
    shots = FieldShots(p, cell)
    share = migrate_share(p, cell, shots.spectra(), encoding_of(p, cell, len(shots.positions)))
    return share.assign_attrs({reason: list(found.items()) for reason, found in shots.left_out.items()})


def join_parts(p: FieldMigrationParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    shots = FieldShots(p, cell)
    grid, count = shots.grid, len(shots.positions)

    def tallied() -> Iterator[xr.Dataset]:
        """By shot, since two jobs can read the same one."""
        for part in parts:
            for reason, found in shots.left_out.items():
                found.update(part.attrs[reason])
            yield part

    gathers = sum_shares(p, grid, tallied())
    if not gathers.any():
        raise InputError(
            f"{p.input}: nothing was imaged. Every trace on the model is dead, holds NaN, or is empty from "
            f"{shots.band[0]:g} to {shots.band[1]:g} Hz. Check the file with `seisproof info`."
        )
    variables = {
        "image": quantity(("z", "x"), gathers[:, :, p.offsets // 2], "1", "image at zero subsurface offset"),
        "gathers": quantity(("z", "x", "h"), gathers, "1", "subsurface-offset gathers"),
        "cost": quantity((), encoding_of(p, cell, count).records(count) / count, "1", "records migrated per shot"),
    }
    for reason, words in LEFT_OUT.items():
        counts, firsts = np.reshape(list(shots.left_out[reason].values()), (-1, 2)).T
        variables[f"{reason}_traces"] = quantity((), int(counts.sum()), "1", f"traces left out because they {words}")
        variables[f"{reason}_first"] = quantity((), int(min(firsts, default=-1)) + 1, "1", "the first of them, or 0")
    return xr.Dataset(variables, grid.coords(lags_of(p, grid)))
