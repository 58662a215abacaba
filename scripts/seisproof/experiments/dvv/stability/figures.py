"""Figures 1 to 3, and Table 1 as a picture."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from seisproof.experiments.drawing import panels
from seisproof.experiments.dvv.diagrams import area_diagram, both_diagrams, literal, waveforms
from seisproof.experiments.dvv.paper import LABELS, noise_name, on_other_noise, reference
from seisproof.experiments.study import Plot, Study


def plot(study: Study) -> Iterator[Plot]:
    at = reference(study)
    cell, p, held = study.at(at), {**study.params, **at}, study.held(**at)
    names = {"clean": "Ricker wavelet", "noisy": f"{p['snr_db']:g} dB", "noise": noise_name(p["noise"])}
    series = {label: cell.sel(series=name) for name, label in names.items()}
    noise = cell.sel(series="noise")
    caption = f"The paper's Figure 1, drawn on the measured L-DVV curve of {names['noise']}. L-QDV is S / d.{held}"
    yield Plot("area", area_diagram(noise["ldvv_across"], noise["ldvv_up"]), caption)
    caption = on_other_noise("The paper's Figure 2", p["noise"])
    yield Plot("series", waveforms(series), f"{caption}. The middle panel is the sum of the two.{held}")
    yield Plot(
        "scatter", both_diagrams(series), f"The paper's Figure 3. QDV is the mean distance to the bisector.{held}"
    )
    figure, axes = panels(1, 2)
    for panel, (name, title) in zip(axes[0], LABELS.items(), strict=True):
        for label, data in series.items():
            panel.plot(np.arange(data.sizes["repeat"]) + 1, data[name], "o-", label=literal(label))
        panel.set(xlabel="Analysis", ylabel=title, ylim=(0, 1.05 * panel.get_ylim()[1]))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    yield Plot("repeats", figure, f"The paper's Table 1: the same series each time, with new surrogates.{held}")
