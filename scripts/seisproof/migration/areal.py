"""A few encoded areal shots that stand in for all the shots of a survey, made from its migrated gathers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seisproof.migration.perm import ArealShots, model_areal, piece_codes
from seisproof.migration.perm_gathers import Pieces, rotate_for_dip, split_events
from seisproof.migration.pspi import Medium

_PADDING = 1.15  # of the time to the bottom, so that the deepest events do not wrap around to the surface


def areal_band(frequencies: NDArray[np.float64], medium: Medium) -> NDArray[np.float64]:
    """Twice the shots' `frequencies` in Hz, as far as the grid can image, and as close as the model's depth needs."""
    step = 1 / (2 * _PADDING * medium.dz * medium.slowness.sum(axis=0).max())
    top = min(2 * frequencies[-1], 1 / (4 * medium.dz * np.median(medium.slowness)))
    return np.arange(min(2 * frequencies[0], top / 2), top, min(step, top / 8))


def explode(
    medium: Medium,
    hertz: NDArray[np.float64],
    gathers: NDArray[np.floating],
    spacing: int,
    rng: Callable[[int], np.random.Generator],
    encoding: str = "random",
    realizations: int = 1,
    pieces: Pieces | None = None,
    rotate: bool = True,
) -> ArealShots:
    """`spacing` areal shots for each realization, at z = 0, from `gathers` (z, x, h) with offsets one cell apart.

    Shot n holds every `spacing`-th gather from the n-th. Each of `pieces`, by default each event, has its own code.
    """
    pieces = split_events(gathers[None]) if pieces is None else pieces
    sets = pieces.gather % spacing
    codes = piece_codes(encoding, sets, len(hertz), realizations, rng)
    initial = (rotate_for_dip(gathers, medium.dx, medium.dz) if rotate else np.array([gathers, gathers]))[None]
    sources, data = zip(*model_areal(medium, hertz, initial, pieces, sets, codes), strict=True)
    return ArealShots(np.concatenate(sources), np.concatenate(data))
