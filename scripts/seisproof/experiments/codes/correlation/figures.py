"""The draft's Figures 1 and 2, and the families side by side."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seisproof.codes.correlations import three_values
from seisproof.experiments.codes.correlation.draft import shifts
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
    figure, axes = panels(3, 1, height=1.8, sharex=True, sharey=True)
    name, (first, second) = family_name("gold", degree), shifts(degree)
    _curve(axes[0, 0], draft["gold_auto"], f"{name}: autocorrelation of the one made with shift {first}")
    _curve(axes[1, 0], draft["gold_cross"], f"Its crosscorrelation with the one made with shift {second}")
    _curve(axes[2, 0], draft["self_cross"], "The same, with one m-sequence in place of the pair", "C1")
    axes[2, 0].set_xlabel("Lag (chips)")
    figure.supylabel("Correlation", fontsize="medium")
    caption = (
        f"The draft's Figure 2, at degree {degree}. Its Eq. 8 describes the bottom panel, whose two codes are one "
        "m-sequence at two delays, and not the middle one."
    )
    return Plot("gold_codes", figure, caption)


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
