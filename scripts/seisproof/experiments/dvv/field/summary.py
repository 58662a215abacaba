"""How much is signal, what each ingredient adds, and Table 3."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from seisproof.dvv.roc import roc_area
from seisproof.experiments.claims import Claim, Estimate
from seisproof.experiments.dvv.field.scanned import INGREDIENTS, Scanned
from seisproof.experiments.dvv.paper import TABLE_3, listed
from seisproof.experiments.field import Box
from seisproof.experiments.study import Selection, Study, Summary, describe
from seisproof.io.labels import quantity
from seisproof.survey.survey import Indices


def summarize(study: Study) -> Summary:
    live = study.data["score"].count(("trace", "time"))
    share = study.data["signal"].sum(("trace", "time")) / live.where(live > 0)
    chosen = _recommend(study, share.values.ravel())
    scanned = Scanned(study, chosen)
    data = xr.Dataset(
        {"signal_share": quantity(share.dims, share.values, "1", "share of the live windows called signal")},
        {name: study.data[name].variable for name in study.sweep},
    )
    findings = [*_mask(scanned), *_lqdv_part(scanned)]
    if chosen:
        findings.append(
            f"Recommended and exported: {describe(chosen)}. It finds the most at the lowest rate asked for."
        )
    if scanned.boxes:
        findings.append(_table(scanned))
    if scanned.boxes and scanned.p.noise:
        data["separation"] = _separation(scanned, scanned.p.noise)
        findings += [_separated(data["separation"].sel(box=name), name) for name in scanned.boxes]
    return Summary([*findings, *_warnings(scanned)], data, [*_claims(scanned)], chosen)


def _recommend(study: Study, shares: np.ndarray) -> Selection:
    options = zip(study.selections(), np.nan_to_num(shares, nan=-1), strict=True)
    return min(options, key=lambda option: (option[0].get("false_alarm", 0), -option[1]))[0]


def _mask(scanned: Scanned) -> Iterator[str]:
    p, share, shots = scanned.p, scanned.share(), len(scanned.shots)
    if math.isnan(share):
        yield "No window is live: every trace is dead, constant, padded or NaN. Nothing is extracted."
        return
    yield (
        f"{share:.1%} of the live windows of {shots} shot{'s' * (shots != 1)} are signal, at a false-alarm rate of "
        f"{100 * p.false_alarm:g}%.{' That is no more than noise can give.' * (share <= p.false_alarm)} Windows are "
        f"{scanned.windows.length * scanned.survey.dt:g} s long, and the dimension is {int(scanned.data['embedding'])}."
    )
    if p.noise is None:
        yield (
            "The threshold comes from surrogates, so noise that is coherent from trace to trace counts as signal. "
            "To discount it, give a `noise` box."
        )
        return
    ratios = (scanned.data["threshold"] / scanned.data["surrogate_threshold"]).values
    rise = float(np.nanmedian(ratios)) - 1 if np.isfinite(ratios).any() else 0.0
    doubt = " Its noise is coherent from trace to trace, or it reaches into signal." * (rise > 0.25)
    yield (
        f"The noise box raises the threshold of the surrogates by {rise:.0%}, and "
        f"{scanned.share(scanned.windows_of(p.noise)):.1%} of it is called signal.{doubt}"
    )


def _lqdv_part(scanned: Scanned) -> Iterator[str]:
    score, without = scanned.data["score"].values, scanned.data["score_without_lqdv"].values
    if scanned.live.any() and (spread := _spread(scanned, lambda rows: score[rows])) > 0:
        moved = _spread(scanned, lambda rows: score[rows] - without[rows])
        yield (
            f"Whitened L-QDV moves the score by {moved / spread:.0%} "
            "of its standard deviation. The rest is coherence between traces and likeness of spectrum."
        )


def _spread(scanned: Scanned, values: Callable[[Indices], np.ndarray]) -> float:
    """The standard deviation of a map over its live windows, in blocks so that no map is copied."""
    blocks = (values(rows)[scanned.live[rows]].astype(float) for rows in scanned.survey.blocks())
    count, total, squares = np.sum([(len(x), x.sum(), x @ x) for x in blocks], axis=0)
    return math.sqrt(max(squares / count - (total / count) ** 2, 0))


def _box_means(scanned: Scanned) -> dict[str, Estimate]:
    return {name: Estimate.mean(scanned.data["box_lqdv"].sel(box=name)) for name in scanned.boxes}


def _table(scanned: Scanned) -> str:
    means = _box_means(scanned)
    text = ", ".join(
        f"{name} {m.value:.3f}" if m.value >= 0 else f"{name} (no live trace)" for name, m in means.items()
    )
    paper = f" Table 3, of another record, has {listed(TABLE_3.values())}." * (means.keys() == TABLE_3.keys())
    return f"Mean L-QDV by box: {text}.{paper} boxes.csv lists each trace."


def _claims(scanned: Scanned) -> Iterator[Claim]:
    """Boxes named A to D are taken to run from clear signal to pure noise, as the paper's do."""
    if scanned.boxes.keys() != TABLE_3.keys():
        return
    means = _box_means(scanned)
    for first, second in pairwise(TABLE_3):
        a, b = means[first], means[second]
        rise, margin = b.value - a.value, math.hypot(a.high - a.value, b.high - b.value)
        text = f"Table 3: mean L-QDV rises from box {first} to box {second}"
        yield Claim(text, TABLE_3[second] - TABLE_3[first], Estimate(rise, rise - margin, rise + margin), (0, math.inf))


def _separation(scanned: Scanned, quiet: Box) -> xr.DataArray:
    noise, areas = scanned.windows_of(quiet), []
    for name in INGREDIENTS:
        values, sign = scanned.data[name].values, -1 if name in ("lqdv", "whitened_lqdv") else 1
        boxes = map(scanned.windows_of, scanned.boxes.values())
        areas.append([roc_area(sign * values[box], sign * values[noise])[0] for box in boxes])
    coords = {
        "ingredient": quantity("ingredient", list(INGREDIENTS), "1", "the map; a low L-QDV counts as signal"),
        "box": quantity("box", list(scanned.boxes), "1", "name of the box"),
    }
    return xr.DataArray(quantity(tuple(coords), areas, "1", "area under the ROC curve against the noise box"), coords)


def _separated(areas: xr.DataArray, name: str) -> str:
    text = ", ".join(f"{label} {area:.2f}" for label, area in zip(INGREDIENTS.values(), areas.values, strict=True))
    return f"Box {name} against the noise box, as area under the ROC curve: {text}."


def _warnings(scanned: Scanned) -> Iterator[str]:
    early = np.flatnonzero(scanned.times + scanned.windows.length * scanned.survey.dt / 2 <= 0)
    if (share := scanned.share(np.ix_(scanned.shots.order, early))) > 2 * scanned.p.false_alarm:
        yield (
            f"{share:.0%} of the windows before time zero are called signal. If that is when the source fired, the "
            "mask follows coherent ambient noise, and does not show where the source's energy is."
        )
    windows = len(scanned.shots.order) * len(scanned.times)
    if dead := windows - np.count_nonzero(scanned.live):
        yield f"{dead:,} of {windows:,} windows are dead, constant, padded or NaN, and never signal."
    if len(invalid := np.flatnonzero(scanned.data["invalid"].values)):
        yield (
            f"Traces with NaN or infinite samples: {len(invalid)}, the first being trace {invalid[0] + 1}. "
            "Those samples are exported as zero."
        )
    if lone := int(np.sum(scanned.shots.folds == 1)):
        yield f"Shots of one trace: {lone}. They have an L-QDV, but with no neighbor they are never called signal."
    if not scanned.shots.keys.any() and len(scanned.shots.order) > 1:
        yield "Header word 'fldr' is zero in every trace, so the file is taken as one shot. If it is not, set `key`."
