"""Surveys whose midpoints cover an area, and the straight lines in them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from seisproof.errors import InputError, first_few
from seisproof.survey.geometry import Floats, direction_of
from seisproof.survey.survey import Indices, Mask, Survey

_SLICES = 20  # along the survey; a crooked line is narrow in each, though wide as a whole
_AREAL = 0.25  # the widest slice over the survey's length
_MOST_TRIED = 2000  # stations
_LEAST_STATIONS = 6
_MOST_LINES = 30
_REACH = 8  # a line is tried through each station and its neighbors up to this one
_WANDER = 0.02  # of the survey's length, that a station may lie off its line


def check_area(survey: Survey) -> Iterator[str]:
    midpoints = survey.geometry.midpoint[survey.live]
    direction = direction_of(midpoints)
    along, across = midpoints @ direction, midpoints @ [-direction[1], direction[0]]
    if not np.ptp(along) or not np.ptp(across):
        return
    part = np.minimum(_SLICES * (along - along.min()) / np.ptp(along), _SLICES - 1).astype(int)
    width = max(float(np.diff(np.quantile(across[part == n], [0.02, 0.98]))[0]) for n in np.unique(part))
    if width <= _AREAL * np.ptp(along):
        return
    number, lines = find_lines(survey)
    listed = [f"{line} ({_described(survey, number == line)})" for line in range(1, lines + 1)]
    fix = f"Set `take_line` to one of: {first_few(listed)}." if lines else "Leave all but one line out with `exclude`."
    yield (
        f"Warning: the midpoints cover an area, {np.ptp(along):,.0f} by {np.ptp(across):,.0f} m, and bins along one "
        f"line would mix places far apart. {fix}"
    )


def off_line(survey: Survey, line: int) -> Mask:
    """The traces whose source or receiver is not on the line of that number."""
    survey.require("positions")
    number, lines = find_lines(survey)
    if line > lines:
        raise InputError(
            f"{survey.name}: `take_line` is {line}, but {lines} straight lines of sources and receivers were found. "
            "Give a smaller number, or leave traces out with `exclude`."
        )
    return number != line


def find_lines(survey: Survey) -> tuple[Indices, int]:
    """The line of each trace, from 1 in the order of the file, or 0; and the number of lines."""
    geometry, live = survey.geometry, survey.live
    places = np.unique(geometry.receiver[live] @ [1, 1j])
    places = places[:: -(-len(places) // _MOST_TRIED)]
    number = np.zeros(len(survey), np.int64)
    if len(places) < _LEAST_STATIONS:
        return number, 0
    reach = np.abs(places[:, None] - places)
    step = float(np.median(np.partition(reach, 1, axis=1)[:, 1]))
    tolerance = max(step / 2, min(_WANDER * reach.max(), 2 * step))
    lines = _straight_lines(places, tolerance)
    if not lines:
        return number, 0
    # Shots are often set beside their spread, and a station at a crossing is on both lines.
    on = np.ones((len(lines), len(survey)), bool)
    for points, most in ((geometry.receiver, tolerance), (geometry.source, 3 * tolerance)):
        aside = np.abs([((points @ [1, 1j] - origin) / heading).imag for origin, heading in lines], dtype=np.float32)
        on &= aside <= np.minimum(aside.min(axis=0) + step / 4, most)
    used = sorted((row & live for row in on if (row & live).sum() >= _LEAST_STATIONS), key=np.argmax)
    for line, row in reversed(list(enumerate(used, 1))):
        number[row] = line
    return number, len(used)


def _straight_lines(places: np.ndarray, tolerance: float) -> list[tuple[complex, complex]]:
    """A point and a unit heading for each, as complex numbers. The line with most stations is taken away first."""
    lines: list[tuple[complex, complex]] = []
    while len(places) >= _LEAST_STATIONS and len(lines) < _MOST_LINES:
        origins = places[:: -(-len(places) // 200)]
        far = np.argsort(np.abs(origins[:, None] - places), axis=1)[:, 2 : _REACH + 1]
        headings = np.exp(1j * np.angle(places[far] - origins[:, None]))
        near = np.abs(((places - origins[:, None, None]) / headings[..., None]).imag) <= tolerance
        members = near.reshape(-1, len(places))[near.sum(axis=2).argmax()]
        for _ in range(3):
            center = places[members].mean()
            heading = direction_of(_as_points(places[members])) @ [1, 1j]
            members = np.abs(((places - center) / heading).imag) <= tolerance
        if members.sum() < _LEAST_STATIONS:
            break
        lines.append((center, complex(heading)))
        places = places[~members]
    return lines


def _as_points(places: np.ndarray) -> Floats:
    return np.column_stack([places.real, places.imag])


def _described(survey: Survey, chosen: Mask) -> str:
    east, north = direction_of(survey.geometry.receiver[chosen]) if chosen.any() else (0, 1)
    return f"{chosen.sum():,} traces at azimuth {np.degrees(np.arctan2(east, north)) % 180:.0f}"
