"""Table 1, measured."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtri

from seisproof.experiments.claims import Claim, Estimate
from seisproof.experiments.dvv.paper import LABELS, TABLE_1, listed, noise_name, reference, value_claim
from seisproof.experiments.study import Study, Summary
from seisproof.io.labels import quantity

_SERIES = {"clean": "the Ricker wavelet", "noise": "the noise"}


def summarize(study: Study) -> Summary:
    at = reference(study)
    cell, noise = study.at(at), {**study.params, **at}["noise"]
    runs = {(name, series): cell[name].sel(series=series).dropna("repeat").values for name, series in TABLE_1}
    claims = [*_stability(runs)]
    for (name, series), published in TABLE_1.items():
        if series == "clean" or noise not in ("white", "band"):  # the paper's noise was recorded
            text = f"Table 1: {LABELS[name]} of {_SERIES[series]}"
            claims.append(value_claim(text, float(np.mean(published)), Estimate.mean(runs[name, series])))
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


def _stability(runs: dict[tuple[str, str], np.ndarray]) -> Iterator[Claim]:
    for (name, series), values in runs.items():
        verb, accept = ("fluctuates", (0.01, math.inf)) if name == "qdv" else ("is stable", (-math.inf, 0.01))
        text = f"{LABELS[name]} of {_SERIES[series]} {verb} (standard deviation over mean)"
        yield Claim(text, _variation(np.array(TABLE_1[name, series])).value, _variation(values), accept)


def _main_finding(runs: dict[tuple[str, str], np.ndarray]) -> str:
    qdv, lqdv = ([_variation(runs[name, series]).value for series in _SERIES] for name in LABELS)
    if not np.isfinite([*qdv, *lqdv]).all():
        return "Stability takes two or more analyses that give a value. Raise `repeats`, or `samples`."
    return (
        f"Over {len(runs['qdv', 'clean'])} analyses, QDV varies by {qdv[0]:.0%} of its mean for the wavelet and "
        f"{qdv[1]:.0%} for the noise. L-QDV varies by {lqdv[0]:.0%} and {lqdv[1]:.0%}."
    )
