"""The depth of both reflectors against reflection angle, in the gather on display."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.experiments.migration.perm.scene import gather_column, gather_depths
from seisproof.io.labels import quantity
from seisproof.migration.perm_moveout import angle_gather, pick_depths, residual_depths

if TYPE_CHECKING:
    from seisproof.experiments.migration.perm import PermParams

_ANGLES = np.arange(-30.0, 31.0, 5.0)  # degrees, at which the moveout is picked
_LEAST_OFFSETS = 9  # fewer do not resolve angles


def moveouts(p: PermParams, shots: np.ndarray, areal: np.ndarray, corrected: np.ndarray) -> xr.Dataset:
    """From gathers at the wrong velocity, and from their areal data migrated at that and at the true velocity."""
    curves = {
        "moveout_shots": (_picks(p, shots, p.velocity_ratio), "depth in the shots' gather at the wrong velocity"),
        "moveout_areal": (_picks(p, areal, p.velocity_ratio), "depth in the areal gather at the wrong velocity"),
        "moveout_corrected": (_picks(p, corrected, 1.0), "depth from the same areal data at the true velocity"),
        "moveout_theory": (_theory(p, p.velocity_ratio), "depth at the wrong velocity by ray theory"),
        "true_depth": (_theory(p, 1.0), "true depth of the reflector"),
    }
    return xr.Dataset(
        {name: quantity(("reflector", "angle"), depths, "m", meaning) for name, (depths, meaning) in curves.items()},
        {
            "reflector": quantity("reflector", ["flat", "dipping"], "1", "reflector"),
            "angle": quantity("angle", _ANGLES, "degree", "reflection angle"),
        },
    )


def _theory(p: PermParams, ratio: float) -> NDArray[np.float64]:
    pairs = zip(gather_depths(p), (0.0, p.dip), strict=True)
    return np.array([residual_depths(depth, dip, ratio, _ANGLES) for depth, dip in pairs])


def _picks(p: PermParams, gathers: np.ndarray, ratio: float) -> NDArray[np.float64]:
    """Each reflector is sought on its own side of the depth midway between the two."""
    picks = np.full((2, len(_ANGLES)), np.nan)
    if p.offsets < _LEAST_OFFSETS:
        return picks
    column, expected = gather_column(p), _theory(p, ratio)
    reach = min(round(0.5 * p.background_velocity / p.peak_frequency / p.dx), column)
    middle = float(expected[:, len(_ANGLES) // 2].mean())
    apparent = math.degrees(math.asin(ratio * math.sin(math.radians(p.dip))))
    for row, (dip, top, bottom) in enumerate([(0.0, middle, p.depth), (apparent, 0.0, middle)]):
        analytic = angle_gather(gathers[:, column - reach : column + reach + 1], p.dx, p.dz, _ANGLES, dip)
        picks[row] = pick_depths(analytic, p.dz, top, bottom)
    return picks
