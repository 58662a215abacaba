"""What ran, and how much it changed."""

from __future__ import annotations

from collections.abc import Iterator

import xarray as xr

from seisproof.experiments.steps.running import Runner
from seisproof.experiments.study import Study, Summary, describe

_ROUNDING = 1e-6  # of the input's rms: what single precision changes
_MOSTLY_GONE = 0.2  # of the input's rms: less is left when a demultiple takes the primaries too


def summarize(study: Study) -> Summary:
    chosen = {name: values[len(values) // 2] for name, values in study.sweep.items()}
    p, cell = study.open(chosen)
    runner, data = Runner(p, cell), study.at(chosen)
    findings = [
        f"Ran {runner.name} on {int(data['gather_gain'].count()):,} gathers by {runner.key.rstrip(',')}"
        f"{', flattened by `nmo`' if p.nmo else ''}. The output has {float(data['gain']):.2f} times the input's "
        f"amplitude, and differs from it by {float(data['change']):.0%} of that. This does not test the step: "
        "`audit.field` does, and `proof.halves` tests the chain.",
        *(f"Warning: {text}" for text in _warnings(runner, data, bool(p.nmo))),
    ]
    if chosen:
        findings.append(
            f"Exported is the middle of the sweep: {describe(chosen)}. To rank the settings, sweep them on "
            "`proof.halves`."
        )
    return Summary(findings, recommended=chosen)


def _warnings(runner: Runner, data: xr.Dataset, flattened: bool) -> Iterator[str]:
    if float(data["change"]) < _ROUNDING:
        yield "The step changed nothing. Check its `options`, and that `key` makes gathers of several traces."
    if runner.params.step == "radon":
        if not flattened and "nmo" not in runner.survey.history.steps:
            yield (
                "`radon` removes every event that curves down, and nothing says that these gathers are flat. Unless "
                "they are, it has removed the primaries too: give their velocities as `nmo`."
            )
        elif float(data["gain"]) < _MOSTLY_GONE:
            yield "`radon` removed nearly everything. Velocities that are too fast make primaries look like multiples."
        if runner.key.rstrip(",") in ("fldr", "ep"):
            yield "`radon` ran on shots, where a dipping primary curves as a multiple does. Set `key: cdp`."
    if emptied := int(data["emptied"].sum()):
        yield f"The step returned {emptied:,} live traces as zeros."
    if spoiled := int(data["spoiled"].sum()):
        yield f"{spoiled:,} traces hold NaN or infinity. The step saw zeros there, and they are exported unchanged."
