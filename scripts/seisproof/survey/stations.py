"""Geometry from a surveyor's table of stations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.io.sheets import Sheet, read_sheet
from seisproof.io.words import scale_factor
from seisproof.survey.geometry import Floats, Geometry, Words, signed_offsets
from seisproof.survey.reading import FOOT, Reading

_KINDS = {"source": ("source", "shot", "s"), "receiver": ("receiver", "geophone", "r")}
_LENGTHS = {"m": 1.0, "meters": 1.0, "metres": 1.0, "ft": FOOT, "feet": FOOT, "km": 1000.0}
_SAME_STATION = 1e-3
_MOST_ODD = 0.05  # share of the traces that may have an odd position on a fixed spread
_LEAST_ROLLED = 0.1  # share of a record's channels that move when a cable is taken to the other end


@dataclass(frozen=True)
class _Stations:
    numbers: Floats  # ascending
    values: Floats  # (station, 5): x, y, elevation and depth in meters, and the station of channel 1

    def rows(self, wanted: Floats) -> NDArray[np.int64]:
        """The row of each station, or -1."""
        rows = np.minimum(np.searchsorted(self.numbers, wanted - _SAME_STATION), len(self.numbers) - 1)
        return np.where(np.abs(self.numbers[rows] - wanted) <= _SAME_STATION, rows, -1)


def from_table(
    path: Path, words: Words, live: NDArray[np.bool_], reading: Reading, unit: float, place: Callable[[int], str]
) -> tuple[Geometry, NDArray[np.bool_], str]:
    """The geometry, which traces the table places, and how it was matched. It must place every `live` trace."""
    sheet = read_sheet(path, ("kind", "station", "x"))
    sources, receivers = _stations(sheet, unit)

    def match(kind: str, stations: _Stations, by: str, wanted: Floats) -> NDArray[np.int64]:
        rows = stations.rows(wanted)
        if len(lost := np.flatnonzero(live & (rows < 0))):
            raise InputError(
                f"{path}: has no {kind} with station {wanted[lost[0]]:.10g}, which {place(lost[0])} needs by {by} "
                f"({len(lost):,} traces lack theirs). Add it, or set `{kind}_station` to the header word that "
                "holds the stations."
            )
        return rows

    source_word = "fldr" if reading.source_station == "auto" else reading.source_station
    shot = match("source", sources, f"its {source_word}", words[source_word].astype(float))
    by, wanted = _receiver_stations(words, live, reading, sources.values[shot, 4], receivers)
    channel = match("receiver", receivers, by, wanted)
    placed = (shot >= 0) & (channel >= 0)
    source, receiver = sources.values[shot] * placed[:, None], receivers.values[channel] * placed[:, None]
    offset = signed_offsets(source[:, :2], receiver[:, :2], live)
    geometry = Geometry(source[:, :2], receiver[:, :2], offset, source[:, 2], receiver[:, 2], source[:, 3])
    told = f"Positions come from the geometry table: a source by its {source_word}, a receiver by {by}."
    return geometry, placed, told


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
    moving = spread_moves(channel[live], position[live], words["fldr"][live])
    listed = [bool((receivers.rows(own[live]) >= 0).all()) for own in (channel, position)]
    return by_position if moving or (listed == [False, True] and position.any()) else ("its tracf", channel)


def spread_moves(channel: Floats, position: Floats, record: NDArray[np.int32]) -> bool:
    """Whether in some record a run of channels lies away from their usual positions. A few odd headers are no move."""
    pairs, pair, counts = np.unique(channel + 1j * position, return_inverse=True, return_counts=True)
    by_count = np.lexsort((-counts, pairs.real))
    usual = by_count[np.unique(pairs.real[by_count], return_index=True)[1]]
    away, shot = ~np.isin(pair, usual), np.unique(record, return_inverse=True)[1]
    return bool(
        away.mean() > _MOST_ODD or (np.bincount(shot, away) > np.maximum(_LEAST_ROLLED * np.bincount(shot), 1)).any()
    )
