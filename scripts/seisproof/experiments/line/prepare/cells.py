"""The bad traces of a survey, and the settings that its data call for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_survey
from seisproof.experiments.line.cmps import copies
from seisproof.experiments.line.prepare import AUTO, NONE
from seisproof.experiments.line.prepare.choices import choose_settings
from seisproof.experiments.line.prepare.design import ENDS, trace_stations
from seisproof.io.labels import quantity
from seisproof.line import editing
from seisproof.survey.mapping import trace_coords
from seisproof.survey.survey import Survey

if TYPE_CHECKING:
    from seisproof.experiments.line.prepare import PrepareParams

_LEAST_SAMPLES = 32


def levels(p: PrepareParams, cell: Cell) -> xr.Dataset:
    survey = open_survey(p, cell)
    if survey.samples < _LEAST_SAMPLES:
        raise InputError(
            f"{survey.name}: traces of {survey.samples} samples are too short to filter. Give whole records."
        )
    blocks = cell.progress(survey.blocks(cell.share(len(survey))))
    return xr.Dataset({"level": ("trace", np.concatenate([[], *(editing.late_level(survey.read(b)) for b in blocks)]))})


def join_levels(p: PrepareParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    survey, level = open_survey(p, cell), np.concatenate([part["level"].values for part in parts])
    status, excess = editing.classify(level, survey.geometry.offset, survey.words(["fldr"])["fldr"])
    status[copies(survey) & (status == editing.LIVE)] = editing.COPY
    status[~survey.in_spread] = editing.NOT_SEISMIC
    return xr.Dataset({"status": ("trace", status), "excess": ("trace", excess)})


def choose(p: PrepareParams, cell: Cell) -> xr.Dataset:
    survey, found = open_survey(p, cell), cell.need("levels")
    status = _status(p, survey, found["status"].values.copy())
    if not (status == editing.LIVE).any():
        raise InputError(f"{survey.name}: every trace is zero, NaN or killed. Check the file, and `kill`.")
    live = np.flatnonzero(status == editing.LIVE)
    flags = ", ".join(f"{code} {name}" for code, name in enumerate(editing.STATUS))
    variables = {
        "status": quantity("trace", status, "1", f"{flags}; 1 to 6 are killed"),
        "excess_level": quantity("trace", found["excess"].values, "dB", "late rms over that of like traces"),
    }
    for end, station in zip(ENDS, trace_stations(survey, live), strict=True):
        variables[f"trace_{end}"] = quantity("trace", station, "1", f"its {end}'s filter; 0 for a killed trace")
    return choose_settings(p, survey, live).assign(variables).assign_coords(trace_coords(len(survey)))


def _status(p: PrepareParams, survey: Survey, status: NDArray[np.int8]) -> NDArray[np.int8]:
    if p.kill == NONE:
        status[np.isin(status, (editing.NOISY, editing.WEAK, editing.COPY))] = editing.LIVE
    elif p.kill != AUTO:
        listed = np.array([float(number) for number in p.kill.split(",")])
        if listed.max() > len(survey):
            raise InputError(
                f"{survey.name}: `kill` names trace {listed.max():.0f}, but there are {len(survey)}. Traces count "
                "from 1 through the whole input."
            )
        rows = listed.astype(int) - 1
        status[rows[survey.live[rows]]] = editing.LISTED
    return status
