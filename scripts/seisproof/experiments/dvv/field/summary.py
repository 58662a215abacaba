"""How much is signal, what each ingredient adds, and Table 3."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from seisproof.dvv.roc import roc_area
from seisproof.experiments.claims import Claim, Estimate, with_stand_in
from seisproof.experiments.dvv.field.findings import doubts, faults, verdict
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
    findings = [*verdict(scanned), *_lqdv_part(scanned)]
    if chosen:
        findings.append(
            f"Recommended and exported: {describe(chosen)}. It finds the most at the lowest rate asked for."
        )
    synthetic = str({**study.params, **chosen}.get("input")).startswith("example:")
    if scanned.boxes:
        findings.append(_table(scanned, synthetic))
    if scanned.boxes and scanned.p.noise:
        data["separation"] = _separation(scanned, scanned.p.noise)
        findings += [_separated(data["separation"].sel(box=name), name) for name in scanned.boxes]
    return Summary([*findings, *doubts(scanned), *faults(scanned)], data, [*_claims(scanned, synthetic)], chosen)


def _recommend(study: Study, shares: np.ndarray) -> Selection:
    return study.best(study.per_cell("false_alarm"), -shares)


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


def _table(scanned: Scanned, synthetic: bool) -> str:
    means = _box_means(scanned)
    text = ", ".join(
        f"{name} {m.value:.3f}" if m.value >= 0 else f"{name} (no live trace)" for name, m in means.items()
    )
    sentences = [f"Mean L-QDV by box: {text}."]
    if means.keys() == TABLE_3.keys():
        sentences.append(f"Table 3, of another record, has {listed(TABLE_3.values())}.")
        if synthetic:
            sentences.append(
                "This record is synthetic, with reflections that fade into nearly white noise, which favors L-QDV. "
                "It does not test the paper's result on field data."
            )
    return " ".join([*sentences, "boxes.csv lists each trace."])


def _claims(scanned: Scanned, synthetic: bool) -> Iterator[Claim]:
    """Boxes named A to D are taken to run from clear signal to pure noise, as the paper's do.

    The paper's record was never published. So only the order of Table 3 can be tested, and none of its values.
    """
    if scanned.boxes.keys() != TABLE_3.keys():
        return
    means = _box_means(scanned)
    for first, second in pairwise(TABLE_3):
        a, b = means[first], means[second]
        rise, margin = b.value - a.value, math.hypot(a.high - a.value, b.high - b.value)
        order = f"Mean L-QDV rises from box {first} to box {second} (the order of Table 3)"
        text = with_stand_in(order, "a synthetic record" if synthetic else "this input", "the paper's field record")
        yield Claim(text, math.nan, Estimate(rise, rise - margin, rise + margin), (0, math.inf))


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
