"""The paper's Figures 2 to 4: the four measures against max shift and against window."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from seisproof.experiments.drawing import log_axis, panels, spread
from seisproof.experiments.study import Plot, Study

_MEASURES = {
    "ccc": "ccc",
    "amplitude_ratio": "Amplitude ratio",
    "relative_shift": "Relative shift",
    "realignment": "Realignment",
}
_AXES = {"window": "Window", "max_shift": "Max shift"}


def plot(study: Study) -> Iterator[Plot]:
    fractions = spread(study.values("signal_fraction"), 3)[::-1]
    main = min(fractions, key=lambda fraction: abs(fraction - 0.5))
    views = [("max_shift", main, "2"), *(("window", f, "3" if f == main else "4") for f in fractions)]
    for along, fraction, number in views:
        if len(study.values(along)) > 1 or (along == "window" and "max_shift" not in study.sweep):
            caption = (
                f"As the paper's Figure {number}: {fraction:.0%} signal. Dashes mark the ccc of pure noise by "
                "Eq. 2. Realignment is -1 where signal is aligned and +1 where noise is; real data give only the other "
                f"three.{study.held('fold', 'window', 'max_shift', 'signal_fraction')}"
            )
            yield Plot(f"by_{along}_{100 * fraction:g}", _measures(study, along, fraction), caption)


def _measures(study: Study, along: str, fraction: float) -> Figure:
    other = next(name for name in _AXES if name != along)
    data = study.plane("fold", other, along, signal_fraction=fraction)
    figure, axes = panels(2, 2, height=2.7, sharex=True)
    folds = zip(spread(study.values("fold"), 2)[::-1], ("o-", "s:"), strict=False)
    for (fold, style), (color, value) in product(folds, enumerate(spread(study.values(other), 4))):
        line = data.sel({"fold": fold, other: value})
        for panel, name in zip(axes.flat, _MEASURES, strict=True):
            label = f"{_AXES[other].lower()} {value:.3g} s, fold {fold}"
            panel.errorbar(line[along], line[name], line[f"{name}_error"], fmt=style, color=f"C{color}", label=label)
        if style == "o-":
            axes[0, 0].plot(
                line[along],
                np.where(line.ccc_empirical > 0, line.ccc_empirical, np.nan),
                "--",
                color=f"C{color}",
                linewidth=0.8,
            )
    for panel, label in zip(axes.flat, _MEASURES.values(), strict=True):
        panel.set_ylabel(label)
    axes[1, 1].axhline(0, color="k", linewidth=0.6)
    for panel in axes[1]:
        panel.set_xlabel(f"{_AXES[along]} (s)")
        if min(study.values(along)) > 0:
            log_axis(panel)
    figure.legend(*axes[0, 1].get_legend_handles_labels(), loc="outside right center")
    return figure
