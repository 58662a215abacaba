"""The figures of an experiment that has none of its own: each result along each swept parameter."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisproof.experiments.declare import CASE, SAMPLE
from seisproof.experiments.drawing import clip_of, log_axis, panels, spread
from seisproof.experiments.plain.summary import averaged
from seisproof.experiments.study import Plot, Study

_MOST_PANELS, _MOST_LINES = 9, 8
_DOWNWARD = ("time", "t", "z", "depth")


def plot(study: Study) -> Iterator[Plot]:
    study, errors = averaged(study)
    data = study.data
    drawable = [str(name) for name, own in data.data_vars.items() if own.dtype.kind in "biuf" and own.size]
    ranks = {name: len(set(data[name].dims) - set(study.sweep)) for name in drawable}
    curves = [name for name in drawable if ranks[name] <= 1][:_MOST_PANELS]
    sampled = [str(name) for name, own in data.coords.items() if own.dims == (SAMPLE,) and name != SAMPLE]
    bars = " Bars are 95% intervals of the means over the repeats." * (errors is not study)
    for swept in [*(name for name in study.sweep if name != SAMPLE or not sampled), *sampled] if curves else ():
        dim = SAMPLE if swept in sampled else swept
        figure, axes = _grid(len(curves))
        for panel, name in zip(axes, curves, strict=True):
            # A number gets a line for each case. An array already has one for each swept value.
            kept = (dim, CASE) if CASE in study.sweep and dim != CASE and not ranks[name] else (dim,)
            mean, error = (own.plane(*kept)[name] for own in (study, errors))
            if dim != swept:
                mean, error = (own.swap_dims({dim: swept}).sortby(swept) for own in (mean, error))
            _curves(panel, mean, swept, error if bars else None, scattered=dim != swept and len(sampled) > 1)
        held = study.held(dim, *([] if any(ranks[name] for name in curves) else [CASE]))
        yield Plot(re.sub(r"[^\w.-]", "_", f"by_{swept}"), figure, f"The results along {swept}.{held}{bars}")
    rest = [name for name in drawable if ranks[name] == 2 or (ranks[name] < 2 and not study.sweep)][:_MOST_PANELS]
    if rest:
        figure, axes = _grid(len(rest))
        for panel, name in zip(axes, rest, strict=True):
            if ranks[name] == 2:
                _image(panel, study.plane()[name])
            else:
                _curves(panel, study.plane()[name], "", errors.plane()[name] if bars else None)
        yield Plot("results", figure, f"The results of one cell.{study.held()}{bars}")


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3) if count != 4 else 2
    figure, axes = panels(math.ceil(count / columns), columns, width=9.5 if count > 1 else 6)
    for unused in axes.ravel()[count:]:
        unused.remove()
    return figure, list(axes.ravel()[:count])


def is_geometric(x: np.ndarray) -> bool:
    """Whether values suit a logarithmic axis."""
    return bool(len(x) > 2 and x.min() > 0 and np.median(x) < 0.3 * x.max())


def label_of(variable: xr.DataArray) -> str:
    units = variable.attrs.get("units", "1")
    return str(variable.name) + ("" if units in ("", "1") else f" ({units})")


def _curves(
    panel: Axes, variable: xr.DataArray, swept: str, error: xr.DataArray | None = None, scattered: bool = False
) -> None:
    """`error` is half of each interval. Cells that are `scattered` differ in other parameters too."""
    panel.set_ylabel(label_of(variable))
    if not variable.ndim:
        panel.bar_label(
            panel.bar([str(variable.name)], [float(variable)], 0.4, yerr=None if error is None else float(error)),
            fmt="%.4g",
        )
        panel.set_xlim(-1, 1)
        return
    along = next((str(dim) for dim in variable.dims if dim not in (swept, CASE)), swept)
    x, others = variable[along].values, [str(dim) for dim in variable.dims if dim != along]
    named = x.dtype.kind not in "iuf"
    style = "o" if named or scattered else "o-" if len(x) <= 30 else "-"
    for row in spread(list(range(variable.sizes[others[0]])), _MOST_LINES) if others else [0]:
        line = variable.isel(dict.fromkeys(others, row))
        label = f"{others[0]} = {line[others[0]].item()}" if others else None
        half = None if error is None else np.nan_to_num(error.isel(dict.fromkeys(others, row)).values)
        panel.errorbar(
            x.astype(str) if named else x, line.values.astype(float), half, fmt=style, label=label, elinewidth=0.8
        )
    panel.set_xlabel(label_of(variable[along]))
    if named:
        panel.margins(x=0.2)
    elif along == swept and is_geometric(x):
        log_axis(panel)
    if others:
        panel.legend()


def _image(panel: Axes, variable: xr.DataArray) -> None:
    """Rows run down the page, and so does an axis of time or depth."""
    variable = variable.T if variable.dims[1] in _DOWNWARD else variable
    values, (rows, columns) = variable.values.astype(float), (variable[dim] for dim in variable.dims)
    clip = clip_of(values)
    limits = {"cmap": "RdBu_r", "vmin": -clip, "vmax": clip} if (values < 0).any() else {"cmap": "viridis"}
    x, y = (own.values if own.dtype.kind in "iuf" else np.arange(own.size) for own in (columns, rows))
    mesh = panel.pcolormesh(x, y, values, shading="nearest", **limits)
    panel.set(xlabel=label_of(columns), ylabel=label_of(rows))
    panel.yaxis.set_inverted(True)
    panel.figure.colorbar(mesh, ax=panel, label=label_of(variable))
