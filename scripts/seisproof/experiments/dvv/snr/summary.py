"""Table 2, measured, and where its order breaks down."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from seisproof.experiments.claims import Claim, Estimate
from seisproof.experiments.dvv.paper import (
    LABELS,
    TABLE_2,
    TABLE_2_SNRS,
    listed,
    noise_name,
    on_other_noise,
    reference,
    value_claim,
)
from seisproof.experiments.dvv.params import DT
from seisproof.experiments.study import Study, Summary, describe
from seisproof.io.labels import quantity

_ROWS = ("the wavelet", *(f"{snr:g} dB" for snr in TABLE_2_SNRS), "noise alone")
_CLEAR = 0.9  # area under the ROC curve from which a measure tells signal from noise; the paper gives no number
_CONFUSED = 0.75  # the area under which it confuses the two: halfway from chance to certainty


def summarize(study: Study) -> Summary:
    at = reference(study, "snr_db", "noise")
    plane = study.plane("noise", "snr_db", **at)
    findings, tables, values, orders = [], [], list[Claim](), list[Claim]()
    for index, noise in enumerate(study.values("noise")):
        data = plane.isel(noise=index)
        findings.append(_detection(data, noise) + study.held("snr_db", "noise", **at))
        tables.append(_beside_table(data, noise))
        values += _table_claims(data, noise)
        orders += _order_claims(data, noise)
    findings += [*tables, *_failures(values, orders), *_dependence(study)]
    return Summary(findings, _intervals(study), [*orders, *values])


def _failures(values: list[Claim], orders: list[Claim]) -> Iterator[str]:
    failed = [claim.text for claim in orders if claim.verdict == "differs"]
    if count := sum(claim.verdict == "differs" for claim in values):
        failed.insert(0, f"{count} of the {len(values)} values set beside Table 2, which are off by more than a fifth")
    if failed:
        yield f"What does not reproduce: {'; '.join(failed)}."


def _rows(data: xr.Dataset, name: str) -> dict[int, np.ndarray]:
    """The trials of each row of Table 2 that the sweep has."""
    trials = data[f"{name}_trials"].dropna("repeat", how="all")
    noisy = {
        row: trials.sel(series="noisy", snr_db=snr).values
        for row, snr in enumerate(TABLE_2_SNRS, 1)
        if snr in data["snr_db"]
    }
    return {0: trials.sel(series="clean").values[0], **noisy, 4: trials.sel(series="noise").values[0]}


def _published(name: str, noise: str) -> tuple[float, ...]:
    return TABLE_2[name, "white" if noise == "white" else "real"]


def _beside_table(data: xr.Dataset, noise: str) -> str:
    text = f"In {noise_name(noise)}, for {', '.join(_ROWS[row] for row in _rows(data, 'lqdv'))}:"
    source = "Table 2" if noise == "white" else "Table 2, in recorded noise,"
    for name in ("lqdv", "qdv"):
        rows = _rows(data, name)
        text += (
            f" {LABELS[name]} is {listed(Estimate.mean(trials).value for trials in rows.values())}, and {source} "
            f"has {listed(_published(name, noise)[row] for row in rows)}."
        )
    if (dt := float(data["interval"][0])) != DT:
        text += f" These samples are {1e3 * dt:g} ms apart and the paper's record has 1 ms, which changes L-QDV."
    return text


def _table_claims(data: xr.Dataset, noise: str) -> Iterator[Claim]:
    """Any noise but white is set beside the column of recorded noise."""
    column = "white" if noise == "white" else "real"
    for name in ("lqdv", "qdv"):
        for row, trials in _rows(data, name).items():
            text = f"Table 2, column of {column} noise: {LABELS[name]} of {_ROWS[row]}"
            if row and column == "real":  # the first row has no noise in it
                text = on_other_noise(text, noise)
            yield value_claim(text, _published(name, noise)[row], Estimate.mean(trials))


def _order_claims(data: xr.Dataset, noise: str) -> Iterator[Claim]:
    rows, where, published = _rows(data, "lqdv"), noise_name(noise), _published("lqdv", noise)
    # The SNRs share their draws of noise, so the differences are taken draw by draw.
    rises = [Estimate.mean(later - earlier) for earlier, later in pairwise(rows.values())]
    least = Estimate(*np.min(rises, axis=0))
    if noise == "white":
        text = "L-QDV rises with the share of white noise (least step)"
    else:
        text = on_other_noise("L-QDV rises with the share of noise (least step)", noise)
    yield Claim(text, min(np.diff([published[row] for row in rows])), least, (0, math.inf))
    if TABLE_2_SNRS[-1] in data["snr_db"]:
        qdv, lqdv = (_area(data.sel(snr_db=TABLE_2_SNRS[-1]), name) for name in LABELS)
        yield Claim(f"L-QDV tells -4 dB from pure {where} (ROC area)", math.nan, lqdv, (_CLEAR, math.inf))
        yield Claim(f"QDV confuses -4 dB with pure {where} (ROC area)", math.nan, qdv, (1 - _CONFUSED, _CONFUSED))


def _area(cell: xr.Dataset, name: str) -> Estimate:
    return Estimate(*np.clip(Estimate.normal(float(cell[f"{name}_auc"]), float(cell[f"{name}_auc_error"])), 0, 1))


def _detection(data: xr.Dataset, noise: str) -> str:
    cell = data.isel(snr_db=int(np.argmin(np.abs(data["snr_db"].values))))
    area = _area(cell, "lqdv")
    interval = f" ({area.low:.2f} to {area.high:.2f})" if math.isfinite(area.low) else ""
    return (
        f"In {noise_name(noise)} at {float(cell['snr_db']):g} dB, L-QDV tells the wavelet from noise alone with an "
        f"area under the ROC curve of {area.value:.2f}{interval}, and QDV with {float(cell['qdv_auc']):.2f}. "
        "Chance is 0.5."
    )


def _dependence(study: Study) -> Iterator[str]:
    areas, means = study.data["lqdv_auc"].values.ravel(), study.data["lqdv_trials"].mean("repeat")
    cells = list(study.selections())
    if set(study.sweep) - {"snr_db", "noise"} and np.isfinite(areas).any():
        worst, best = int(np.nanargmin(areas)), int(np.nanargmax(areas))
        yield (
            f"The paper gives neither its dimension nor its wavelet. Over this sweep the area runs from "
            f"{areas[worst]:.2f} ({describe(cells[worst])}) to {areas[best]:.2f} ({describe(cells[best])})."
        )
    if reversed_ := int((means.sel(series="clean") > means.sel(series="noisy")).sum()):
        yield f"In {reversed_} of {len(cells)} cells noise lowers the wavelet's L-QDV, against the paper's order."


def _intervals(study: Study) -> xr.Dataset:
    variables: dict[str, xr.Variable] = {}
    for name, label in LABELS.items():
        trials = study.data[f"{name}_trials"].transpose(..., "repeat")
        ends = np.apply_along_axis(Estimate.mean, -1, trials.values)
        meanings = {
            "mean": "mean",
            "low": "low end of the 95% interval of the mean",
            "high": "high end of the 95% interval of the mean",
        }
        for column, (suffix, meaning) in enumerate(meanings.items()):
            variables[f"{name}_{suffix}"] = quantity(trials.dims[:-1], ends[..., column], "1", f"{meaning} {label}")
    return xr.Dataset(variables, trials.coords)
