"""The gathers that explode: shots over the two reflectors, migrated with the true and the wrong velocity."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.experiments.cell import Cell
from seisproof.experiments.migration.perm.scene import AREAL_BAND, grid_shape, reflector_depths
from seisproof.io.labels import quantity
from seisproof.migration.imaging import BATCH, batches, born, migrate, offset_lags
from seisproof.migration.pspi import Medium

if TYPE_CHECKING:
    from seisproof.experiments.migration.perm import PermParams

CUBE = ("z", "x", "h")
SHOT_STEP = 2  # cells between shots


def medium_of(p: PermParams, ratio: float = 1.0) -> Medium:
    return Medium.of(np.full(grid_shape(p), ratio * p.background_velocity), p.dx, p.dz, references=1)


def areal_frequencies(p: PermParams) -> NDArray[np.float64]:
    """In Hz. The shots have half of each."""
    return AREAL_BAND * p.peak_frequency * np.arange(1, p.frequencies + 1) / p.frequencies


def migrate_shots(p: PermParams, cell: Cell) -> xr.Dataset:
    if p.gathers is not None:
        return xr.Dataset()
    true, wrong, hertz = medium_of(p), medium_of(p, p.velocity_ratio), areal_frequencies(p) / 2
    depths, width = true.shape
    x, places = p.dx * np.arange(width), np.arange(0, width, SHOT_STEP)
    cells = np.arange(depths)[:, None] - np.array(reflector_depths(p, x))[:, None] / p.dz
    reflectors = np.sinc(cells) * np.exp(-((cells / 3) ** 2))  # band-limited, so no staircase
    ricker = (hertz / p.peak_frequency) ** 2 * np.exp(-((hertz / p.peak_frequency) ** 2))
    gathers = np.zeros((3, depths, width, p.offsets), np.float32)
    for batch in cell.progress(batches(len(places), BATCH)):
        impulses = np.arange(width) == places[batch, None]
        sources = np.repeat(impulses[:, None], len(hertz), axis=1).astype(np.complex64)
        spread = np.clip(4 - 2 * np.abs(x - x[places[batch], None]) / p.depth, 0, 1)  # out to twice the depth
        flat, dipping = (born(true, hertz, sources, one) * ricker[:, None] * spread[:, None] for one in reflectors)
        jobs = (true, flat), (true, dipping), (wrong, flat + dipping)
        gathers += [migrate(medium, hertz, sources, data, offset_lags(p.offsets)) for medium, data in jobs]
    gathers /= np.abs(gathers[:2]).max()
    return xr.Dataset(
        {
            "true": quantity(("reflector", *CUBE), gathers[:2], "1", "each reflector's gathers at the true velocity"),
            "wrong": quantity(CUBE, gathers[2], "1", "shot-profile gathers at the wrong velocity"),
        },
        {
            "z": quantity("z", p.dz * np.arange(depths), "m", "depth"),
            "x": quantity("x", x, "m", "distance along the line"),
            "h": quantity("h", p.dx * offset_lags(p.offsets), "m", "subsurface half offset"),
        },
    )
