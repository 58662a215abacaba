"""Semblance panels, then picks about the best path through them, then one field for the line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.line.velocity.analyses import Analyses
from seisproof.io.labels import quantity
from seisproof.line.filters import Floats
from seisproof.line.supergather import Picks
from seisproof.line.velocities import above_chance, fit_field, guides

if TYPE_CHECKING:
    from seisproof.experiments.line.velocity import VelocityParams

_GRID, _HALVES = ("gather", "time"), 320
# A filter made for each trace turns the phase of those with ground roll, and statics take up some of a wrong moveout.
_WARPING, _WARP = {"decon", "statics"}, 0.1  # periods


def scan_part(p: VelocityParams, cell: Cell) -> xr.Dataset:
    line = Analyses(p, cell)
    panels = [line.supergather(n).panel(cell.rng(int(line.cdps[n]))) for n in cell.progress(cell.share(len(line)))]
    if not panels:
        return xr.Dataset()
    scores, chances = np.array([own.score for own in panels]), [own.chance for own in panels]
    return xr.Dataset({"score": ((*_GRID, "velocity"), scores), "chance": ("gather", chances)})


def join_panels(p: VelocityParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    score, chance = _joined(parts, "score", "chance")
    return xr.Dataset({"guide": (_GRID, guides(score, Analyses(p, cell).scan)), "chance": ("gather", chance)})


def pick_part(p: VelocityParams, cell: Cell) -> xr.Dataset:
    line, guide = Analyses(p, cell), cell.need("panels")["guide"].values
    count = int(np.clip(_HALVES // len(line), 16, 64))  # on a short line, few neighbors steady an error's estimate
    # A station is in or out of a resample along the whole line, so that its static moves all its analyses together.
    kept = [cell.rng("halves", kind).random((own.max() + 1, count)) < 0.5 for kind, own in enumerate(line.stations.T)]
    picks = []
    for number in cell.progress(cell.share(len(line))):
        halves = [own[stations] for own, stations in zip(kept, line.stations[line.traces(number)].T, strict=True)]
        picks.append(line.supergather(number).pick(guide[number], np.hstack(halves)))
    if not picks:
        return xr.Dataset()
    joined = Picks(*map(np.array, zip(*picks, strict=True)))
    return xr.Dataset({name: ((*_GRID, "half")[: own.ndim], own) for name, own in joined._asdict().items()})


def join_picks(p: VelocityParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    line, chance = Analyses(p, cell), cell.need("panels")["chance"].values
    picks = Picks(*_joined(parts, *Picks._fields))
    midpoints, time = _midpoints(line), line.scan.nodes
    strength, warp = picks.strength / chance[:, None], _WARP if line.survey.history.steps.keys() & _WARPING else 0
    measured = above_chance(picks, chance)
    field = fit_field(cell.rng("field"), line.scan, picks, measured, _places(line, midpoints), warp)
    variables = {
        "velocity": quantity(_GRID, field.velocity, "m/s", "rms velocity"),
        "velocity_error": quantity(_GRID, field.error, "m/s", "one standard deviation of the rms velocity"),
        "measured": quantity(_GRID, field.measured, "1", "true at a pick above noise; elsewhere it is interpolated"),
        "strength": quantity(_GRID, strength, "1", "semblance at the pick, over what noise reaches"),
    }
    coords = {
        "gather": quantity("gather", line.cdps, "1", "cdp at the center of the supergather"),
        "cdp": quantity("gather", line.cdps, "1", "cdp at the center of the supergather"),
        "x": quantity("gather", midpoints[:, 0], "m", "easting of that cdp's midpoint"),
        "y": quantity("gather", midpoints[:, 1], "m", "northing of that cdp's midpoint"),
        "time": quantity("time", time.round(9), "s", "zero-offset time"),
    }
    return xr.Dataset(variables, coords).isel(time=time >= 0)


def _joined(parts: Sequence[xr.Dataset], *names: str) -> list[Floats]:
    filled = [part for part in parts if names[0] in part]
    return [np.concatenate([part[name].values for part in filled]) for name in names]


def _midpoints(line: Analyses) -> Floats:
    if "positions" in line.survey.faults:
        return np.full((len(line), 2), np.nan)
    midpoint = line.survey.geometry.midpoint
    return np.array([midpoint[line.gathers.traces(center)].mean(axis=0) for center in line.centers])


def _places(line: Analyses, midpoints: Floats) -> Floats:
    """Along the line in far offsets. Without positions, the far offset is taken to span four CMPs for each trace."""
    steps = (
        np.linalg.norm(np.diff(midpoints, axis=0), axis=1) / np.abs(line.survey.geometry.offset[line.survey.live]).max()
    )
    if not (steps > 0).all():
        steps = np.diff(line.centers) / (4 * line.gathers.folds.max())
    return np.cumsum([0, *steps])
