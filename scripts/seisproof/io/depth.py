"""Depth images as SEG-Y."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.io.files import atomic
from seisproof.io.layout import fits_word
from seisproof.io.writing import segy_bytes

_SHORT, _LONG = 2**15 - 1, 2**31 - 1


def write_depth_segy(
    path: Path,
    image: NDArray[np.floating],
    dx: float,
    dz: float,
    *,
    easting: ArrayLike | None = None,
    northing: ArrayLike | None = None,
    offsets: ArrayLike | None = None,
    text: Sequence[str] = (),
    datum: float = math.nan,
) -> None:
    """Write an image (z, x), or gathers (z, x, h) with their half `offsets`, as one trace for each x and h.

    Lengths are in meters. The sample interval holds dz in millimeters, so a viewer's milliseconds read as meters;
    a step too large for that word is given in meters. Positions default to x along the line. `datum` is the
    elevation of depth zero, or NaN if that is the level of the stations.
    """
    cube = np.atleast_3d(image)
    depths, width, fold = cube.shape
    east = dx * np.arange(width) if easting is None else np.asarray(easting, float)
    north = np.zeros(width) if northing is None else np.asarray(northing, float)
    scale = next((s for s in (100, 10) if s * np.abs([east, north]).max() < _LONG), 1)
    unit, interval = _interval(dz)
    words: dict[str, ArrayLike] = {
        "cdp": np.repeat(np.arange(1, width + 1), fold),
        "cdpt": np.tile(np.arange(1, fold + 1), width),
        "offset": 0 if offsets is None else np.tile(offsets, width),
        "scalco": -scale if scale > 1 else 1,
        "counit": 1,
        **dict.fromkeys(("sx", "gx", "cdpx"), np.repeat(scale * east, fold)),
        **dict.fromkeys(("sy", "gy", "cdpy"), np.repeat(scale * north, fold)),
    }
    top = "THE LEVEL OF THE SOURCES AND RECEIVERS"
    if math.isfinite(datum):
        top = f"AN ELEVATION OF {datum:g} M"
        words |= {"scalel": -100, "sdel": 100 * datum, "gdel": 100 * datum}
    cards = [
        f"DEPTH IMAGE: {depths} SAMPLES, {dz:g} M APART, FROM 0 M",
        f"DATUM: DEPTH 0 IS AT {top}",
        f"THE SAMPLE INTERVAL (BYTES 117-118, 3217-3218) IS IN {unit.upper()}",
        *([] if fits_word(1e-6 * interval) else ["IT IS ROUNDED THERE, AND EXACT IN BYTES 3273-3280"]),
        f"{width} POSITIONS, {dx:g} M APART: CDP IN BYTES 21-24, X AND Y IN 181-188",
        *(["SUBSURFACE HALF OFFSET IN BYTES 37-40, IN WHOLE METERS"] if offsets is not None else []),
        *text,
    ]
    with atomic(path) as temporary:
        temporary.write_bytes(segy_bytes(cube.reshape(depths, -1).T, 1e-6 * interval, words, cards))


def depth_notes(dz: float) -> list[str]:
    """The finding on an image whose depth step the 2-byte interval word cannot hold."""
    unit, interval = _interval(dz)
    if fits_word(1e-6 * interval):
        return []
    return [
        f"The SEG-Y interval word holds the depth step of {dz:g} m as {round(interval)} {unit}. The exact step is in "
        "bytes 3273-3280 of revision 2 and in the text header: set it by hand in a program that reads neither."
    ]


def _interval(dz: float) -> tuple[str, float]:
    return ("millimeters", 1e3 * dz) if round(1e3 * dz) <= _SHORT else ("meters", dz)
