"""The velocity, the image and a row of offset gathers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from seisproof.experiments.drawing import clip_of, panels, show_traces, spread
from seisproof.experiments.migration.field.shots import FieldShots
from seisproof.experiments.migration.panels import AMPLITUDE, GAINED, Row, sections, velocity_figure
from seisproof.experiments.migration.sections import depth_gain, on_own_grid
from seisproof.experiments.study import Plot, Study, describe

_GATHERS, _MOST_ROWS = 7, 4


def plot(study: Study) -> Iterator[Plot]:
    chosen, shots = study.recommended, FieldShots(*study.open(study.recommended))
    gathers = on_own_grid(study.at(chosen)["gathers"])
    image = gathers.sel(h=0)
    # Gathers are taken where the image is, which need not be under the shots.
    energy = np.cumsum(np.square(depth_gain(image) * image.values).sum(axis=0))
    places = image["x"][np.searchsorted(energy, energy[-1] * (np.arange(_GATHERS) + 0.5) / _GATHERS)].values
    middle = float(places[_GATHERS // 2])
    figure = sections([Row(describe(chosen) or "Image", image, gathers.sel(x=middle))], middle, image)
    yield Plot("image", figure, f"The exported image, and the offset gather at the line. {GAINED}")
    if gathers.sizes["h"] > 1:
        caption = "Gathers along the line. The right velocity focuses each event at zero offset; a wrong one curves it."
        yield Plot("gathers", _gather_row(gathers, np.unique(places)), caption)
    if others := [at for at in study.selections() if at != chosen]:
        cubes = {describe(at): on_own_grid(study.at(at)["gathers"]) for at in spread(others, _MOST_ROWS)}
        rows = [Row(title, cube.sel(h=0), cube.sel(x=middle, method="nearest")) for title, cube in cubes.items()]
        yield Plot("sweep", sections(rows, middle, image), "Other cells of the sweep, at the same gain and clip.")
    yield Plot("velocity", velocity_figure(shots.grid, shots.positions), "The migration velocity, and the shots.")


def _gather_row(gathers: xr.DataArray, places: np.ndarray) -> Figure:
    gain = depth_gain(gathers.sel(h=0))
    gained = [gain * gathers.sel(x=x).values for x in places]
    (figure, axes), clip = panels(1, len(places), 3.6, sharey=True), clip_of(*gained, percentile=99.5)
    for panel, x, gather in zip(axes[0], places, gained, strict=True):
        picture = show_traces(panel, gather.T / clip, gathers["z"], 1, gathers["h"])
        panel.set_title(f"x = {x:.0f} m")
        panel.locator_params("x", nbins=2)
        panel.tick_params("x", labelsize="small")
    axes[0, 0].set_ylabel("Depth (m)")
    figure.supxlabel("Half offset (m)", fontsize="medium")
    figure.colorbar(picture, ax=axes, label=AMPLITUDE, pad=0.02)
    return figure
