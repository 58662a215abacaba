"""What is settled once for a file: its shots, the window, the dimension, and the paper's test of the boxes."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import xarray as xr

from seisproof.dvv.cao import cao_dimension
from seisproof.dvv.scatter import deviation, ldvv_scatter, mean_curve
from seisproof.dvv.windows import Windows
from seisproof.errors import InputError
from seisproof.experiments.cell import Cell, Values
from seisproof.experiments.declare import MAX_ARRAY
from seisproof.experiments.dvv.params import curve_options, least_samples
from seisproof.experiments.dvv.reading import box_extent, read_live
from seisproof.experiments.indexing import index_gathers, open_traces
from seisproof.io.labels import quantity
from seisproof.io.traces import TraceFile

_WINDOW, _WINDOW_SAMPLES, _DIP = 0.2, (50, 200), 0.03
_LEAST_WINDOW, _MOST_SAMPLES, _MOST_BOX_TRACES = 16, 20_000, 2000
_CAO_WINDOWS = 60


def set_up(p: Any, cell: Cell) -> xr.Dataset:
    source = open_traces(p, cell)
    windows = _windows(p, source)
    _check_noise_box(p, source, windows)
    dimension = _dimension(p, source, windows) if p.dimension == "auto" else p.dimension
    settled = {"length": windows.length, "dip": _max_dip(p, source, windows), "embedding": dimension}
    return xr.merge([_shots(p, cell, source), _boxes(p, source, dimension)]).assign(settled)


def _shots(p: Any, cell: Cell, source: TraceFile) -> xr.Dataset:
    key = p.key or ("fldr" if source.words(["fldr"])["fldr"].any() else None)
    if key is None:
        return xr.Dataset(
            {"keys": ("gather", [0]), "order": ("trace", np.arange(len(source))), "edges": ("edge", [0, len(source)])}
        )
    shots = index_gathers(cast(Any, Values({**p, "key": key})), cell)
    if shots.sizes["gather"] == len(source) > 1:
        raise InputError(
            f"{source.path}: header word '{key}' differs in every trace, so no trace has a neighbor to be compared "
            "with. Set `key` to the word that makes shots; `key: ns` takes the whole file as one."
        )
    return shots


def _windows(p: Any, source: TraceFile) -> Windows:
    dt, samples, least = source.dt, source.layout.samples, max(least_samples(p), _LEAST_WINDOW)
    usual = min(max(int(np.clip(round(_WINDOW / dt), *_WINDOW_SAMPLES)), least), samples)
    length = usual if p.window is None else round(p.window / dt)
    if length > min(samples, _MOST_SAMPLES):
        raise InputError(
            f"{source.path}: `window` is {length * dt:g} s, but the record is {samples * dt:g} s long and a window "
            f"holds at most {_MOST_SAMPLES:,} samples. Shorten it. Times are in seconds."
        )
    if length < least:
        raise InputError(
            f"{source.path}: a window of {length * dt:g} s has {length} samples, and needs {least}. Lengthen "
            f"`window` to {least * dt:g} s, or lower `min_neighbors` or `dimension`."
        )
    windows = Windows(samples, length)
    if len(source) * len(windows.centers) > MAX_ARRAY:
        raise InputError(f"{source.path}: has over {MAX_ARRAY:,} windows. Lengthen `window`, or split the file.")
    return windows


def _max_dip(p: Any, source: TraceFile, windows: Windows) -> float:
    """In samples per trace."""
    seconds = windows.length * source.dt
    if p.max_dip is not None and p.max_dip > 1.001 * seconds / 4:
        raise InputError(
            f"{source.path}: `max_dip` of {p.max_dip:g} s per trace would carry an event out of a window of "
            f"{seconds:g} s. Use {seconds / 4:g} or less, or lengthen `window`."
        )
    return (min(_DIP, seconds / 6) if p.max_dip is None else p.max_dip) / source.dt


def _check_noise_box(p: Any, source: TraceFile, windows: Windows) -> None:
    if p.noise is None:
        return
    indices, span = box_extent(source, p.noise, "the `noise` box")
    inside = windows.inside(span)
    if not inside.any():
        raise InputError(
            f"{source.path}: the `noise` box is {(span.stop - span.start) * source.dt:g} s long and holds no window "
            f"of {windows.length * source.dt:g} s. Lengthen the box, or shorten `window`."
        )
    if not any(windows.live(read_live(source, block))[:, inside].any() for block in source.blocks(indices)):
        raise InputError(
            f"{source.path}: the `noise` box is dead, muted or NaN. Move it onto live noise, or remove it."
        )


def _dimension(p: Any, source: TraceFile, windows: Windows) -> int:
    """One for the whole file, so that its L-QDVs compare: the median of windows spread over traces and times."""
    chosen = []
    for number, index in enumerate(np.linspace(0, len(source) - 1, _CAO_WINDOWS).round().astype(int)):
        trace = read_live(source, np.array([index]))
        if len(live := windows.cut(trace)[windows.live(trace)]):
            chosen.append(live[int(number * 0.618 % 1 * len(live))])  # the golden ratio scatters the times evenly
    return cao_dimension(np.reshape(chosen, (-1, windows.length)), lag=p.lag)


def _boxes(p: Any, source: TraceFile, dimension: int) -> xr.Dataset:
    """Each trace of a box is one series."""
    if not p.boxes:
        return xr.Dataset()
    results = [_box(p, source, dimension, name) for name in p.boxes]
    table = np.full((len(results), max(len(values) for values, _, _ in results)), np.nan)
    for row, (values, _, _) in zip(table, results, strict=True):
        row[: len(values)] = values
    _, lines, curves = zip(*results, strict=True)
    variables = {
        "box_lqdv": quantity(("box", "box_trace"), table, "1", "L-QDV of each trace of the box, from its first"),
        "box_line": quantity(("box", "radius"), np.array(lines), "1", "target variance of the straight line"),
        "box_curve": quantity(("box", "radius"), np.array(curves), "1", "mean target variance of the box's traces"),
    }
    return xr.Dataset(variables, {"box": quantity("box", list(p.boxes), "1", "name of the box")})


def _box(p: Any, source: TraceFile, dimension: int, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    indices, span = box_extent(source, p.boxes[name], f"box '{name}'")
    windows = Windows(source.layout.samples, span.stop - span.start)
    if not least_samples(p) <= windows.length <= _MOST_SAMPLES or len(indices) > _MOST_BOX_TRACES:
        raise InputError(
            f"{source.path}: box '{name}' has {len(indices)} traces of {windows.length} samples. Resize it to at most "
            f"{_MOST_BOX_TRACES:,} traces of {least_samples(p)} to {_MOST_SAMPLES:,} samples."
        )
    blocks = (read_live(source, block) for block in source.blocks(indices))
    series = np.concatenate([np.where(windows.live_samples(x), x, np.nan)[:, span] for x in blocks])
    line, own = ldvv_scatter(series, dimension, **curve_options(p))
    return deviation(line, own), line[0], mean_curve(own)
