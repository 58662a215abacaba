"""The findings of an experiment that has none of its own: the range of each number."""

from __future__ import annotations

import numpy as np
import xarray as xr

from seisproof.experiments.study import Study, Summary, describe

_MOST_FINDINGS = 12


def summarize(study: Study) -> Summary:
    numbers = [own for own in study.data.data_vars.values() if own.dtype.kind in "biuf"]
    numbers.sort(key=lambda own: own.ndim)
    findings = [_range(study, own) for own in numbers[:_MOST_FINDINGS]]
    return Summary(findings or ["The function returns only text, which is in data.nc."])


def _range(study: Study, variable: xr.DataArray) -> str:
    values, units = variable.values.astype(float), variable.attrs["units"]
    units = "" if units == "1" else f" {units}"
    if not np.isfinite(values).any():
        return f"Warning: {variable.name} has no finite value."
    values = np.where(np.isfinite(values), values, np.nan)
    ends = [np.unravel_index(find(values), values.shape) for find in (np.nanargmin, np.nanargmax)]
    if values[ends[0]] == values[ends[1]]:
        return f"{variable.name} is {values[ends[0]]:.4g}{units}{' throughout' if values.size > 1 else ''}."
    texts = []
    for end in ends:
        at = {
            str(dim): study.sweep[str(dim)][index]
            for dim, index in zip(variable.dims, end, strict=True)
            if dim in study.sweep
        }
        texts.append(f"{values[end]:.4g}{units}" + (f" (at {describe(at)})" if at else ""))
    return f"{variable.name} runs from {texts[0]} to {texts[1]}."
