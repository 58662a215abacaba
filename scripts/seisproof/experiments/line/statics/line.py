"""The input as statics see it: stations, CMPs in order, and stretches that fit in memory."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_survey
from seisproof.experiments.line.cmps import Sample, cmp_gathers, read_without_hum, refuse_one_shot, stations_of
from seisproof.experiments.moveout import Flattened
from seisproof.line.filters import Floats
from seisproof.line.spectra import dominant_period
from seisproof.line.stack_power import SIDE, Stations
from seisproof.line.statics import SHIFT_PERIODS
from seisproof.line.windows import PROBED, Halves, Profile, Spectra
from seisproof.survey.gathers import Gathers
from seisproof.survey.storing import load_gathers, store_gathers
from seisproof.survey.survey import Indices, Survey

if TYPE_CHECKING:
    from seisproof.experiments.line.statics import StaticsParams

STRETCH_VALUES = 5_000_000  # in the spectra of one stretch, before its margins
_LEAST_SAMPLES, _LEAST_PERIODS, _SAME_STATION = 32, 5, 0.1  # the last in receiver intervals


def lay_out(p: StaticsParams, cell: Cell) -> xr.Dataset:
    survey = open_survey(p, cell)
    geometry = survey.positions()
    refuse_one_shot(survey, "statics")
    gathers = cmp_gathers(survey, "statics")
    rows, window = gathers.order, survey.window(p.start, p.window)
    flattened = Flattened(survey, p.nmo, p.stretch_mute)
    tolerance = _SAME_STATION * _receiver_interval(survey, rows)
    (source, sources), (receiver, receivers) = (
        stations_of(points[rows], tolerance) for points in (geometry.source, geometry.receiver)
    )
    _check_length(survey, window)
    sample = Sample(survey, rows)
    hum, period = sample.hum, dominant_period(*sample.spectrum(window))
    full = np.flatnonzero(gathers.folds >= np.median(gathers.folds))
    probed = (_flat(flattened, gathers.traces(own), hum) for own in full[:: math.ceil(len(full) / PROBED)])
    profile = Profile.of(probed, period / survey.dt)
    if p.start is None and p.window is None:
        window = profile.window(period / survey.dt)
    halves = Halves(
        window.stop - window.start,
        survey.dt,
        period,
        p.max_shift or min(SHIFT_PERIODS * period, survey.dt * (window.stop - window.start) / 4),
    )
    _check_window(survey, halves)
    halves = halves.dealt(profile.reflections(period / survey.dt)[window])
    stations = Stations(source, receiver, np.repeat(_cmp_numbers(gathers), gathers.folds))
    count = min(math.ceil(2 * len(rows) * len(halves.omega) / STRETCH_VALUES), len(gathers))
    seams = np.unique(stations.cmp[len(rows) * np.arange(1, count) // count])
    layout = store_gathers(gathers).assign({name: ("member", numbers) for name, numbers in vars(stations).items()})
    return layout.assign(
        sources=(("source_station", "axis"), sources),
        receivers=(("receiver_station", "axis"), receivers),
        seams=("seam", seams[seams > 0]),
        hum=("tone", np.array(hum, float)),
        window=("end", [window.start, window.stop]),
        period=period,
        max_shift=halves.max_shift,
        more=halves.more,
        phase=halves.phase,
    )


def _flat(line: Flattened, indices: Indices, hum: list[float]) -> Floats:
    """Hum is taken out before NMO bends it."""
    return line.flatten(read_without_hum(line.survey, indices, hum), indices)


def _receiver_interval(survey: Survey, rows: Indices) -> float:
    """From the receivers of one shot, since a station's coordinates may differ a little from shot to shot."""
    source, receiver = survey.geometry.source[rows], survey.geometry.receiver[rows]
    _, shot, folds = np.unique(source[:, 0] + 1j * source[:, 1], return_inverse=True, return_counts=True)
    points = np.unique(receiver[shot == folds.argmax()], axis=0)
    return float(np.median(KDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else 0.0


def _cmp_numbers(gathers: Gathers) -> Indices:
    """From 0 along the line. A gap stays just wide enough that no pilot reaches across it."""
    steps = np.diff(gathers.keys.astype(np.int64))
    steps = np.rint(steps / np.median(steps)).clip(1, SIDE + 1) if len(steps) else steps
    return np.cumsum([0, *steps]).astype(np.int64)


def _check_length(survey: Survey, window: slice) -> None:
    if (samples := window.stop - window.start) < _LEAST_SAMPLES:
        raise InputError(
            f"{survey.name}: the window has {samples} samples, and needs {_LEAST_SAMPLES}. Lengthen `window`."
        )


def _check_window(survey: Survey, halves: Halves) -> None:
    length = halves.samples * halves.dt
    if length < _LEAST_PERIODS * halves.period or len(halves.omega) < 4:
        raise InputError(
            f"{survey.name}: the window of {length:.3g} s holds under {_LEAST_PERIODS} periods of the data, too few "
            "to solve on one half and test on the other. Lengthen `window`."
        )
    if halves.max_shift > length / 3:
        raise InputError(
            f"{survey.name}: max_shift {halves.max_shift:g} s is over a third of the window of {length:.3g} s. Lower "
            "it, or lengthen `window`; both are in seconds."
        )


class Line(Flattened):
    """`stations` has an entry for each of `gathers.order`. `sources` and `receivers` are (station, 2), in m."""

    def __init__(self, p: StaticsParams, cell: Cell) -> None:
        super().__init__(open_survey(p, cell), p.nmo, p.stretch_mute)
        layout, self.p = cell.need("layout"), p
        self.window = slice(*layout["window"].values.tolist())
        self.gathers, self.seams, self.hum = load_gathers(layout), layout["seams"].values, layout["hum"].values.tolist()
        self.stations = Stations(*(layout[name].values for name in ("source", "receiver", "cmp")))
        self.sources, self.receivers = layout["sources"].values, layout["receivers"].values
        stored = {name: layout[name].item() for name in ("period", "max_shift", "more", "phase")}
        self.halves = Halves(self.window.stop - self.window.start, self.survey.dt, **stored)

    def stretch_rows(self, number: int) -> tuple[slice, slice]:
        """Of `gathers.order`: a stretch with the margins that hold the rest of its stations' traces, and without."""
        cmp, ends = self.stations.cmp, self.stations.ends
        first, end = np.searchsorted(cmp, [0, *self.seams, cmp[-1] + 1][number : number + 2])
        shared = np.flatnonzero(np.isin(ends, ends[:, first:end]).any(axis=0))
        # On a fixed spread every station reaches every CMP, so the margins have a limit.
        low, high = max(shared[0], first - (end - first) // 2), min(shared[-1], end + (end - first) // 2)
        return slice(*np.searchsorted(cmp, [cmp[low], cmp[high] + 1])), slice(first, end)

    def spectra(self, indices: Indices) -> Spectra:
        return self.halves.spectra(_flat(self, indices, self.hum)[:, self.window])
