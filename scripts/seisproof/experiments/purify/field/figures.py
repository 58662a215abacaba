"""The estimates with their error bars, and the traces behind a few of them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from seisproof.experiments.drawing import clip_of, panels, spread, wiggles
from seisproof.experiments.purify.field.purified import Purified
from seisproof.experiments.study import Plot, Study
from seisproof.purify.angles import simplicity_curve
from seisproof.purify.leaks import leak_of

_COLORS = {"reliable": "C2", "undetected": "C7", "uncertain": "C1", "varies": "C3", "shared": "C0"}
_SHOWN = 3  # pairs whose traces are drawn
_CURVE_SHOTS = 10  # pooled for a curve of simplicity


def plot(study: Study) -> Iterator[Plot]:
    purified = Purified(study)
    yield _estimates(purified)
    data = purified.data
    sharpness = np.abs(data["crossfeed"].values) / (data["crossfeed_error"].values + 1e-300)
    solved = np.flatnonzero(np.isfinite(sharpness)).tolist()
    rows = sorted(solved, key=lambda row: (not purified.reliable[row], -sharpness[row]))
    # The clearest pairs, and the least clear for contrast.
    if rows := rows[: _SHOWN - 1] + rows[_SHOWN - 1 :][-1:]:
        yield _examples(purified, rows)
    if data.sizes["lag"] > 1 and purified.taps:
        yield _filters(purified)


def _estimates(purified: Purified) -> Plot:
    data, (figure, axes) = purified.data, panels(1, 1, 3.6)
    ax, places = axes[0, 0], np.arange(len(purified.pairs))
    size, error = data["crossfeed"].values, data["crossfeed_error"].values
    shown = size[purified.reliable] if purified.reliable.any() else size
    limit = 1.5 * clip_of(shown, percentile=100 if purified.reliable.any() else 80)
    for status, color in _COLORS.items():
        if (chosen := data["status"].values == status).any():
            bars = np.minimum(2 * error[chosen], np.abs(size[chosen]) + 2 * limit)
            ax.errorbar(places[chosen], size[chosen], bars, fmt="o", color=color, elinewidth=1, label=status)
            beyond = chosen & (np.abs(size) > limit)
            ax.plot(places[beyond], limit * np.sign(size[beyond]), "x", color=color, clip_on=False)
    ax.axhline(0, color="k", linewidth=0.6)
    ticks = spread(places.tolist(), 24)
    ax.set_xticks(ticks, ["{}\n{}".format(*purified.pairs[row]) for row in ticks], fontsize="small")
    ax.set(xlabel="Victim channel, over source channel", ylabel="Crossfeed", ylim=(-limit, limit))
    ax.set_xlim(-0.7, len(places) - 0.3)
    if np.isfinite(size).any():
        figure.legend(loc="outside upper center", ncols=4)
    caption = "Each estimate, with two standard deviations. A cross is off the scale; a pair with no data has no mark."
    return Plot("crossfeed", figure, caption)


def _examples(purified: Purified, rows: list[int]) -> Plot:
    figure, axes = panels(2, len(rows), 3.2, height_ratios=(2.2, 1))
    for row, (upper, lower) in zip(rows, axes.T, strict=True):
        _example(purified, row, upper, lower)
    axes[0, 0].set_ylabel("Time (s)")
    axes[1, 0].set_ylabel("Simplicity S")
    caption = (
        "The clearest pairs and the least clear. Above, one shot: the estimated leak, the victim, and the victim less "
        "that leak, on one scale and clipped. Below, the simplicity of victim - weight x source (filtered, if the "
        "leak is), with the estimate dashed. One that can be trusted has a sharp peak there."
    )
    return Plot("pairs", figure, caption)


def _example(purified: Purified, row: int, upper: Axes, lower: Axes) -> None:
    shots, pair, (victim, source) = purified.spread, purified.data.isel(pair=row), purified.pairs[row]
    x, y = shots.pooled([victim, source], min(_CURVE_SHOTS, shots.p.max_shots))
    finite = np.nan_to_num([x, y], posinf=0, neginf=0)
    recorded, leaking = finite[:, np.count_nonzero(finite.all(axis=0), axis=1).argmax()]
    leak = leak_of([leaking], [pair["taps"].values])
    clip = 2 * max(clip_of(leak, percentile=99.5) * leak.any(), 0.2 * clip_of(recorded))
    traces = np.clip([leak, recorded, recorded - leak * (recorded != 0)], -0.48 * clip, 0.48 * clip)
    wiggles(upper, traces, shots.survey.time[shots.window], clip)
    upper.set_xticks([1, 2, 3], ["Leak", "Victim", "Less leak"])
    upper.set(title=f"{source} into {victim}: {pair['status'].item()}", xlim=(0.4, 3.6))
    size = float(pair["crossfeed"])
    if pair.sizes["lag"] > 1 and size:
        y = leak_of([y], [pair["taps"].values / size])
    reach = max(2 * abs(size), 5 * np.nan_to_num(float(pair["crossfeed_error"]), posinf=0))
    weights = size + (reach or 0.05) * np.linspace(-1, 1, 201)
    measure = "envelope" if shots.p.measure == "envelope" else "average"
    lower.plot(weights, simplicity_curve(x, y, np.arctan(-weights), measure, int(pair["average_used"])))
    lower.axvline(size, color=_COLORS[pair["status"].item()], linestyle="--", linewidth=1)
    lower.set_xlabel("Weight")
    lower.locator_params(axis="x", nbins=3)


def _filters(purified: Purified) -> Plot:
    figure, axes = panels(1, 1)
    for victim, source in spread(list(purified.taps), 8):
        taps = purified.taps[victim, source]
        axes[0, 0].plot(1e3 * purified.data["lag"].values, taps, "o-", label=f"{source} into {victim}")
    axes[0, 0].set(xlabel="Delay of the source (ms)", ylabel="Tap")
    figure.legend(loc="outside right upper")
    caption = "Reliable filters, eight at most. The data fix them only within the band of the source."
    return Plot("filters", figure, caption)
