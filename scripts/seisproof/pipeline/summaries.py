"""The summarize stage, and the view of a study that it shares with the stages after it."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell, as_values
from seisproof.experiments.field import INDEX
from seisproof.experiments.study import Selection, Study, Summary
from seisproof.io.labels import quantity
from seisproof.io.netcdf import open_result, write_result
from seisproof.pipeline.collecting import provenance
from seisproof.pipeline.computing import Computer, load_function
from seisproof.pipeline.jobs import JobRun
from seisproof.survey.storing import load_survey
from seisproof.survey.survey import Survey


def summarize(job: JobRun) -> list[Path]:
    computer = Computer(job, job.name)
    summary = load_function(computer.tasks.experiment.summarize)(open_study(computer))
    if survey := open_input(computer, summary.recommended):
        summary = replace(summary, findings=[*summary.findings, *(f"Input: {note}" for note in survey.findings)])
    write_result(job.folder / "summary.nc", _as_dataset(summary).assign_attrs(provenance(computer.tasks)))
    return [job.folder / "summary.nc"]


def open_input(computer: Computer, selection: Selection) -> Survey | None:
    """The survey of one cell, for an experiment that reads one."""
    tasks = computer.tasks
    if INDEX not in tasks.steps:
        return None
    values = tasks.values(0) | dict(selection)
    return load_survey(computer.arguments(INDEX, values)["input"], computer.entry(tasks.task(INDEX, values)).dataset())


def open_study(computer: Computer) -> Study:
    tasks = computer.tasks
    data = open_result(computer.job.folder / "data.nc")
    sweep = dict(tasks.spec.sweep)
    for name, values in sweep.items():
        if not any(isinstance(value, str) for value in values) and values != sorted(values):
            data, sweep[name] = data.sortby(name), sorted(values)

    def open_cell(selection: Selection) -> tuple[Any, Cell]:
        values = tasks.spec.params | {name: own[0] for name, own in sweep.items()} | dict(selection)
        return computer.arguments(None, values), computer.cell(tasks.task(tasks.experiment.cells, values))

    return Study(as_values(tasks.spec.params), sweep, data, open_cell)


def open_summarized(computer: Computer) -> Study:
    summary = open_result(computer.job.folder / "summary.nc")
    return replace(open_study(computer), summary=summary, recommended=json.loads(summary.attrs["recommended"]))


def _as_dataset(summary: Summary) -> xr.Dataset:
    claims = summary.claims
    words = {
        "claim_text": ("what the paper says", [claim.text for claim in claims]),
        "claim_rule": ("values that bear the claim out", [claim.rule for claim in claims]),
        "claim_verdict": ("reproduced, differs or inconclusive", [claim.verdict for claim in claims]),
    }
    numbers = {
        "claim_published": ("published value", [claim.published for claim in claims]),
        "claim_measured": ("measured value", [claim.measured.value for claim in claims]),
        "claim_low": ("low end of the 95% interval", [claim.measured.low for claim in claims]),
        "claim_high": ("high end of the 95% interval", [claim.measured.high for claim in claims]),
    }
    variables = {"findings": quantity("finding", np.array(summary.findings, str), "1", "findings, the main one first")}
    for table, kind in ((words, str), (numbers, float)) if claims else ():
        variables |= {name: quantity("claim", np.array(v, kind), "1", label) for name, (label, v) in table.items()}
    recommended = json.dumps(dict(summary.recommended), default=lambda value: value.item())
    return summary.data.assign(variables).assign_attrs(recommended=recommended)
