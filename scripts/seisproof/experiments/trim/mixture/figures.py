"""The paper's Figures 2 to 4: the four measures against max shift and against window."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import LineStyleType

from seisproof.experiments.drawing import log_axis, panels, spread
from seisproof.experiments.study import Plot, Study
from seisproof.trim.laws import empirical_ccc

_MEASURES = {
    "ccc": "ccc",
    "amplitude_ratio": "Amplitude ratio",
    "relative_shift": "Relative shift",
    "realignment": "Realignment",
}
_AXES = {"window": "Window", "max_shift": "Max shift"}
# The marker of a fold's measurements and the dashes of its Eq. 2, from the highest fold down.
_FOLD_STYLES: tuple[tuple[str, LineStyleType], ...] = (
    ("o", "-"),
    ("s", "--"),
    ("^", "-."),
    ("D", ":"),
    ("v", (0, (8, 2))),
    ("P", (0, (3, 1, 1, 1, 1, 1))),
)
_MOST_COLORS = 4  # windows or max shifts in one figure


def plot(study: Study) -> Iterator[Plot]:
    fractions = spread(study.values("signal_fraction"), 3)[::-1]
    main = min(fractions, key=lambda fraction: abs(fraction - 0.5))
    views = [("max_shift", main, "2"), *(("window", f, "3" if f == main else "4") for f in fractions)]
    for along, fraction, number in views:
        if len(study.values(along)) > 1 or (along == "window" and "max_shift" not in study.sweep):
            caption = (
                f"As the paper's Figure {number}: {fraction:.0%} signal. Points are measured, and the lines of the "
                "first panel are the ccc of pure noise by Eq. 2, where it is positive. Lines with the same window "
                "over fold coincide. Realignment is -1 where signal is aligned and +1 where noise is; real data give "
                f"only the other three.{study.held('fold', 'window', 'max_shift', 'signal_fraction')}"
            )
            yield Plot(f"by_{along}_{100 * fraction:g}", _measures(study, along, fraction), caption)


def _measures(study: Study, along: str, fraction: float) -> Figure:
    other = next(name for name in _AXES if name != along)
    data = study.plane("fold", other, along, "wavelet_duration", signal_fraction=fraction)
    data = data.isel(wavelet_duration=data.sizes["wavelet_duration"] // 2)
    figure, axes = panels(2, 2, height=2.9, sharex=True)
    folds = dict(zip(spread(study.values("fold"), len(_FOLD_STYLES))[::-1], _FOLD_STYLES, strict=False))
    colors = {value: f"C{number}" for number, value in enumerate(spread(study.values(other), _MOST_COLORS))}
    for (fold, (marker, dashes)), (value, color) in product(folds.items(), colors.items()):
        line = data.sel({"fold": fold, other: value})
        for panel, name in zip(axes.flat, _MEASURES, strict=True):
            panel.errorbar(
                line[along], line[name], line[f"{name}_error"], fmt=marker, color=color, markersize=3.5, elinewidth=0.6
            )
            if name != "ccc":
                panel.plot(line[along], line[name], color=color, linewidth=0.6, alpha=0.35)
        _equation_2(axes[0, 0], line, along, color, dashes)
    for panel, label in zip(axes.flat, _MEASURES.values(), strict=True):
        panel.set_ylabel(label)
    axes[1, 1].axhline(0, color="k", linewidth=0.6)
    for panel in axes[1]:
        panel.set_xlabel(f"{_AXES[along]} (s)")
        if min(study.values(along)) > 0:
            log_axis(panel)
    key: list[Artist] = [Patch(color=color, label=f"{_AXES[other]} {value:.3g} s") for value, color in colors.items()]
    for fold, (marker, dashes) in folds.items():
        key.append(Line2D([], [], color="k", marker=marker, linestyle="none", label=f"Fold {fold}, measured"))
        key.append(Line2D([], [], color="k", linestyle=dashes, linewidth=0.9, label=f"Fold {fold}, Eq. 2"))
    figure.legend(handles=key, loc="outside right center")
    return figure


def _equation_2(panel: Axes, line: xr.Dataset, along: str, color: str, dashes: LineStyleType) -> None:
    """The curve for one line of measurements, from the first of them to the last."""
    setting = {name: line[name].values for name in ("fold", "window", "max_shift", "wavelet_duration")}
    setting[along] = np.interp(np.linspace(0, line.sizes[along] - 1, 100), range(line.sizes[along]), setting[along])
    ccc = empirical_ccc(setting["fold"], setting["window"], setting["max_shift"], setting["wavelet_duration"])
    panel.plot(setting[along], np.where(ccc > 0, ccc, np.nan), color=color, linestyle=dashes, linewidth=0.9)
