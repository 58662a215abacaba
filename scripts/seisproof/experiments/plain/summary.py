"""The findings of an experiment that has none of its own: the range of each number."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import xarray as xr

from seisproof.experiments.declare import REPEAT, SAMPLE
from seisproof.experiments.study import Study, Summary, describe

_MOST_FINDINGS = 12
_MEANS = {"low": (-1, "low end of the mean's 95% interval"), "high": (1, "high end of the mean's 95% interval")}


def summarize(study: Study) -> Summary:
    study, errors = averaged(study)
    numbers = [own for own in study.data.data_vars.values() if own.dtype.kind in "biuf"]
    numbers.sort(key=lambda own: own.ndim)
    halves = errors.data if errors is not study else xr.Dataset()
    findings = [_range(study, own, halves.get(own.name)) for own in numbers[:_MOST_FINDINGS]]
    variables = {}
    for name, half in halves.data_vars.items():
        for suffix, (sign, text) in _MEANS.items():
            labels = {"units": half.attrs["units"], "long_name": f"{name}: {text}"}
            variables[f"{name}_{suffix}"] = (study.data[name] + sign * half).assign_attrs(labels)
    variables |= {f"{name}_mean": study.data[name] for name in halves.data_vars}
    return Summary(findings or ["The function returns only text, which is in data.nc."], xr.Dataset(variables))


def averaged(study: Study) -> tuple[Study, Study]:
    """The study with the means over its repeats, and with half of their 95% intervals. With none, itself twice."""
    if REPEAT not in study.sweep or study.data[REPEAT].attrs["long_name"] != REPEAT:  # not a parameter of that name
        return study, study
    from seisproof.signals.least_squares import mean_interval

    means, halves = (study.data.isel({REPEAT: 0}, drop=True) for _ in range(2))
    for name, own in study.data.data_vars.items():
        if own.dtype.kind in "biuf":
            mean, _, high = mean_interval(own.transpose(REPEAT, ...).values.astype(float))
            means[name], halves[name] = means[name].copy(data=mean), means[name].copy(data=high - mean)
        else:
            halves = halves.drop_vars([name])
    sweep = {name: values for name, values in study.sweep.items() if name != REPEAT}
    return replace(study, sweep=sweep, data=means), replace(study, sweep=sweep, data=halves)


def _range(study: Study, variable: xr.DataArray, half: xr.DataArray | None) -> str:
    values, units = variable.values.astype(float), variable.attrs["units"]
    units = "" if units == "1" else f" {units}"
    if not np.isfinite(values).any():
        return f"Warning: {variable.name} has no finite value."
    values = np.where(np.isfinite(values), values, np.nan)
    ends = [np.unravel_index(find(values), values.shape) for find in (np.nanargmin, np.nanargmax)]

    def told(end: tuple[np.intp, ...]) -> str:
        return f"{values[end]:.4g}" + ("" if half is None else f" \N{PLUS-MINUS SIGN} {half.values[end]:.2g}") + units

    means = "" if half is None else " These are means over the repeats, with 95% intervals."
    if values[ends[0]] == values[ends[1]]:
        return f"{variable.name} is {told(ends[0])}{' throughout' if values.size > 1 else ''}.{means}"
    texts = []
    for end in ends:
        at = {
            str(dim): study.sweep[str(dim)][index]
            for dim, index in zip(variable.dims, end, strict=True)
            if dim in study.sweep
        }
        if SAMPLE in at:
            sampled = variable.sel({SAMPLE: at[SAMPLE]}).coords
            at |= {str(name): own.item() for name, own in sampled.items() if variable[name].dims == (SAMPLE,)}
        texts.append(told(end) + (f" (at {describe(at)})" if at else ""))
    return f"{variable.name} runs from {texts[0]} to {texts[1]}.{means}"
