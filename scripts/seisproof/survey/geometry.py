"""Where sources and receivers are, in meters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.io.words import scale_factor
from seisproof.signals.arrays import Floats as Floats
from seisproof.survey.reading import Reading

COORDINATES = ("sx", "sy", "gx", "gy")
GEOMETRY_WORDS = (*COORDINATES, "scalco", "counit", "offset", "selev", "gelev", "sdepth", "scalel")
OTHER_HEIGHTS = ("scalel", "sdel", "gdel", "swdep", "gwdep")  # a scalar, and what else it scales
_ANGLES = {2: "arc seconds", 3: "degrees", 4: "degrees, minutes and seconds"}  # values of counit
_WIDEST, _FARTHEST = 1e6, 1e8  # the span of a survey, and its distance from the origin of a map
_LARGEST = 2**31 - 1

Words = Mapping[str, NDArray[np.int32]]


@dataclass(frozen=True)
class Geometry:
    """One row for each trace, in meters. `source` and `receiver` are (trace, 2): easting and northing."""

    source: Floats
    receiver: Floats
    offset: Floats  # signed
    source_elevation: Floats
    receiver_elevation: Floats
    source_depth: Floats

    @property
    def midpoint(self) -> Floats:
        return (self.source + self.receiver) / 2

    @property
    def distance(self) -> Floats:
        return np.asarray(np.linalg.norm(self.receiver - self.source, axis=1))


def from_headers(words: Words, reading: Reading, unit: float) -> Geometry:
    """`unit` is the meters in one of the file's lengths."""
    factor = reading.coordinate_scale or unit * scale_factor(words["scalco"])[:, None]
    source, receiver = np.split(factor * raw_coordinates(words, reading), 2, axis=1)
    heights = (unit * scale_factor(words["scalel"]) * words[name] for name in ("selev", "gelev", "sdepth"))
    return Geometry(source, receiver, (reading.offset_scale or unit) * words["offset"].astype(np.float64), *heights)


def position_words(geometry: Geometry, unit: float, kept: Words) -> dict[str, NDArray[np.int32]]:
    """The header words that hold a geometry, in the file's `unit`. See `height_words` for `kept`."""
    places = dict(zip(COORDINATES, (*geometry.source.T, *geometry.receiver.T), strict=True))
    words = {
        "offset": np.rint(geometry.offset / unit).astype(np.int32),
        "counit": np.ones(len(geometry.offset), np.int32),
    }
    return words | _scaled("scalco", places, unit) | height_words(geometry, unit, kept)


def height_words(geometry: Geometry, unit: float, kept: Words) -> dict[str, NDArray[np.int32]]:
    """`kept` has the old `scalel` and the other words that it scales, which keep their meaning under the new one."""
    heights = {name: unit * scale_factor(kept["scalel"]) * word for name, word in kept.items() if name != "scalel"}
    heights = {name: values for name, values in heights.items() if values.any()}
    heights |= {
        "selev": geometry.source_elevation,
        "gelev": geometry.receiver_elevation,
        "sdepth": geometry.source_depth,
    }
    return _scaled("scalel", heights, unit)


def _scaled(scalar: str, lengths: Mapping[str, Floats], unit: float) -> dict[str, NDArray[np.int32]]:
    """Under the finest scalar that fits."""
    largest = max(np.abs(values).max() for values in lengths.values()) / unit
    if largest > _LARGEST / 4:
        raise InputError(
            f"A station lies {largest:.3g} from the origin. Check the decimals of `geometry`, or the scalars."
        )
    steps = next(steps for steps in (1000, 100, 10, 1) if steps * largest < _LARGEST)
    words = {name: np.rint(values * steps / unit).astype(np.int32) for name, values in lengths.items()}
    return words | {scalar: np.full(len(next(iter(words.values()))), -steps, np.int32)}


def raw_coordinates(words: Words, reading: Reading) -> Floats:
    """(trace, 4): `sx sy gx gy` before any scalar."""
    raw = np.column_stack([words[name] for name in COORDINATES])
    with np.errstate(invalid="ignore"):
        values = (raw.view(np.float32) if reading.coordinate_format == "float32" else raw).astype(np.float64)
    return np.nan_to_num(values, posinf=0, neginf=0)


def unreadable(words: Words, reading: Reading) -> str:
    """Why the coordinates of these traces cannot be taken as lengths; empty if they can."""
    if reading.coordinate_format == "auto" and hold_floats(words, reading.coordinate_scale):
        return (
            "header words 'sx' and 'gx' seem to hold IEEE floats, where the standard has integers. Set "
            "`coordinate_format: float32`, or `int32` if they are integers after all."
        )
    angles = [name for code, name in _ANGLES.items() if (words["counit"] == code).any()]
    if angles and reading.coordinate_scale is None and any(words[name].any() for name in COORDINATES):
        return (
            f"header word 'counit' says that the coordinates are angles, in {angles[0]}. Give them in meters in a "
            "`geometry` table, or set `coordinate_scale` if they are lengths after all."
        )
    return ""


def unfilled(words: Words) -> str:
    """Which positions these traces lack; empty if none. A lone shot can lie at zero."""
    if not (words["gx"].any() or words["gy"].any()):
        fix = ", or fill them in as sx plus 'offset', which is set" if words["offset"].any() else ""
        return (
            "header words 'gx' and 'gy' are zero in every trace, so the receivers have no positions. Give a "
            f"`geometry` table{fix}."
        )
    if not (words["sx"].any() or words["sy"].any()):
        stations = np.unique(np.column_stack([words["gx"], words["gy"]]), axis=0)
        unmoved = np.unique(np.column_stack([words["gx"], words["gy"], words["offset"]]), axis=0)
        repeats = words["offset"].any() and len(unmoved) == len(stations) < len(words["gx"])
        if not repeats and (len(np.unique(words["fldr"])) > 1 or len(stations) < 0.75 * len(words["gx"])):
            return (
                "header words 'sx' and 'sy' are zero in every trace, but the file holds several shots. Give the "
                "source positions in a `geometry` table."
            )
    return ""


def direction_of(points: Floats) -> Floats:
    """The unit vector of the line that fits the points. It points east or north, whichever is nearer."""
    if not np.ptp(points[:, 1]):
        return np.array([1.0, 0.0])
    centered = points - points.mean(axis=0)
    direction = np.linalg.eigh(centered.T @ centered)[1][:, -1]
    return np.asarray(direction * np.sign(direction[np.abs(direction).argmax()]))


def signed_offsets(source: Floats, receiver: Floats, placed: NDArray[np.bool_]) -> Floats:
    """Distances, negative where the receiver lies behind its source along the line of the `placed` traces."""
    along = (receiver - source) @ direction_of(np.vstack([source[placed], receiver[placed]]))
    return np.where(along < 0, -1.0, 1.0) * np.linalg.norm(receiver - source, axis=1)


def number_bins(midpoint: Floats, placed: NDArray[np.bool_], size: float) -> NDArray[np.int32]:
    """CMP numbers from 1 along the fitted line. The bins are centered on the midpoints' own regular spacing."""
    along = (midpoint - midpoint[placed][0]) @ direction_of(midpoint[placed]) / size
    along -= along[placed].min()
    turn = np.mean(np.exp(2j * np.pi * along[placed]))
    # Midpoints spaced at a fraction of a bin have no preferred center, and must not fall on its edges.
    phase = np.angle(turn) / (2 * np.pi) if abs(turn) > 0.2 else 0.499
    bins = np.floor(along - phase + 0.5)
    return np.where(placed, np.minimum(bins - bins[placed].min() + 1, 2**31 - 1), 0).astype(np.int32)


def hold_floats(words: Words, scale: float | None = None) -> bool:
    """The bits of any float from 0.01 to 1e8 make an integer near a billion, which is seldom a place on Earth."""
    raw = np.column_stack([words[name] for name in COORDINATES])
    with np.errstate(invalid="ignore"):
        floats = np.abs(raw.view(np.float32)[raw != 0])
    if not len(floats) or not ((floats > 0.01) & (floats < 1e8)).all():
        return False
    integers = raw * (scale or scale_factor(words["scalco"])[:, None])
    if np.abs(integers).max() > _FARTHEST or max(np.ptp(integers[:, 0::2]), np.ptp(integers[:, 1::2])) > _WIDEST:
        return True
    misfits = (
        np.median(np.abs(np.hypot(*(own[:, 2:] - own[:, :2]).T) - np.abs(words["offset"])))
        for own in (raw.view(np.float32).astype(np.float64), integers)
    )
    return bool(words["offset"].any() and next(misfits) < 0.5 * next(misfits))
