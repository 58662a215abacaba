"""The draft's Figures 1 and 2, and the families side by side."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seisproof.codes.correlations import three_values
from seisproof.experiments.codes.correlation.draft import FIGURE_2_SHIFTS, literal_correlations, shifts
from seisproof.experiments.codes.correlation.summary import NAMES, draft_curves, family_name, shown_degree
from seisproof.experiments.drawing import log_axis, panels
from seisproof.experiments.study import Plot, Study


def plot(study: Study) -> Iterator[Plot]:
    degree = shown_degree(study.values("degree"))
    draft = draft_curves(study, degree)
    yield _m_sequences(draft, degree)
    yield _gold_codes(draft, degree)
    yield _families(study, degree)
    if len(study.values("degree")) > 1:
        yield _by_degree(study)


def _curve(axes: Axes, values: xr.DataArray, title: str, color: str = "C0") -> None:
    known = values.dropna("lag")
    axes.plot(known["lag"], known, color=color, linewidth=0.8)
    axes.set_title(title, loc="left")


def _levels(axes: Axes, degree: int) -> None:
    if degree % 4:
        for value in three_values(degree):
            axes.axhline(value, color="C7", linewidth=0.6, linestyle="dashed", zorder=0)
        axes.set_yticks(three_values(degree))


def _m_sequences(draft: xr.Dataset, degree: int) -> Plot:
    figure, axes = panels(2, 1, height=2, sharex=True)
    other = "its preferred pair" if degree % 4 else "its reverse (there is no preferred pair)"
    _curve(axes[0, 0], draft["m_auto"], "Autocorrelation of an m-sequence")
    _curve(axes[1, 0], draft["m_cross"], f"Crosscorrelation with {other}")
    _levels(axes[1, 0], degree)
    axes[1, 0].set_xlabel("Lag (chips)")
    figure.supylabel("Correlation", fontsize="medium")
    return Plot("m_sequences", figure, f"The draft's Figure 1, at degree {degree}: {2**degree - 1} chips.")


def _gold_codes(draft: xr.Dataset, degree: int) -> Plot:
    """The draft's own construction at its own length, beside true Gold codes."""
    figure, axes = panels(2, 2, height=2.3, sharex="col", sharey="col")
    auto, cross = literal_correlations()
    lags, peak = np.arange(1, len(cross) + 1), int(np.argmax(cross))
    titles = f"The draft's recipe, {len(cross)} chips: autocorrelation", _shifts_title(FIGURE_2_SHIFTS)
    for panel, values, title in zip(axes[:, 0], (auto, cross), titles, strict=True):
        _curve(panel, xr.DataArray(values, {"lag": lags}), title, "C1")
        panel.set_ylabel("Correlation")
    axes[1, 0].annotate(f"Lag {lags[peak]}", (lags[peak], cross[peak]), (5, -10), textcoords="offset points")
    axes[1, 0].set_xlabel("Lag (chips, counted from 1)")
    _curve(axes[0, 1], draft["gold_auto"], f"{family_name('gold', degree)}, {2**degree - 1} chips: autocorrelation")
    _curve(axes[1, 1], draft["gold_cross"], _shifts_title(shifts(degree)))
    axes[1, 1].set_xlabel("Lag (chips)")
    caption = (
        "Left: the draft's Figure 2, by its recipe taken word for word. That shifts an m-sequence where it should "
        f"decimate it, so both codes are one m-sequence, {peak} chips apart: lag {lags[peak]} if zero lag counts as 1. "
        f"Right: the true family at degree {degree}, whose crosscorrelation has no peak. Eqs. 7 and 8 describe only "
        "the left."
    )
    return Plot("gold_codes", figure, caption)


def _shifts_title(pair: tuple[int, int]) -> str:
    return f"Crosscorrelation of shifts {pair[0]} and {pair[1]}"


def _families(study: Study, degree: int) -> Plot:
    data = study.plane("family", degree=degree)
    figure, axes = panels(
        data.sizes["family"], 2, height=max(1.3, 2.6 / data.sizes["family"]), sharex=True, sharey="col"
    )
    for (left, right), family in zip(axes, study.values("family"), strict=True):
        cell = data.sel(family=family)
        _curve(left, cell["crosscorrelation"], family_name(family, degree))
        _curve(right, cell["leakage"], f"Cost of one realization: {float(cell['cost']):.3f}", "C1")
        left.set_ylabel("Correlation")
        right.set(ylabel="Power", ylim=(-0.3, 8))
    axes[-1, 0].set_xlabel("Lag (chips)")
    axes[-1, 1].set_xlabel("Time lag (samples)")
    caption = (
        f"Two codes of each family at degree {degree}. Left: their crosscorrelation, or its size for phase codes. "
        "Right: the power that leaks between two shots at each time lag when the chips are frequencies. Its mean is "
        f"one for any single realization; the cost is its variance in a group.{study.held('family', 'degree')}"
    )
    return Plot("families", figure, caption)


def _by_degree(study: Study) -> Plot:
    data = study.plane("family", "degree")
    figure, axes = panels(1, 2, height=3.4)
    for family in study.values("family"):
        cells = data.sel(family=family)
        axes[0, 0].plot(data["degree"], cells["peak_cross"] / np.sqrt(cells["length"]), "o-", label=NAMES[family])
        axes[0, 1].plot(data["degree"], cells["cost"], "o-")
    axes[0, 0].set(xlabel="Degree", ylabel="Peak crosscorrelation / √length", xticks=data["degree"])
    axes[0, 1].set(xlabel="Degree", ylabel="Cost", xticks=data["degree"])
    log_axis(axes[0, 1], "y")
    figure.legend(loc="outside upper center", ncols=4)
    caption = f"The worst pair of each family, and the cost of one group.{study.held('family', 'degree')}"
    return Plot("by_degree", figure, caption)
