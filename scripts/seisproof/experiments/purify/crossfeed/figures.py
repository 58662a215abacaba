"""The paper's Figures 1 to 5 on a typical draw, and the sweep."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from seisproof.experiments.drawing import log_axis, panels, spread, wiggles
from seisproof.experiments.purify.crossfeed.cells import draws
from seisproof.experiments.purify.crossfeed.paper import LENGTHS
from seisproof.experiments.purify.crossfeed.summary import NAMES
from seisproof.experiments.study import Plot, Selection, Study, describe
from seisproof.purify.angles import simplicity_curve
from seisproof.purify.leaks import leak_of
from seisproof.purify.synthetic import Draw, Recipe

if TYPE_CHECKING:
    from seisproof.experiments.purify.crossfeed import CrossfeedParams

_USUAL = {**Recipe._field_defaults, "average": 9}
_AXES = {
    "density": "Density of reflections",
    "noise_level": "Noise level",
    "crossfeed": "Crossfeed",
    "average": "Average (samples)",
    "sources": "Sources",
    "filter_length": "Filter length (taps)",
    "crossfeed_back": "Crossfeed back",
    "samples": "Samples",
    "peak_frequency": "Peak frequency (Hz)",
    "dt": "Sample interval (s)",
    "repeats": "Draws",
}
_CANDIDATES = 15  # draws, of which the median one for least squares is shown
_MAGNIFIED = 10  # times, for the leak that an estimate leaves


def plot(study: Study) -> Iterator[Plot]:
    at = {name: _nearest(name, values) for name, values in study.sweep.items()}
    p, cell = study.open(at)
    some = list(islice(draws(p, cell), _CANDIDATES))
    typical = sorted(some, key=lambda d: d.misfit(d.solve("least_squares", 1)[0]))[len(some) // 2]
    held = {name: value for name, value in at.items() if name != "measure"}
    where = f" At {describe(held)}." if held else ""
    yield _traces(typical, p, where)
    yield _curves(typical, p, where)
    swept = [name for name in _AXES if len(study.values(name)) > 1]
    if swept and study.data["relative_error"].notnull().any():
        yield _errors(study, swept, at)
    if len(across := [name for name in swept if name != "average"]) > 1:
        yield _map(study, across[0], across[1], at)


def _nearest(name: str, values: list[float]) -> float:
    """The value nearest to the paper's case. A crossfeed of zero would show nothing."""
    if name not in _USUAL:
        return values[-1]
    return min(values, key=lambda value: (name == "crossfeed" and not value, abs(value - _USUAL[name])))


def _traces(traces: Draw, p: CrossfeedParams, where: str) -> Plot:
    figure, axes = panels(1, 4, 5.2, sharey=True, width_ratios=(2, 1.2, 1.2, 1.2))
    time, clip = p.dt * np.arange(p.samples), 2 * np.abs(traces.near).max()
    wiggles(axes[0, 0], [traces.near, traces.far[0], traces.x, traces.y[0]], time, clip)
    axes[0, 0].set_xticks([1, 2, 3, 4], ["N", "F", "x", "y"])
    axes[0, 0].set(title="Pure and recorded", ylabel="Time (s)", xlim=(0.3, 4.7))
    for ax, number, (measure, name) in zip(axes[0, 1:], (1, 3, 5), NAMES.items(), strict=True):
        taps = traces.solve(measure, p.average)[0]
        wiggles(ax, [traces.x - leak_of(traces.y, taps)], time, clip)
        left = _MAGNIFIED * leak_of(traces.far, traces.taps - taps)
        wiggles(ax, [np.clip(left, -clip / 2, clip / 2)], time, clip, first=2, color="C1")
        ax.set_xticks([1, 2], ["z", f"{_MAGNIFIED} x leak left"])
        ax.set(title=f"Fig. {number}: {name}\n{traces.size(taps):.4f} for {p.crossfeed:g}", xlim=(0.3, 2.7))
    caption = (
        "The paper's Figures 1, 3 and 5, on a draw that is typical of least squares: the near and far traces N and F, "
        "the recorded x and y, and the purified z of each measure, beside the leak that it still holds."
    )
    return Plot("figures_1_3_5", figure, caption + where)


def _curves(traces: Draw, p: CrossfeedParams, where: str) -> Plot:
    figure, axes = panels(1, 2, sharey=True)
    truths = np.degrees([np.arctan(-p.crossfeed), np.arctan2(1, -p.crossfeed_back)])
    close = np.linspace(-1, 1, 81)
    degrees = np.sort(np.concatenate([np.linspace(-45, 135, 361), *(truth + close for truth in truths)]))
    x, y, angles = traces.x, traces.y[0], np.radians(degrees)
    axes[0, 0].plot(degrees, simplicity_curve(x, y, angles, "envelope"), color="k")
    for length in sorted({*LENGTHS, p.average}):
        axes[0, 1].plot(degrees, simplicity_curve(x, y, angles, "average", length), label=f"{length} samples")
    figure.legend(loc="outside right upper")
    for ax, title in zip(axes[0], ("Fig. 2: envelope", "Fig. 4: moving average"), strict=True):
        for truth in truths:
            ax.axvline(truth, color="C7", linestyle=":", linewidth=1, zorder=0)
        ax.set(title=title, xlabel="Angle (degrees)", xticks=range(-45, 136, 45))
    axes[0, 0].set_ylabel("Simplicity S")
    caption = "The paper's Figures 2 and 4: the simplicity of x cos(angle) + y sin(angle). Dots mark the true weights."
    return Plot("figures_2_4", figure, caption + where)


def _errors(study: Study, swept: list[str], at: Selection) -> Plot:
    columns = 2 if len(swept) == 4 else min(len(swept), 3)
    figure, axes = panels(-(-len(swept) // columns), columns, 2.9, sharey=True)
    for ax, name in zip(axes.flat, swept, strict=False):
        errors = 100 * study.plane("measure", name, **at)["relative_error"]
        for measure, row in zip(errors["measure"].values, errors.values, strict=True):
            style = {"color": f"C{list(NAMES).index(measure)}", "label": NAMES[measure] if name == swept[0] else None}
            ax.plot(errors[name].values, np.maximum(row, 1e-3), "o-", **style)
        ax.axhline(5, color="C7", linestyle=":", linewidth=1)
        ax.set_xlabel(_AXES[name])
        _scale(ax, study.values(name))
    for ax in axes.flat[len(swept) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        log_axis(ax, "y")
        ax.set_ylabel("Median error (%)")
    figure.legend(loc="outside upper center", ncols=3)
    held = describe({name: at[name] for name in swept})
    caption = "The error along each swept parameter, with dots at 5% and a floor at 0.001%."
    return Plot("errors", figure, caption + (f" The others are held at {held}." if len(swept) > 1 else ""))


def _scale(ax: Axes, values: list[float]) -> None:
    if min(values) > 0 and max(values) >= 8 * min(values):
        log_axis(ax)
    ticks = spread(values, 6)
    ax.set_xticks(ticks, [f"{value:g}" for value in ticks])


def _map(study: Study, across: str, up: str, at: Selection) -> Plot:
    data = study.plane("measure", up, across, **at)
    figure, axes = panels(1, data.sizes["measure"] + 1, 3.4, sharey=True)
    for ax, measure, errors in zip(axes[0], data["measure"].values, data["relative_error"].values, strict=False):
        shown = np.clip(100 * errors, 0.1, 250)
        image = ax.imshow(shown, origin="lower", aspect="auto", cmap="RdBu_r", norm=LogNorm(0.1, 250))
        ax.set_title(NAMES[measure].capitalize())
    bar = figure.colorbar(image, ax=axes[0, :-1], label="Median error (%)", location="bottom", aspect=40)
    bar.set_ticks([0.1, 1, 5, 25, 100], labels=["0.1", "1", "5", "25", "100"])
    shares = 100 * data["reliable_share"].values[0]
    image = axes[0, -1].imshow(shares, origin="lower", aspect="auto", cmap="Greens", vmin=0, vmax=100)
    axes[0, -1].set_title("Flagged reliable")
    figure.colorbar(image, ax=axes[0, -1], label="Share of draws (%)", location="bottom", aspect=13)
    for ax in axes[0]:
        for axis, name in ((ax.xaxis, across), (ax.yaxis, up)):
            ticks = spread(list(range(data.sizes[name])), 5)
            axis.set_ticks(ticks, [f"{value:g}" for value in data[name].values[ticks]])
        ax.set_xlabel(_AXES[across])
    axes[0, 0].set_ylabel(_AXES[up])
    caption = "Where each measure is within 5% (blue), and where purify.field would flag its own estimate reliable."
    return Plot("map", figure, caption + study.held("measure", up, across, **at))
