"""Table 1, measured."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import chdtri

from seisproof.experiments.claims import Claim, Estimate
from seisproof.experiments.dvv.paper import LABELS, TABLE_1, listed, noise_name, on_other_noise, reference, value_claim
from seisproof.experiments.study import Study, Summary
from seisproof.io.labels import quantity

_SERIES = {"clean": "the Ricker wavelet", "noise": "the noise"}
_STABLE = 0.01  # standard deviation over mean. Table 1 has under 0.004 for L-QDV and over 0.07 for QDV


def summarize(study: Study) -> Summary:
    at = reference(study)
    cell, noise = study.at(at), {**study.params, **at}["noise"]
    runs = {(name, series): cell[name].sel(series=series).dropna("repeat").values for name, series in TABLE_1}
    claims = [
        replace(claim, text=on_other_noise(claim.text, noise)) if series == "noise" else claim
        for (name, series), values in runs.items()
        for claim in _column_claims(name, series, values)
    ]
    findings = [_main_finding(runs) + study.held(**at)]
    findings += [
        f"{LABELS[name]} of {_SERIES[series] if series == 'clean' else noise_name(noise)}: {listed(values[:5])}. "
        f"Table 1{' (recorded noise)' * (series == 'noise')} has {listed(TABLE_1[name, series])}."
        for (name, series), values in runs.items()
    ]
    findings.append(
        "L-QDV repeats because it draws no random numbers. That says nothing of how it varies from one stretch of "
        "noise to the next, which dvv.snr measures."
    )
    variables = {}
    for name, label in LABELS.items():
        mean = study.data[name].mean("repeat")
        spread = study.data[name].max("repeat") - study.data[name].min("repeat")
        variables[f"{name}_mean"] = quantity(mean.dims, mean.values, "1", f"mean {label} over the analyses")
        variables[f"{name}_range"] = quantity(mean.dims, spread.values, "1", f"range of {label} over the analyses")
    return Summary(findings, xr.Dataset(variables, mean.coords), claims)


def _variation(values: np.ndarray) -> Estimate:
    """Standard deviation over mean, with the chi-square interval of the former."""
    if len(values) < 2 or not values.mean() > 0:
        return Estimate.exact(math.nan)
    share, freedom = (values - values[0]).std(ddof=1) / values.mean(), len(values) - 1
    return Estimate(share, *(share * np.sqrt(freedom / chdtri(freedom, [0.025, 0.975]))))


def _column_claims(name: str, series: str, values: np.ndarray) -> Iterator[Claim]:
    """The mean and the scatter of one column of Table 1.

    Five analyses fix the scatter of QDV only roughly, so any value in their 95% interval bears it out.
    """
    subject, published = f"Table 1: {LABELS[name]} of {_SERIES[series]}", np.array(TABLE_1[name, series])
    yield value_claim(subject, float(published.mean()), Estimate.mean(values))
    stated = _variation(published)
    if name == "qdv":
        behavior, accept = "fluctuates as much as in the paper", (stated.low, stated.high)
    else:
        behavior, accept = f"varies by under {_STABLE:.0%}", (-math.inf, _STABLE)
    yield Claim(f"{subject} {behavior} (standard deviation over mean)", stated.value, _variation(values), accept)


def _main_finding(runs: dict[tuple[str, str], np.ndarray]) -> str:
    qdv, lqdv = ([_variation(runs[name, series]).value for series in _SERIES] for name in LABELS)
    if not np.isfinite([*qdv, *lqdv]).all():
        return "Stability takes two or more analyses that give a value. Raise `repeats`, or `samples`."
    stated = [_variation(np.array(TABLE_1["qdv", series])).value for series in _SERIES]
    return (
        f"Over {len(runs['qdv', 'clean'])} analyses, QDV varies by {qdv[0]:.0%} of its mean for the wavelet and "
        f"{qdv[1]:.0%} for the noise, where Table 1 has {stated[0]:.0%} and {stated[1]:.0%}. "
        f"L-QDV varies by {lqdv[0]:.0%} and {lqdv[1]:.0%}."
    )
