"""The paper's kinds of figure: series against time, and scatter diagrams."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from seisproof.dvv.scatter import deviation
from seisproof.experiments.drawing import panels


def literal(text: object) -> str:
    """A user's words, kept from being read as mathematics or as a hidden label."""
    return str(text).replace("_", "\u200b_", str(text).startswith("_"))


def scatter_diagram(axes: Axes, curves: Mapping[str, tuple[ArrayLike, ArrayLike]], across: str, up: str) -> None:
    for label, (x, y) in curves.items():
        axes.plot(x, y, ".-", label=literal(label))
    axes.axline((0, 0), (1, 1), color="k", linewidth=0.8)
    top = max(1.05, *axes.get_xlim(), *axes.get_ylim())
    axes.set(xlabel=f"Target variance of {across}", ylabel=f"Target variance of {up}", xlim=(0, top), ylim=(0, top))
    axes.set_aspect("equal")


def area_diagram(across: ArrayLike, up: ArrayLike) -> Figure:
    """Eq. 11 on one L-DVV curve: the area S between it and the bisector, and its projection d from A to B."""
    points = np.column_stack([across, up])
    points = points[np.isfinite(points).all(axis=1)]
    feet = np.repeat(points.mean(axis=1, keepdims=True), 2, axis=1)  # the nearest points of the bisector
    figure, axes = panels(1, 1, height=4.4, width=5)
    panel = axes[0, 0]
    scatter_diagram(panel, {"Scatter curve": (points[:, 0], points[:, 1])}, "a straight line", "the series")
    if len(points) > 1:
        panel.fill(*np.vstack([points, feet[::-1]]).T, color="C0", alpha=0.25, linewidth=0, label="Area S")
        panel.plot(*feet[[0, -1]].T, "o-", color="C1", linewidth=2.5, label="Length d, from A to B")
        for name, foot in zip("AB", feet[[0, -1]], strict=True):
            panel.annotate(name, foot, (4, -14), textcoords="offset points")
        panel.set_title(f"S / d = {float(deviation(*points.T)):.3f}")
    panel.legend(loc="lower right")
    return figure


def both_diagrams(series: Mapping[str, xr.Dataset]) -> Figure:
    figure, axes = panels(1, 2, height=4.4)
    kinds = {"DVV": ("the series", "its iAAFT surrogates"), "L-DVV": ("a straight line", "the series")}
    for panel, (title, labels) in zip(axes[0], kinds.items(), strict=True):
        kind = title.lower().replace("-", "")
        curves = {name: (data[f"{kind}_across"], data[f"{kind}_up"]) for name, data in series.items()}
        scatter_diagram(panel, curves, *labels)
        panel.set_title(title)
    axes[0, 1].legend(loc="lower right")
    return figure


def waveforms(series: Mapping[str, xr.Dataset]) -> Figure:
    figure, axes = panels(1, len(series), height=3.2, sharey=True)
    for number, (panel, (name, data)) in enumerate(zip(axes[0], series.items(), strict=True)):
        x = data["waveform"].dropna("sample").values
        panel.plot(x, float(data["interval"]) * np.arange(len(x)), color=f"C{number}", linewidth=0.9)
        panel.set(title=literal(name), xlabel="Amplitude", xlim=1.1 * np.abs(x).max() * np.array([-1, 1]))
    axes[0, 0].set_ylabel("Time (s)")
    axes[0, 0].invert_yaxis()
    return figure
