"""Files that go with a survey: a stack to use as a pilot, a record of noise, a table of velocities."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisproof.errors import InputError
from seisproof.io.framing import Overrides
from seisproof.io.sheets import read_sheet
from seisproof.survey.gathers import Gathers, key_words
from seisproof.survey.geometry import Floats
from seisproof.survey.inputs import FileSet
from seisproof.survey.opening import read_survey
from seisproof.survey.reading import FOOT
from seisproof.survey.survey import Indices, Survey

_UNITS = {"time": {"": 1.0, "s": 1.0, "ms": 1e-3}, "velocity": {"": 1.0, "m/s": 1.0, "ft/s": FOOT, "km/s": 1e3}}
_LIMITS = {"time": (0, 60, "a time in seconds"), "velocity": (50, 30_000, "a velocity in m/s")}


def open_companion(given: Path | FileSet, overrides: Overrides) -> Survey:
    """By its own headers, since it may come from elsewhere than the input; failing that, by the input's keys."""
    for own in dict.fromkeys([Overrides(), Overrides(dt=overrides.dt)]):
        try:
            survey = read_survey(given, own)
        except InputError:
            continue
        if survey.traces.layout.dt is not None:
            return survey
    return read_survey(given, overrides)


def matching_traces(stack: Survey, gathers: Gathers, key: str) -> Indices:
    """The trace of a stack for each gather. One serves all; else they match by key, or in order if it is blank."""
    names = key_words(key)
    found = np.column_stack(list(stack.words(names).values()))
    if len(stack) == 1:
        return np.zeros(len(gathers), np.int64)
    if not found.any() and len(stack) == len(gathers):
        return np.arange(len(gathers))
    rows: dict[tuple[int, ...], int] = {}
    for row, values in enumerate(map(tuple, found.tolist())):
        if rows.setdefault(values, row) != row:
            named = ", ".join(f"{name} {value}" for name, value in zip(names, values, strict=True))
            raise InputError(
                f"{stack.name}: has several traces with {named}. A pilot file has one per gather; stack it."
            )
    wanted = np.column_stack(list(gathers.words.values()) or [gathers.keys])
    matched = np.array([rows.get(values, -1) for values in map(tuple, wanted.tolist())])
    if len(missing := np.flatnonzero(matched < 0)):
        raise InputError(
            f"{stack.name}: has no trace with {gathers.describe(key, missing[0])} ({len(missing)} of {len(gathers)} "
            f"gathers lack a pilot). Give a stack of the whole line, with '{', '.join(names)}' in its headers."
        )
    return matched


@dataclass(frozen=True)
class Velocities:
    """Stacking velocities along a line: for each of `cdps`, rows of (time in s, velocity in m/s)."""

    cdps: Floats
    functions: list[Floats]

    def at(self, cdp: float) -> Floats:
        """Linear between the two nearest functions, and constant past the ends."""
        place = float(np.interp(cdp, self.cdps, np.arange(len(self.cdps))))
        before, after = self.functions[int(place)], self.functions[int(np.ceil(place))]
        time, weight = np.union1d(before[:, 0], after[:, 0]), place % 1
        return np.column_stack([time, (1 - weight) * np.interp(time, *before.T) + weight * np.interp(time, *after.T)])


def read_velocity_places(path: Path) -> Floats | None:
    """The easting and northing (cdp, 2) of each function of `read_velocities`, if the table has a column `x`."""
    sheet = read_sheet(path, ("cdp", "time", "velocity"))
    if "x" not in sheet.columns:
        return None
    for name in ("x", "y"):
        if (unit := sheet.units.get(name, "")) not in ("", "m"):
            raise InputError(f"{path}: column {name} is in '{unit}'. Give meters.")
    first = np.unique(sheet.numbers("cdp"), return_index=True)[1]
    return np.column_stack([sheet.numbers("x"), sheet.numbers("y", 0.0)])[first]


def read_velocities(path: Path) -> Velocities:
    """A table with the columns `cdp`, `time` and `velocity`, its rows in any order."""
    sheet, columns = read_sheet(path, ("cdp", "time", "velocity")), []
    for name, (least, most, meaning) in _LIMITS.items():
        if (unit := sheet.units[name]) not in _UNITS[name]:
            raise InputError(f"{path}: column {name} is in '{unit}'. Give {meaning}.")
        columns.append(values := _UNITS[name][unit] * sheet.numbers(name))
        for row in np.flatnonzero((values < least) | (values > most)).tolist():
            raise sheet.complain(row, f"{values[row]:g} is not {meaning}. Convert the column.")
    cdp = sheet.numbers("cdp")
    order = np.lexsort((columns[0], cdp))
    for row in order[1:][(np.diff(cdp[order]) == 0) & (np.diff(columns[0][order]) == 0)]:
        raise sheet.complain(row, f"cdp {cdp[row]:g} has the time {columns[0][row]:g} s twice. Keep one row.")
    cdps, starts = np.unique(cdp[order], return_index=True)
    return Velocities(cdps, np.split(np.column_stack(columns)[order], starts[1:]))
