"""The verdict on the update, what changed, and what areal shots saved."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisproof.experiments.claims import Claim
from seisproof.experiments.codes.spans import span
from seisproof.experiments.migration.field.shots import FieldShots
from seisproof.experiments.migration.field.summary import cautions
from seisproof.experiments.study import Study, Summary, describe
from seisproof.migration.verdict import LEVEL

_AT_BOUND = 0.02  # share of the constrained model


def summarize(study: Study) -> Summary:
    cells = list(study.selections())
    chosen = max(cells, key=lambda at: (is_supported(study.at(at)), float(study.at(at)["held_out_correlation"])))
    data, shots = study.at(chosen), FieldShots(*study.open(chosen))
    findings = [*_verdict(data, len(shots.positions)), *_change(data, {**study.params, **chosen}["max_change"])]
    if chosen:
        findings.append(
            f"Exported is {describe(chosen)}, which predicts the held-out shots best of {len(cells)} cells. Each "
            f"verdict has its own {LEVEL:.0%} chance of a false `supported`."
        )
    scalars = study.data[["p_value", "held_out_gain", "held_out_correlation", "work"]]
    return Summary([*findings, *cautions(data, shots)], scalars, list(_claims(study)), chosen)


def is_supported(data: xr.Dataset) -> bool:
    return str(data["verdict"].item()) == "supported"


def _ends(course: xr.DataArray) -> tuple[float, float]:
    values = course.dropna("iteration").values
    return float(values[0]), float(values[-1])


def _verdict(data: xr.Dataset, shots: int) -> Iterator[str]:
    (before, after), correlation = _ends(data["held_out_flatness"]), float(data["held_out_correlation"])
    yield (
        f"The new velocity is {data['verdict'].item()}. For the {int(data['held_out_shots'])} of {shots} shots that "
        f"the update never saw, the flatness of the gathers goes from {before:.2f} to {after:.2f}, and the correlation "
        f"with what the other shots predict from {correlation - float(data['held_out_gain']):.2f} to {correlation:.2f} "
        f"(p = {float(data['p_value']):.2g})."
    )
    if is_supported(data):
        yield "Migrate with velocity.nc, by `velocity: study:NAME`. Trust it only where the data constrain it."
    else:
        if float(data["p_value"]) <= LEVEL:
            yield (
                "The gain is no accident, but is too small to matter. So small a change can come from statics or "
                "weathering that the velocity has bent to fit, while the model gets worse."
            )
        yield (
            "velocity.nc therefore holds the starting model, and the update is only in data.nc. Either the start is as "
            "good as these shots can tell, or noise, multiples or too few shots hide the moveout."
        )


def _change(data: xr.Dataset, bound: float) -> Iterator[str]:
    ratio, sure = (data["velocity_model"] / data["start_model"]).values, data["constrained"].values == 1
    if sure.any():
        low, high = np.percentile(ratio[sure] - 1, [5, 95])
        yield (
            f"The data constrain {sure.sum() / np.isfinite(ratio).sum():.0%} of the model. There it changed by "
            f"{low:+.1%} to {high:+.1%} (5th to 95th percentile). The residual moveout went from "
            f"{float(data['start_moveout_rms']):.2g} to {float(data['moveout_rms']):.2g} m rms."
        )
    else:
        yield "The data constrain no part of the model to better than 1.5%."
    if np.mean(np.abs(np.log(ratio[np.isfinite(ratio)])) > 0.98 * math.log1p(bound)) > _AT_BOUND:
        yield "Warning: the update reached `max_change`. The start is far off, or the events are not primaries."
    if "true_error" in data and data["true_error"].notnull().any():
        before, after = _ends(data["true_error"])
        yield f"Against the known answer, the error under the shots goes from {before:.1%} to {after:.1%} rms."


def _claims(study: Study) -> Iterator[Claim]:
    """Each is measured as its range over the pairs of cells that differ only in `records`."""
    if len(study.values("records")) < 2:
        return
    areal = [at for at in study.selections() if at["records"] == "areal"]
    pairs = [(study.at(at), study.at({**at, "records": "field"})) for at in areal]
    text = "Areal shots update the velocity at a fraction of the cost (their extrapolation over the field shots')"
    yield Claim(text, math.nan, span([float(a["work"] / f["work"]) for a, f in pairs]), (-math.inf, 1 / 3))
    known = [pair for pair in pairs if "true_error" in pair[0] and pair[0]["true_error"].notnull().any()]
    if known:
        ratios = [_ends(a["true_error"])[1] / _ends(f["true_error"])[1] for a, f in known]
        text = "Areal shots keep the velocity information (their final error over the field shots')"
        yield Claim(text, 1.0, span(ratios), (-math.inf, 1.5))
