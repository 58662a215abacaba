"""Geometry from a surveyor's table of stations."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError, first_few
from seisproof.io.sheets import Sheet, read_sheet
from seisproof.io.words import scale_factor
from seisproof.survey.geometry import Floats, Geometry, Words, signed_offsets
from seisproof.survey.numbering import keyword_stations, spread_moves
from seisproof.survey.reading import FOOT, Reading
from seisproof.survey.survey import Survey

_KINDS = {"source": ("source", "shot", "s"), "receiver": ("receiver", "geophone", "r")}
_LENGTHS = {"m": 1.0, "meters": 1.0, "metres": 1.0, "ft": FOOT, "feet": FOOT, "km": 1000.0}
_SAME_STATION = 1e-3
_COLUMNS = ("kind", "station", "x", "y", "elevation", "depth", "first_station")
_ALIASES = {
    "easting": "x", "east": "x", "northing": "y", "north": "y",
    "elev": "elevation", "z": "elevation", "height": "elevation", "altitude": "elevation", "hole_depth": "depth",
}  # fmt: skip


@dataclass(frozen=True)
class _Stations:
    numbers: Floats  # ascending
    values: Floats  # (station, 5): x, y, elevation and depth in meters, and the station of channel 1

    def rows(self, wanted: Floats) -> NDArray[np.int64]:
        """The row of each station, or -1."""
        rows = np.minimum(np.searchsorted(self.numbers, wanted - _SAME_STATION), len(self.numbers) - 1)
        return np.where(np.abs(self.numbers[rows] - wanted) <= _SAME_STATION, rows, -1)

    def has(self, wanted: Floats) -> bool:
        return bool((self.rows(wanted) >= 0).all())


@dataclass(frozen=True)
class Placed:
    """What a table says of each trace."""

    geometry: Geometry
    placed: NDArray[np.bool_]  # the table has both its stations
    stations: Floats  # (trace, 2): their numbers
    findings: list[str]


def read_stations(path: Path) -> Sheet:
    return read_sheet(path, ("kind", "station", "x"), _ALIASES)


def from_table(survey: Survey, words: Words, reading: Reading, unit: float) -> Placed:
    """The table must place every live trace. Elevations and depths that it has no column for stay the headers'."""
    sheet, live, headers = read_stations(Path(str(reading.geometry))), survey.live, survey.geometry
    sources, receivers = _stations(sheet, unit)

    def match(kind: str, stations: _Stations, by: str, wanted: Floats) -> NDArray[np.int64]:
        rows = stations.rows(wanted)
        if len(lost := np.flatnonzero(live & (rows < 0))):
            raise InputError(
                f"{sheet.path}: has no {kind} with station {wanted[lost[0]]:.10g}, which "
                f"{survey.traces.place(lost[0])} needs by {by} ({len(lost):,} traces lack theirs). Add it, leave them "
                f"out with `exclude`, or set `{kind}_station` to the header word that holds the stations."
            )
        return rows

    source_by, source_numbers = _source_stations(words, live, reading, sources)
    shot = match("source", sources, source_by, source_numbers)
    by, numbers = _receiver_stations(words, live, reading, sources.values[shot, 4], receivers)
    channel = match("receiver", receivers, by, numbers)
    placed = (shot >= 0) & (channel >= 0)
    source, receiver = sources.values[shot] * placed[:, None], receivers.values[channel] * placed[:, None]
    has_elevation, has_depth = (any(sheet.columns.get(name, ())) for name in ("elevation", "depth"))
    geometry = Geometry(
        source[:, :2],
        receiver[:, :2],
        signed_offsets(source[:, :2], receiver[:, :2], live),
        source[:, 2] if has_elevation else headers.source_elevation,
        receiver[:, 2] if has_elevation else headers.receiver_elevation,
        source[:, 3] if has_depth else headers.source_depth,
    )
    findings = [f"Positions come from the geometry table: a source by {source_by}, a receiver by {by}."]
    if not has_elevation and (headers.source_elevation.any() or headers.receiver_elevation.any()):
        findings.append("The table has no elevations, so those of the headers are kept.")
    if unread := [name[:30] for name in sheet.columns if name not in _COLUMNS]:
        findings.append(f"Columns of the table that are not read: {first_few(unread)}. It takes {', '.join(_COLUMNS)}.")
    return Placed(geometry, placed, np.column_stack([sources.numbers[shot], receivers.numbers[channel]]), findings)


def _stations(sheet: Sheet, unit: float) -> list[_Stations]:
    kinds = np.char.lower(sheet.columns["kind"])
    for row in np.flatnonzero(~np.isin(kinds, [name for names in _KINDS.values() for name in names])):
        raise sheet.complain(row, f"kind '{kinds[row][:40]}' is not a choice. Write source or receiver.")
    lengths = [_meters(sheet, name, unit) for name in ("x", "y", "elevation", "depth")]
    numbers, values = sheet.numbers("station"), np.column_stack([*lengths, sheet.numbers("first_station", np.nan)])
    found = []
    for kind, names in _KINDS.items():
        rows = np.flatnonzero(np.isin(kinds, names))
        if not len(rows):
            raise InputError(f"{sheet.path}: has no row of kind {kind}. Add one for each {kind}.")
        rows = rows[np.argsort(numbers[rows], kind="stable")]
        moved = np.diff(np.nan_to_num(values[rows]), axis=0).any(axis=1)
        for row in rows[1:][(np.diff(numbers[rows]) <= _SAME_STATION) & moved]:
            raise sheet.complain(row, f"{kind} {numbers[row]:.10g} is listed before, at another place. Keep one row.")
        found.append(_Stations(numbers[rows], values[rows]))
    return found


def _meters(sheet: Sheet, name: str, unit: float) -> Floats:
    """A title such as "x (ft)" gives its column's unit. Otherwise it is that of the survey."""
    own = sheet.units.get(name, "")
    if own and own not in _LENGTHS:
        raise InputError(f"{sheet.path}: column {name} is in '{own}'. Give it in m or ft.")
    # A gap in a column that is otherwise filled would put one station at zero.
    needed = name == "x" or (name != "depth" and any(sheet.columns.get(name, ())))
    return _LENGTHS.get(own, unit) * sheet.numbers(name, None if needed else 0.0)


def _source_stations(words: Words, live: NDArray[np.bool_], reading: Reading, sources: _Stations) -> tuple[str, Floats]:
    """SEG-2's station numbers, unless the table fits the record numbers better."""
    if reading.source_station == "position":
        return "its position in the headers", words["sx"] * scale_factor(words["scalco"])
    name = "fldr" if reading.source_station == "auto" else reading.source_station
    word, keyword = words[name].astype(float), keyword_stations(words, live)[0]
    if reading.source_station == "auto" and keyword is not None and sources.has(keyword[live]):
        every_row = len(np.unique(word[live])) == len(np.unique(sources.numbers))
        if not (sources.has(word[live]) and every_row):
            return "its SOURCE_STATION_NUMBER", keyword
    return f"its {name}", word


def _receiver_stations(
    words: Words, live: NDArray[np.bool_], reading: Reading, first: Floats, receivers: _Stations
) -> tuple[str, Floats]:
    """A channel is a station only while the spread stands still."""
    channel, position = words["tracf"].astype(float), words["gx"] * scale_factor(words["scalco"])
    by_position = "its position in the headers", position
    if reading.receiver_station == "position":
        return by_position
    if reading.receiver_station != "auto":
        return f"its {reading.receiver_station}", words[reading.receiver_station].astype(float)
    if np.isfinite(first[live]).any():
        return "its tracf, counted from its source's first_station", first + channel - 1
    keyword = keyword_stations(words, live)[1]
    if keyword is not None and (keyword != channel)[live].any():
        # With no positions to go by, a station that the table lacks is a fault of the table.
        rolled = not position.any() and len(np.unique(keyword)) > len(np.unique(channel))
        if rolled or receivers.has(keyword[live]):
            return "its RECEIVER_STATION_NUMBER", keyword
    only_positions = position.any() and receivers.has(position[live]) and not receivers.has(channel[live])
    return by_position if only_positions or spread_moves(channel[live], words, live) else ("its tracf", channel)
