"""What the step did to one gather and to noise like it, and its error along the sweep."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from seisproof.audit.windows import Floats
from seisproof.experiments.audit.field.chosen import cell_of
from seisproof.experiments.audit.field.summary import NOT_COMPARED
from seisproof.experiments.drawing import extent_of, panels
from seisproof.experiments.steps.pictures import GatherView
from seisproof.experiments.study import Plot, Study

_SHADES = {"not supported": "#d55e00", "may be shared noise": "#0072b2"}
_OPACITY = 0.25


def plot(study: Study) -> Iterator[Plot]:
    view = _View(study)
    yield _audit(view)
    yield _noise(view)
    if compared := [name for name in study.sweep if name not in NOT_COMPARED]:
        yield _error(study, compared)


class _View(GatherView):
    """The pictured gather, with its maps."""

    def __init__(self, study: Study) -> None:
        bench, data = cell_of(study, study.recommended)
        number = bench.pictured() or 0
        super().__init__(bench, number, 2 * bench.windows.length)
        self.centers = bench.time
        self.data = data.isel(trace=bench.gathers.traces(number)[self.rows]).sel(
            shown_trace=self.across, shown_time=self.time
        )

    def overlay(self, panel: Axes, values: Floats, **style: object) -> QuadMesh:
        """A map of the windows, each over the times that are nearest to its center."""
        left, right, bottom, top = extent_of(self.across, self.time)
        edges = np.concatenate([[top], (self.centers[1:] + self.centers[:-1]) / 2, [bottom]])
        mesh = panel.pcolormesh(np.linspace(left, right, len(self.across) + 1), edges, values.T, **style)  # type: ignore[arg-type]
        panel.set_ylim(bottom, top)
        return mesh


def _audit(view: _View) -> Plot:
    data, output = view.data, view.data["shown_output"].values
    figure, axes = panels(1, 4, height=5.2, sharex=True, sharey=True)
    view.draw(figure, list(axes[0, :3]), {"Input": view.input, "Output": output, "Difference": view.input - output})
    doubt = data["shared_noise"].values == 1
    marks = ((data["supported"].values != 1) & (data["tested"].values == 1) & ~doubt, doubt)
    legend = []
    for (label, color), marked in zip(_SHADES.items(), marks, strict=True):
        if marked.any():
            view.overlay(axes[0, 1], np.where(marked, 1.0, np.nan), cmap=ListedColormap([color]), alpha=_OPACITY)
            legend.append(Patch(color=color, alpha=2 * _OPACITY, label=label))
    if legend:
        figure.legend(handles=legend, loc="outside upper center", ncols=2)
    mesh = view.overlay(axes[0, 3], data["leakage"].values, cmap="PuOr_r", vmin=-1, vmax=1)
    axes[0, 3].set(title="Leakage", xlabel="Trace")
    figure.colorbar(mesh, ax=axes[0, 3], label="Local similarity", location="bottom", aspect=18)
    caption = (
        f"The step on {view.name}, at one scale. Traces that it never saw do not bear out the shaded parts of the "
        "output. Events in the difference, and high leakage, are signal that it removed."
    )
    return Plot("audit", figure, caption)


def _noise(view: _View) -> Plot:
    figure, axes = panels(1, 2, height=4.4, width=6, sharex=True, sharey=True)
    pictures = {"Pure noise": view.data["shown_noise"].values, "Output": view.data["shown_noise_output"].values}
    view.draw(figure, list(axes[0]), pictures)
    caption = (
        f"The same step on noise with the spectrum and envelope of {view.name}, at the same scale. The traces have "
        "nothing in common, so the step made every event on the right."
    )
    return Plot("noise", figure, caption)


def _error(study: Study, compared: list[str]) -> Plot:
    along, *rest = sorted(compared, key=lambda name: -len(study.sweep[name]))
    labels = {
        "held_out_error": "Held-out error / input energy",
        "supported_share": "Share of windows supported",
        "made_coherence": "Coherence made of noise",
    }
    merged = xr.Dataset({name: (study.data if name in study.data else study.summary)[name].variable for name in labels})
    scores = replace(study, data=merged)
    data, values = scores.plane(*rest[:1], along, **study.recommended), study.values(along)
    x = values if study.data[along].dtype.kind in "if" else [str(value)[:24] for value in values]
    figure, axes = panels(1, 3, sharex=True)
    for panel, (name, label) in zip(axes[0], labels.items(), strict=True):
        for row, curve in enumerate(np.atleast_2d(data[name].values)):
            panel.plot(x, curve, "o-", label=f"{rest[0]} = {study.values(rest[0])[row]}" if rest else None)
        best = x[values.index(study.recommended[along])], float(scores.at(study.recommended)[name])
        panel.plot([best[0]], [best[1]], "ko", markersize=12, fillstyle="none", label="recommended")
        panel.set(xlabel=along, ylabel=label, ylim=None if name == "held_out_error" else (-0.03, 1.03))
    axes[0, 0].legend()
    held = study.held(along, *rest[:1], **study.recommended)
    return Plot("error", figure, f"The setting with the least error on unseen traces is exported.{held}")
