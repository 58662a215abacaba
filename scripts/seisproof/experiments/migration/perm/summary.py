"""What encoding does to each type of crosstalk, and whether the areal data keep the moveout."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisproof.experiments.claims import Claim
from seisproof.experiments.codes.spans import span
from seisproof.experiments.migration.perm import user_summary
from seisproof.experiments.study import Selection, Study, Summary, describe
from seisproof.io.labels import quantity

_TYPES = (1, 2)
_DRAFTS = ["random", "gold"]
_DEPTH_CODES = {"event": "a code for each event", "sample": "a code for each depth sample"}
_NONE_TO_CUT = 1e-3  # unencoded crosstalk under this is rounding
_MISFITS = {
    "moveout_misfit": ("moveout_areal", "moveout_shots", "of the areal data from the shots, at the wrong velocity"),
    "corrected_misfit": ("moveout_corrected", "true_depth", "of the areal data from the truth, at the true velocity"),
    "theory_misfit": ("moveout_shots", "moveout_theory", "of the shots from ray theory, at the wrong velocity"),
}


def summarize(study: Study) -> Summary:
    if study.values("gathers") != [None]:
        return user_summary.summarize(study)
    data, variables = study.data, {}
    for kind in _TYPES:
        unencoded = data[f"unencoded_type{kind}"]
        left = data[f"crosstalk_type{kind}"] / unencoded.where(unencoded > _NONE_TO_CUT)
        variables[f"left_type{kind}"] = (left, "1", f"type {kind} crosstalk over that with no encoding")
    for name, (first, second, meaning) in _MISFITS.items():
        worst = ((data[first] - data[second]) ** 2).mean("angle", skipna=False).max("reflector", skipna=False) ** 0.5
        variables[name] = (worst, "m", f"rms distance in depth {meaning}, on the worse reflector")
    summary = xr.Dataset(
        {name: quantity(array.dims, array.values, *labels) for name, (array, *labels) in variables.items()},
        {name: data[name] for name in study.sweep},
    )
    cells = _table(study, summary)
    chosen = _recommend(study)
    claims = [*_crosstalk_claims(cells), *_gold_claim(study), *_moveout_claim(cells)]
    return Summary([*_findings(study, summary, chosen)], summary, claims, chosen)


def _table(study: Study, summary: xr.Dataset) -> np.ndarray:
    """A row for each cell, with its parameters and its scalars."""
    data, rows = study.data.merge(summary), []
    for kind in _TYPES:
        power = data[f"unencoded_type{kind}_power"]
        data[f"zero{kind}"], data[f"other{kind}"] = power.sel(h=0, drop=True), power.where(power["h"] != 0).sum("h")
    data["depths"] = data["image"].count("z").max("x")
    scalars = data[[name for name, array in data.data_vars.items() if set(array.dims) <= set(study.sweep)]]
    for selection in study.selections():
        cell = scalars.isel({name: study.sweep[name].index(value) for name, value in selection.items()})
        rows.append({**study.params, **selection, **{str(k): float(value) for k, value in cell.data_vars.items()}})
    return np.rec.fromrecords([tuple(row.values()) for row in rows], formats=None, names=list(rows[0]))


def _crosstalk_claims(cells: np.ndarray) -> Iterator[Claim]:
    """Each is measured as its range over the cells that it speaks of."""
    both = cells[(cells["unencoded_type1"] > _NONE_TO_CUT) & (cells["other2"] > _NONE_TO_CUT)]
    if len(both):
        text = "Unencoded, type {} is most of the crosstalk {} (share of its power)"
        at_zero, elsewhere = (
            both["zero1"] / (both["zero1"] + both["zero2"]),
            both["other2"] / (both["other1"] + both["other2"]),
        )
        yield Claim(text.format(1, "at zero offset"), math.nan, span(at_zero), (0.5, math.inf))
        yield Claim(text.format(2, "at other offsets"), math.nan, span(elsewhere), (0.5, math.inf))
    drafts = cells[np.isin(cells["encoding"], _DRAFTS)]
    for depth_code, words in _DEPTH_CODES.items():
        four = drafts[(drafts["realizations"] == 4) & (drafts["depth_code"] == depth_code)]
        for kind in _TYPES:
            if len(left := four[f"left_type{kind}"][np.isfinite(four[f"left_type{kind}"])]):
                text = f"Four realizations, with {words}, halve type {kind} crosstalk (share left)"
                yield Claim(text, math.nan, span(left), (-math.inf, 0.5))
    if coherent := [abs(cell[f"coherent_type{k}"]) for cell in drafts for k in _TYPES if cell[f"left_type{k}"] > 0]:
        text = "Encoding scatters the false events into speckle (share of their amplitude left)"
        yield Claim(text, math.nan, span(coherent), (-math.inf, 0.1))
    sampled = drafts[(drafts["depth_code"] == "sample") & np.isfinite(drafts["left_type2"])]
    if len(sampled):
        scaled = sampled["left_type2"] * np.sqrt(sampled["frequencies"] * sampled["depths"] * sampled["realizations"])
        text = "A code for each depth sample cuts crosstalk by 1 / sqrt(frequencies x depths) (type 2 over that)"
        yield Claim(text, 1.0, span(scaled), (-math.inf, 2.0))


def _gold_claim(study: Study) -> Iterator[Claim]:
    if set(_DRAFTS) <= set(study.values("encoding")):
        total = _total(study.data)
        ratios = np.ravel(total.sel(encoding="gold") / total.where(total > _NONE_TO_CUT).sel(encoding="random"))
        text = "Gold codes do as well as random ones (ratio of their crosstalk)"
        yield Claim(text, 1.0, span(ratios[np.isfinite(ratios)]), (0.8, 1.2))


def _moveout_claim(cells: np.ndarray) -> Iterator[Claim]:
    kept = cells[
        (cells["encoding"] != "none")
        & cells["rotate"]
        & (cells["realizations"] >= 4)
        & np.isfinite(cells["theory_misfit"])
    ]
    if len(kept):
        # A reflector that cannot be picked in the areal gather has not kept its moveout.
        misfits = np.nan_to_num(kept["moveout_misfit"] / kept["dz"], nan=math.inf)
        text = "Encoded areal data keep the shots' residual moveout (rms misfit in depth steps)"
        yield Claim(text, math.nan, span(misfits), (-math.inf, 0.5))


def _total(data: xr.Dataset) -> xr.DataArray:
    return (data["crosstalk_type1"] ** 2 + data["crosstalk_type2"] ** 2) ** 0.5


def _recommend(study: Study) -> Selection:
    """The least crosstalk among the cells that have fewer areal shots than there were shots, if any has."""
    saves = np.ravel(study.data["areal_shots"] < study.data["point_shots"])
    return study.best(~study.per_cell("rotate"), ~saves, _total(study.data))


def _findings(study: Study, summary: xr.Dataset, chosen: Selection) -> Iterator[str]:
    cell, p = study.at(chosen), {**study.params, **chosen}
    measures = summary.isel({name: study.sweep[name].index(value) for name, value in chosen.items()})
    first, second = (float(cell[f"crosstalk_type{kind}"]) for kind in _TYPES)
    text = (
        f"{int(cell['areal_shots'])} areal shots stand in for {int(cell['point_shots'])} shots, with type 1 crosstalk "
        f"of {first:.2f} times the clean image and type 2 of {second:.2f}."
    )
    yield f"Recommended is {describe(chosen)}: {text}" if chosen else text
    if p["encoding"] != "none":
        coherent = np.nan_to_num(
            [abs(float(cell[f"coherent_type{k}"])) for k in _TYPES if measures[f"left_type{k}"].notnull()]
        )
        yield (
            f"With no encoding they are {float(cell['unencoded_type1']):.2f} and {float(cell['unencoded_type2']):.2f}. "
            f"Those false events keep {coherent.max(initial=0):.0%} of their amplitude at most; the rest is speckle."
        )
    if measures["theory_misfit"].isnull():
        yield "Moveout was not measured: the shots' own gather cannot be picked at every angle. Use more offsets."
    elif measures["moveout_misfit"].isnull() or measures["corrected_misfit"].isnull():
        yield "Crosstalk hides the moveout at some angles. Use an encoding, more realizations or a wider spacing."
    else:
        moveout = float(np.ptp(cell["moveout_shots"].values, axis=1).max())
        yield (
            f"At {p['velocity_ratio']:.0%} of the true velocity, the shots' gather has {moveout:.0f} m of residual "
            f"moveout, and the areal data follow it to {float(measures['moveout_misfit']):.1f} m rms. Migrated again "
            "at the true velocity, the same areal data put the reflectors within "
            f"{float(measures['corrected_misfit']):.1f} m rms."
        )
