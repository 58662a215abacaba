"""Where the shots and receivers of a file lie along the line."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import Gathers, open_traces
from seisproof.io.layout import open_input
from seisproof.io.traces import TraceFile
from seisproof.io.words import scale_factor

_WORDS = ("sx", "sy", "gx", "gy", "scalco", "counit", "offset", "fldr", "trid", "selev", "gelev", "sdepth")
_ANGLES = (2, 3, 4)  # values of counit
_NOT_SEISMIC = range(2, 11)  # values of trid: dead, dummy, time break, uphole, sweep and so on
_FEET, _FOOT = 2, 0.3048
_MOST_FOLD = 50_000
Points = NDArray[np.float64]  # (trace, 2): easting and northing in meters
Words = Mapping[str, NDArray[np.int32]]


def read_geometry(p: Any, cell: Cell) -> xr.Dataset:
    """A shot is the seismic traces that share a source position, in whatever order the file has them."""
    source = open_traces(p, cell)
    traces, sources, receivers, notes = coordinates(source, p.coordinate_scale)
    both = np.vstack([sources, receivers])
    origin, direction = line_through(both, p.origin_x, p.origin_y, p.azimuth, source)
    aside = (both - both.mean(axis=0)) @ [-direction[1], direction[0]]
    if aside.std() > 0.3 * (both @ direction).std():
        raise InputError(
            f"{p.input}: the coordinates scatter {aside.std():.0f} m across a line at azimuth "
            f"{azimuth_of(direction):.1f}, too far for 2-D migration. Take one line of the survey, or check `azimuth`."
        )
    if np.abs(aside).max() > max(0.02 * np.linalg.norm(receivers - sources, axis=1).max(), 2):
        notes.append(f"Stations lie up to {np.abs(aside).max():.0f} m off a straight line, and are projected onto it.")
    places, shot = np.unique(((sources - origin) @ direction).round(3), return_inverse=True)
    shots = Gathers.of(shot.astype(np.int32))
    if np.diff(shots.edges).max() > _MOST_FOLD:
        raise InputError(f"{p.input}: over {_MOST_FOLD:,} traces share one source position. Check sx and sy.")
    if len(places) == len(traces) > 1:
        notes.append("No two traces share a source position, so each is migrated as a shot. Check sx and sy.")
    variables = {
        "shot_x": ("shot", places),
        "edges": ("edge", shots.edges),
        "traces": ("trace", traces[shots.order]),
        "receiver_x": ("trace", ((receivers - origin) @ direction)[shots.order]),
    }
    return xr.Dataset(variables, attrs={"origin": origin, "direction": direction, "notes": json.dumps(notes)})


def coordinates(source: TraceFile, scale: float | None) -> tuple[NDArray[np.intp], Points, Points, list[str]]:
    """The seismic traces, their sources and receivers, and what the user should know of them."""
    words = source.words(_WORDS)
    traces = np.flatnonzero(~np.isin(words["trid"], _NOT_SEISMIC))
    if not len(traces):
        raise InputError(f"{source.path}: header word 'trid' marks every trace dead or auxiliary. Set it to 1.")
    words = {name: word[traces] for name, word in words.items()}
    _check_filled(source, words)
    if scale is None and np.isin(words["counit"], _ANGLES).any():
        raise InputError(
            f"{source.path}: header word 'counit' says that the coordinates are angles. Project them to meters, or "
            "set `coordinate_scale` if they are lengths after all."
        )
    unit = _FOOT if _in_feet(source) else 1.0
    factor = unit * scale_factor(words["scalco"])[:, None] if scale is None else scale
    sources, receivers = factor * np.array([[words[end + axis] for axis in "xy"] for end in "sg"], float).mT
    notes = list(_notes(words, np.linalg.norm(receivers - sources, axis=1) / unit))
    if unit != 1 and scale is None:
        notes.append("The binary header gives lengths in feet, so the coordinates are converted to meters.")
    if skipped := len(source) - len(traces):
        notes.append(f"Traces left out because 'trid' marks them dead or auxiliary: {skipped:,}.")
    return traces, sources, receivers, notes


def line_through(
    points: Points, x: float | None, y: float | None, azimuth: float | None, source: TraceFile
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The model's origin and the unit vector of its x. A fitted line points east or north, whichever is nearer."""
    center = points.mean(axis=0)
    if azimuth is not None:
        direction = np.array([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))]).round(15)
    elif np.ptp(points[:, 1]):
        direction = np.linalg.eigh((points - center).T @ (points - center))[1][:, -1]
        direction *= np.sign(direction[np.abs(direction).argmax()])
    else:
        direction = np.array([1.0, 0.0])
    if x is not None and y is not None:
        return np.array([x, y]), direction
    axis, value = (0, x) if x is not None else (1, y) if y is not None else (int(np.abs(direction).argmax()), 0.0)
    if abs(direction[axis]) < 0.1:
        raise InputError(
            f"{source.path}: the line runs at azimuth {azimuth_of(direction):.0f}, so `origin_{'xy'[axis]}` alone "
            "does not fix a point on it. Give both `origin_x` and `origin_y`."
        )
    return center + direction * (value - center[axis]) / direction[axis], direction


def stretch(distances: NDArray[np.float64], offsets: NDArray[np.int32]) -> float:
    """Distances from coordinates over those in the word `offset`; one if that word is too coarse to tell."""
    far = np.abs(offsets) >= 10
    return float(np.median(distances[far] / np.abs(offsets[far]))) if far.any() else 1.0


def azimuth_of(direction: NDArray[np.float64]) -> float:
    return math.degrees(math.atan2(*direction)) % 360


def _check_filled(source: TraceFile, words: Words) -> None:
    """A lone shot can lie at zero, so blank source words are a fault only if other words tell of more."""
    if not (words["gx"].any() or words["gy"].any()):
        fix = "as sx plus 'offset', which is set" if words["offset"].any() else "from the survey's geometry"
        raise InputError(
            f"{source.path}: header words 'gx' and 'gy' are zero in every trace, so the receivers have no "
            f"positions. Fill them in {fix}."
        )
    if not (words["sx"].any() or words["sy"].any()):
        stations = np.unique(np.column_stack([words["gx"], words["gy"]]), axis=0)
        if len(np.unique(words["fldr"])) > 1 or len(stations) < 0.75 * len(words["gx"]):
            raise InputError(
                f"{source.path}: header words 'sx' and 'sy' are zero in every trace, but the file holds several "
                "shots. Fill in the source positions."
            )


def _in_feet(source: TraceFile) -> bool:
    framing = source.layout.framing
    if framing.file_format == "su":
        return False
    with open_input(source.path) as file:
        return bool(np.frombuffer(file.read(3256)[-2:], f"{framing.order}i2")[0] == _FEET)


def _notes(words: Words, distances: NDArray[np.float64]) -> Iterator[str]:
    if abs((ratio := stretch(distances, words["offset"])) - 1) > 0.1:
        yield (
            f"The coordinates put the receivers {ratio:.3g} times as far from their shots as header word 'offset' "
            f"does. If 'scalco' ({words['scalco'][0]}) is wrong, set `coordinate_scale`."
        )
    if heights := [name for name in ("selev", "gelev", "sdepth") if words[name].any()]:
        yield f"All stations are taken to lie at z = 0; {', '.join(heights)} go unused. Correct to a flat datum."
