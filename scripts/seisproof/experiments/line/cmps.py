"""What the studies of a line share: CMP gathers, stations, and a sample of the traces."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from seisproof.errors import InputError
from seisproof.line.filters import Floats, band_pass, remove_hum
from seisproof.line.spectra import find_hum, typical_spectrum
from seisproof.survey.gathers import Gathers
from seisproof.survey.geometry import direction_of
from seisproof.survey.survey import Indices, Mask, Survey

_SAMPLE, _DRIFT_CYCLES, _MODELED = 600, 6, 0.8


def copies(survey: Survey) -> Mask:
    """The traces that repeat an earlier one by mistake. Where nearly all do, they are modeled shots on flat layers."""
    repeated = survey.copy_of >= 0
    return repeated if repeated.sum() < _MODELED * survey.live.sum() else np.zeros_like(repeated)


def cmp_gathers(survey: Survey, purpose: str) -> Gathers:
    """Live traces by `cdp`, without copies, which would agree with each other. `purpose` is a plural noun."""
    survey.require("cdp")
    members = survey.live & ~copies(survey)
    if not survey.cdp[members].any():
        fix = "Give a `geometry` table and `bin_size`" if "positions" in survey.faults else "Set `bin_size`"
        raise InputError(
            f"{survey.name}: header word 'cdp' is zero in every trace, and {purpose} need CMP gathers. {fix}, the "
            "CMP spacing in meters, to number them from the midpoints."
        )
    gathers = Gathers.of(survey.cdp, members)
    if gathers.folds.max() < 2:
        raise InputError(
            f"{survey.name}: every CMP has one trace (fold 1), and {purpose} come from comparing the traces of a "
            "CMP. Give shots whose spreads overlap, before stack, or a wider `bin_size`."
        )
    return gathers


def refuse_one_shot(survey: Survey, purpose: str) -> None:
    placed = "positions" not in survey.faults
    sources = survey.geometry.source if placed else survey.words(["fldr"])["fldr"][:, None]
    own = sources[survey.live]
    if (placed or own.any()) and not np.ptp(own, axis=0).any():
        raise InputError(
            f"{survey.name}: holds one shot, and {purpose} need several whose spreads overlap. Give all the shots of "
            "the line as `input`: a list, a glob or a folder. If they are there, give their places in `geometry`."
        )


def stations_of(points: Floats, tolerance: float) -> tuple[Indices, Floats]:
    """The station of each point (point, 2), and the stations' positions in order along the line.

    Points within `tolerance` meters of each other are one station.
    """
    places, place = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    distinct = np.column_stack([places.real, places.imag])
    pairs = KDTree(distinct).query_pairs(tolerance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(places),) * 2)
    label = csgraph.connected_components(links, directed=False)[1]
    centers = np.column_stack([np.bincount(label, own) for own in distinct.T]) / np.bincount(label)[:, None]
    order = np.argsort(centers @ direction_of(centers), kind="stable")
    return np.argsort(order)[label[place]], centers[order]


def finite(traces: NDArray[np.float64]) -> NDArray[np.float64]:
    """A trace with a NaN or an infinity is taken as dead."""
    traces[~np.isfinite(traces).all(axis=1)] = 0
    return traces


class Sample:
    """Some hundreds of the traces in `rows`, each scaled to a peak of 1, and without their `hum`."""

    def __init__(self, survey: Survey, rows: Indices) -> None:
        self.dt, (self.rows, traces) = survey.dt, _some_with_data(survey, rows)
        live, traces = traces != 0, traces / np.abs(traces).max(axis=1, keepdims=True)
        traces = (traces - np.median(traces, axis=1, keepdims=True)) * live
        self.hum = find_hum(traces, self.dt)
        self.traces = remove_hum(traces, self.dt, self.hum) * live

    def spectrum(self, window: slice = slice(None)) -> tuple[Floats, Floats]:
        """Drift of a few cycles in the record is left out."""
        count = self.traces.shape[1]
        steady = band_pass(self.traces, self.dt, min(_DRIFT_CYCLES / count, 0.1) / self.dt, 0) * (self.traces != 0)
        return typical_spectrum(steady[:, window], self.dt)


def _some_with_data(survey: Survey, rows: Indices) -> tuple[Indices, Floats]:
    # A stride could fall in step with the channels, and see one offset only.
    shuffled = np.random.default_rng(0).permutation(rows)
    for first in range(0, len(rows), _SAMPLE):
        chosen = np.sort(shuffled[first : first + _SAMPLE])
        traces = finite(survey.read(chosen))
        if (alive := np.ptp(traces, axis=1) > 0).any():
            return chosen[alive], traces[alive]
    raise InputError(f"{survey.name}: every trace is zero, NaN or marked dead (`trid` 2 or 3). Check the file.")


def read_without_hum(survey: Survey, rows: Indices, hum: list[float]) -> NDArray[np.float64]:
    """Hum would stack, and would pass from one half of a window to the other."""
    traces = finite(survey.read(rows))
    return np.asarray(remove_hum(traces, survey.dt, hum) * (traces != 0), np.float64) if hum else traces


def without_gaps(data: xr.Dataset, **filled: str) -> xr.Dataset:
    """A sweep leaves NaN where only other cells have entries. `filled` names a variable to go by for each dimension."""
    for dim, name in filled.items():
        data = data.dropna(dim, how="all", subset=[name])
    return data
