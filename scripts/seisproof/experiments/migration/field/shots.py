"""The shots of a file as spectra on the model's grid, read one at a time."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_traces
from seisproof.experiments.migration.model import Grid
from seisproof.experiments.migration.sizes import band_of
from seisproof.migration.geometry import receiver_lengths, source_spectrum, spread
from seisproof.migration.imaging import Spectra, batches
from seisproof.migration.survey import Survey

LEFT_OUT = {"off_model": "lie off the model", "dead": "are dead", "invalid": "hold NaN or infinite samples"}
_PADDING = 1.25  # of the record, so that late energy does not wrap around to the surface
_LARGEST = 1e25  # of a sample, to leave room for sums in single precision
_BLOCK_SAMPLES, _MOST_VALUES = 2_000_000, 50_000_000


class FieldShots:
    """`left_out[reason][shot]` is (how many traces, the first of them in the file), once that shot has been read."""

    def __init__(self, p: Any, cell: Cell) -> None:
        self.p, self.source, self.grid, self.geometry = p, open_traces(p, cell), Grid.of(cell), cell.need("geometry")
        self.edges, self.traces = self.geometry["edges"].values, self.geometry["traces"].values
        self.positions, self.receivers = (self.geometry[n].values / self.grid.dx for n in ("shot_x", "receiver_x"))
        self.notes: list[str] = json.loads(self.geometry.attrs["notes"])
        self._check_positions()
        self.band, self.length = self._band(), self._transform_length()
        hertz = fft.rfftfreq(self.length, self.source.dt)
        self.bins = np.flatnonzero((hertz > self.band[0]) & (hertz < self.band[1]))
        self.frequencies = hertz[self.bins]
        if not 0 < len(self.bins) * self.grid.width <= _MOST_VALUES:
            raise InputError(
                f"{p.input}: {self.band[0]:g} to {self.band[1]:g} Hz holds {len(self.bins):,} of the record's "
                f"frequencies. A shot needs one, and can have {_MOST_VALUES // self.grid.width:,}. Change the band."
            )
        self.left_out: dict[str, dict[int, tuple[int, int]]] = {reason: {} for reason in LEFT_OUT}

    @property
    def survey(self) -> Survey:
        """Its wavelet holds the frequency step, so the image does not depend on the padding."""
        p, starts = self.p, self.edges[:-1]
        wavelet = source_spectrum(self.frequencies, p.peak_frequency, self.band, p.wavelet_phase, p.wavelet_delay)
        ends = np.column_stack([end.reduceat(self.receivers, starts) for end in (np.minimum, np.maximum)])
        return Survey(self.frequencies, wavelet / self.length, self.positions, ends, self.spectra)

    def spectra(self, shot: int) -> Spectra:
        """(frequency, x). A receiver weighs as the length of line that it stands for, a dead neighbor's included."""
        own = slice(self.edges[shot], self.edges[shot + 1])
        traces, places = self.traces[own], self.receivers[own]
        values = np.zeros((len(traces), len(self.bins)), np.complex64)
        faults = {reason: np.zeros(len(traces), bool) for reason in LEFT_OUT} | {"off_model": ~self.on_model(places)}
        for block in batches(len(traces), max(_BLOCK_SAMPLES // self.length, 1)):
            samples, inside = self.source.read(traces[block]), ~faults["off_model"][block]
            finite = (np.abs(samples) < _LARGEST).all(axis=1)
            samples[~finite] = 0
            faults["invalid"][block], faults["dead"][block] = (
                inside & ~finite,
                inside & finite & (np.ptp(samples, 1) == 0),
            )
            values[block] = fft.rfft(samples, self.length)[:, self.bins]
        for reason, found in faults.items():
            if found.any():
                self.left_out[reason][shot] = int(found.sum()), int(traces[found].min())
        live = ~np.any(list(faults.values()), axis=0)
        values = values[live] * receiver_lengths(places[live])[:, None]
        values *= np.exp(-2j * np.pi * self.frequencies * self.source.layout.start)
        return np.asarray(values.T @ spread(places[live], self.grid.width), np.complex64)

    def on_model(self, cells: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (cells >= -0.5) & (cells <= self.grid.width - 0.5)

    def map_position(self, x: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """Easting and northing (2, ...) of distances along the line."""
        origin, direction = (np.array(self.geometry.attrs[name]) for name in ("origin", "direction"))
        return np.asarray((origin + np.multiply.outer(x, direction)).T)

    def _check_positions(self) -> None:
        off, x = np.flatnonzero(~self.on_model(self.positions)), self.grid.dx * self.positions
        model = f"the model {self.p.velocity or 'faulted'}, which spans 0 to {self.grid.length:g} m"
        advice = "".join(f" {note}" for note in self.notes if "scalco" in note)
        if len(off):
            east, north = self.map_position(x[0])
            raise InputError(
                f"{self.p.input}: {len(off)} of {len(x)} shots lie off {model}; trace "
                f"{self.traces[self.edges[off[0]]] + 1} has its source at x = {x[off[0]]:.1f} m. The shots span "
                f"{x[-1] - x[0]:.0f} m from easting {east:.1f}, northing {north:.1f}. Set `origin_x` and `origin_y` to "
                f"where the model starts, and check `dx`, `velocity_axes` and `coordinate_scale`.{advice}"
            )
        if not self.on_model(self.receivers).any():
            raise InputError(f"{self.p.input}: every receiver lies off {model}. Check gx, gy and `origin_x`.{advice}")
        if len(self.receivers) > 8 and np.ptp(np.append(self.receivers, self.positions)) < 2:
            raise InputError(
                f"{self.p.input}: the whole survey lies within two cells of {self.grid.dx:g} m. Check `dx`, and set "
                f"`coordinate_scale` if the coordinates are not in meters.{advice}"
            )

    def _band(self) -> tuple[float, float]:
        nyquist = 0.5 / self.source.dt
        low, high = band_of(self.p, nyquist)
        if max(low, high, self.p.peak_frequency) > nyquist * (1 + 1e-9):
            raise InputError(
                f"{self.p.input}: at {1e3 * self.source.dt:g} ms a sample it holds nothing above {nyquist:g} Hz. "
                "Keep `peak_frequency` and `frequency_max` below that."
            )
        return low, high

    def _transform_length(self) -> int:
        """The period spans the record, time zero, and the time to the bottom of the model."""
        start, end = self.source.time[[0, -1]]
        period = _PADDING * (max(end, self.grid.two_way_time + self.p.wavelet_delay) - min(start, 0))
        if period > 200 * (end - start + self.source.dt):
            raise InputError(
                f"{self.p.input}: holds {start:g} to {end:g} s, a sliver of the {self.grid.two_way_time:.3g} s to the "
                "bottom of the model. Check `dz` and `dt`, or cut the model."
            )
        return int(fft.next_fast_len(max(math.ceil(period / self.source.dt), self.source.layout.samples), real=True))
