"""Auditing the gathers of a survey, a share of them in each job."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seisproof.audit.hiding import BEHAVIORS
from seisproof.audit.verdict import LEAST_TRACES, Audit, audit_gather
from seisproof.errors import InputError
from seisproof.experiments.audit.field.bench import Bench, auditable
from seisproof.experiments.cell import Cell
from seisproof.io.labels import quantity
from seisproof.survey.mapping import Column, join_gathers, map_gathers

if TYPE_CHECKING:
    from seisproof.experiments.audit.field import AuditParams

_MAP = ("trace", "time")
_MAPS = {
    "supported": Column(_MAP, "1", "the output is borne out by traces that the step never saw", bool),
    "added": Column(_MAP, "1", "the output holds an event that the data do not", bool),
    "removed": Column(_MAP, "1", "the output lacks an event that the data hold", bool),
    "tested": Column(_MAP, "1", "the window holds data to judge by", bool),
    "shared_noise": Column(_MAP, "1", "hum, or noise before the first arrivals, could be what neighbors share", bool),
    "p_value": Column(_MAP, "1", "chance that a prediction unrelated to the hidden traces fits as well", np.float32, 1),
    "change_p_value": Column(_MAP, "1", "chance that noise gives so clear an added or removed event", np.float32, 1),
    "leakage": Column(_MAP, "1", "local similarity of the output and what was removed", np.float32),
}
# Kept for each gather as `gather_<name>`, and as their mean.
_MEASURES = {
    "held_out_error": "misfit of the output to traces with fresh noise, over the input's energy",
    "prediction_error": "misfit to each trace of the run that did not see it, over the input's energy",
    "made_coherence": "coherence that the step makes out of noise, from 0 to 1",
    "noise_kept": "rms of the output for noise, over that of the noise",
    "unsupported_energy": "share of the output's energy in windows that are not supported",
    "gain": "rms of the output over that of the input",
    "scatter": "rms difference between two runs on one input, over the output's rms",
}
_COLUMNS = {
    **_MAPS,
    **{f"gather_{name}": Column(("gather",), "1", text) for name, text in _MEASURES.items()},
    "window_error": Column(("gather", "time"), "1", "the part of the gather's held-out error at this time"),
    "untried_gaps": Column(("gather",), "1", "wide gaps that the step filled, with none like them hidden", np.int32),
    "behavior": Column(("gather",), "1", "what the step was seen to do; empty if the gather was not audited", "U32"),
    "tone": Column(("gather",), "Hz", "the strongest spectral line, if there is one"),
    "spoiled": Column(("gather",), "1", "traces with NaN or infinity, which took no part", np.int32),
}
# One gather is kept for the figures, which so show the very runs that were judged.
_PICTURES = {"output": "the output", "noise": "noise like the input", "noise_output": "the output for that noise"}


def audit_part(p: AuditParams, cell: Cell) -> xr.Dataset:
    bench, pictures = Bench(p, cell), {}
    if (pictured := bench.pictured()) is None:
        raise InputError(
            f"{bench.survey.name}: by '{bench.key}' no gather has {LEAST_TRACES} traces that are not zero, dead or "
            "NaN. Check the file, and `key`."
        )

    def work(number: int) -> dict[str, ArrayLike]:
        traces, spoiled = bench.gather(number)
        if not auditable(traces):
            return _left_out((len(traces), len(bench.time))) | {"spoiled": spoiled.sum()}
        with bench.step_on(number) as step:
            found = audit_gather(
                step,
                traces,
                bench.survey.dt,
                bench.window,
                start=bench.survey.time[0],
                width=bench.windows.width,
                significance=p.significance,
                zeros=p.hide == "zeros",
                rng=cell.rng(int(bench.gathers.keys[number])),
            )
        if number == pictured:
            pictures.update(_pictures(found, bench.shown_part(number)))
        return {
            **{name: getattr(found, name) for name in (*_MAPS, "window_error", "untried_gaps")},
            **{f"gather_{name}": getattr(found, name) for name in _MEASURES},
            "behavior": BEHAVIORS[found.behavior],
            "tone": found.tones[0] if found.tones else np.nan,
            "spoiled": spoiled.sum(),
        }

    with bench:
        part = map_gathers(work, cell.progress(cell.share(len(bench.gathers))), _COLUMNS)
    return part.assign(pictures)


def join_parts(p: AuditParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    bench, pictures = Bench(p, cell), {}

    def passing() -> Iterator[xr.Dataset]:
        for part in parts:
            pictures.update({name: part[name].variable.load() for name in part if str(name).startswith("shown_")})
            yield part

    joined = join_gathers(passing(), bench.gathers, len(bench.survey), _COLUMNS)
    means = {
        name: quantity((), np.nanmean(joined[f"gather_{name}"].values), "1", f"{text}; mean over gathers")
        for name, text in _MEASURES.items()
    }
    rows, columns = bench.shown_part(bench.pictured() or 0)
    return joined.assign(means | pictures).assign_coords(
        time=quantity("time", bench.time, "s", "center of the window"),
        shown_trace=quantity("shown_trace", np.arange(rows.start, rows.stop) + 1, "1", "trace in the pictured gather"),
        shown_time=quantity("shown_time", bench.survey.time[columns], "s", "time"),
    )


def _pictures(found: Audit, part: tuple[slice, slice]) -> dict[str, xr.Variable]:
    dims = ("shown_trace", "shown_time")
    return {
        f"shown_{name}": quantity(dims, getattr(found, name)[part].astype(np.float32), "1", f"pictured gather: {text}")
        for name, text in _PICTURES.items()
    }


def _left_out(shape: tuple[int, int]) -> dict[str, ArrayLike]:
    maps: dict[str, ArrayLike] = {name: np.full(shape, column.fill) for name, column in _MAPS.items()}
    maps |= {"window_error": np.full(shape[1], np.nan), "untried_gaps": 0}
    return maps | {f"gather_{name}": np.nan for name in _MEASURES} | {"behavior": "", "tone": np.nan}
