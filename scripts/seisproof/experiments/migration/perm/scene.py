"""Where the two reflectors and the gather on display lie. Planning reads this, so it loads nothing heavy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    import numpy as np

X = TypeVar("X", float, "np.ndarray")

AREAL_BAND = 5.0  # the top of the areal data's band, in peak frequencies of the shots
_FLAT = 0.6  # depth of the flat reflector, as a share of the model's
_CROSSING = 0.62  # where the dipping one crosses it, as a share of the width
_GATHER = 0.3  # where the gather on display stands, likewise


class Scene(Protocol):
    """What is read here of the parameters: lengths in m, and the dip in degrees."""

    width: float
    depth: float
    dx: float
    dz: float
    dip: float


def grid_shape(p: Scene) -> tuple[int, int]:
    return round(p.depth / p.dz) + 1, round(p.width / p.dx) + 1


def reflector_depths(p: Scene, x: X) -> tuple[X, X]:
    """Of the flat and the dipping reflector at `x`, in m."""
    return _FLAT * p.depth + 0 * x, _FLAT * p.depth + (x - _CROSSING * p.width) * math.tan(math.radians(p.dip))


def gather_column(p: Scene) -> int:
    """Up dip of the crossing, where both reflectors are lit from both sides."""
    return round(_GATHER * p.width / p.dx)


def gather_depths(p: Scene) -> tuple[float, float]:
    return reflector_depths(p, p.dx * gather_column(p))
