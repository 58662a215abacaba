"""The config: checked whole, then resolved into plain values."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, cast, get_args

from pydantic import BaseModel, ValidationError

from seisproof.errors import InputError, suggest
from seisproof.experiments import load_experiment
from seisproof.experiments.cell import Values, as_values
from seisproof.experiments.declare import Experiment, Model, Params, setting
from seisproof.pipeline.checking import INVALID, complain, read_field, respell
from seisproof.pipeline.grids import MAX_CELLS, Range, cell_count
from seisproof.pipeline.sources import StudySpec, check_chains, find_sources
from seisproof.pipeline.yaml_text import Document, Place, read_yaml

_RESERVED = ("logs", "report.html", "claims.csv", "run.json", "readme.md")


class StudyModel(Model):
    experiment: str = setting(..., "", "One of the experiments below.")
    params: dict[str, Any] = setting({}, "", "Fixed parameters. The rest take their defaults.")
    sweep: dict[str, Any] = setting({}, "", "Parameters to vary: a list of values or a range for each.")


class ConfigModel(Model):
    seed: int = setting(0, "", "Fixes every random number.", ge=0, lt=2**63)
    output: str = setting("results", "", "Folder for the results, from the working folder.", min_length=1)
    cache: str | None = setting(
        None,
        "",
        "Folder for computed cells, from the working folder; projects can share one. By default `<output>/.cache`.",
    )
    studies: dict[str, Any] = setting(..., "", "The studies, each under a name of yours, which names its folder.")


@dataclass(frozen=True)
class Config:
    path: Path
    seed: int
    output: Path
    cache: Path
    studies: dict[str, StudySpec]


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a config. `InputError` lists every problem, each with its file and line."""
    document = read_yaml(path)
    data = document.data
    if isinstance(data, dict):
        data = data | {name: str(value) for name, value in (overrides or {}).items()}
    top = _read_mapping(ConfigModel, data, (), document)
    if top.get("studies") == {}:
        document.complain(("studies",), "is empty. Add a study; `seisproof init` prints one.")
    _check_names(top.get("studies", {}), document)
    studies = {name: _study(raw, ("studies", name), document) for name, raw in top.get("studies", {}).items()}

    def complain_of(study: str, name: str, message: str) -> None:
        if spec := studies[study]:
            document.complain(_place_of(name, spec, ("studies", study)), message)

    check_chains(studies, complain_of)
    for key in ("output", "cache"):
        _check_folder(top.get(key) or "", key, document)
    document.raise_problems()
    output = Path(top["output"]).expanduser()
    cache = Path(top["cache"]).expanduser() if top["cache"] else output / ".cache"
    return Config(path, top["seed"], output, cache, {name: spec for name, spec in studies.items() if spec})


def _read_mapping(
    model: type[BaseModel], raw: Any, place: Place, document: Document, elsewhere: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The valid fields of `model`, with defaults, but for those given `elsewhere`."""
    fields = model.model_fields
    if not isinstance(raw, dict):
        document.complain(place, f"must be a mapping with the keys {', '.join(fields)}; `seisproof init` prints one.")
        return {}
    for name in raw.keys() - fields.keys():
        document.complain((*place, name), f"unknown key '{name}'. {suggest(name, fields)}")
    values = {}
    for name, info in fields.items():
        # An empty `params:` or `sweep:` is left by deleting its last entry.
        if name in raw and not (raw[name] is None and info.default == {}):
            values[name] = read_field(model, name, raw[name], (*place, name), document)
        elif name in elsewhere:
            continue
        elif info.is_required():
            document.complain(place, f"'{name}' is missing. Add it: {info.description}")
        else:
            values[name] = read_field(model, name, info.default, place, document)
    return {name: value for name, value in values.items() if value is not INVALID}


def _check_names(studies: Mapping[str, Any], document: Document) -> None:
    folded = Counter(name.casefold() for name in studies)
    for name in studies:
        if not re.fullmatch(r"[^./\\{}\x00-\x1f][^/\\{}\x00-\x1f]*", name) or len(name.encode()) > 120:
            fix = "Use at most 120 bytes, with no slash, no braces and no leading dot."
            document.complain(("studies", name), f"cannot name a folder. {fix}")
        elif name.casefold() in _RESERVED or folded[name.casefold()] > 1:
            document.complain(("studies", name), "would share its folder name with another output. Rename it.")


def _check_folder(text: str, key: str, document: Document) -> None:
    if re.search(r"[{}\x00-\x1f]", text):
        document.complain((key,), "Snakemake cannot use a path with braces or line breaks. Rename the folder.")
    elif os.path.isfile(text):  # noqa: PTH113 (Path raises on a name that is too long)
        document.complain((key,), f"'{text}' is a file. Name a folder.")


def _study(raw: Any, place: Place, document: Document) -> StudySpec | None:
    before = len(document.problems)
    top = _read_mapping(StudyModel, raw, place, document)
    if "experiment" not in top:
        return None
    try:
        experiment = load_experiment(top["experiment"].lower())
    except InputError as error:
        document.complain((*place, "experiment"), str(error))
        return None
    fixed, swept = top.get("params", {}), top.get("sweep", {})
    params = _read_mapping(experiment.params, fixed, (*place, "params"), document, tuple(swept))
    sweep = {name: _axis(experiment, name, axis, (*place, "sweep", name), document) for name, axis in swept.items()}
    for name in sweep.keys() & fixed.keys():
        document.complain((*place, "sweep", name), "is also under params. Keep one of the two.")
    if cell_count(sweep) > MAX_CELLS:
        document.complain(
            (*place, "sweep"),
            f"has {cell_count(sweep):,} cells; the limit is {MAX_CELLS:,}. Use fewer values.",
        )
    spec = StudySpec(top["experiment"].lower(), params, sweep, {})
    for name, message in find_sources(experiment, spec, document.path.absolute().parent):
        document.complain(_place_of(name, spec, place), message)
    if len(document.problems) == before:
        _check_cells(experiment, spec, place, document)
    return spec


def _axis(experiment: Experiment, name: str, raw: Any, place: Place, document: Document) -> list[Any]:
    fields = experiment.params.model_fields
    if name not in fields:
        document.complain(place, f"unknown key '{name}'. {suggest(name, fields)}")
        return []
    if isinstance(raw, dict):
        try:
            raw = Range.model_validate(respell(raw, Range)).values()
        except ValidationError as error:
            complain(error, Range, place, document)
            return []
        kinds = (fields[name].annotation, *get_args(fields[name].annotation))
        whole = any(int in (kind, *get_args(kind)) for kind in kinds) and float not in kinds
        raw = list(dict.fromkeys(map(round, raw) if whole else raw))
    if not isinstance(raw, list) or not raw:
        document.complain(place, "needs a list such as [1, 2], or a range such as {start: 1, stop: 4, num: 4}.")
        return []
    values = []
    for index, item in enumerate(raw):
        value = read_field(experiment.params, name, item, (*place, index), document)
        if value is INVALID and len(raw) > 20:
            return []  # one message serves a long axis
        if value is None or isinstance(value, list | dict):
            document.complain(place, "only numbers, choices and files can be swept. Use a study for each value.")
        elif value is not INVALID:
            values.append(value)
    for value in [value for value, count in Counter(values).items() if count > 1][:1]:
        document.complain(place, f"lists {value} twice. Remove one.")
    return values


def _place_of(name: str, spec: StudySpec, place: Place) -> Place:
    return (*place, "sweep" if name in spec.sweep else "params", name)


def _check_cells(experiment: Experiment, spec: StudySpec, place: Place, document: Document) -> None:
    values: Values = as_values(spec.params)
    problems: dict[str, str] = {}
    for combination in product(*spec.sweep.values()):
        values.update(zip(spec.sweep, combination, strict=True))
        for name, message in experiment.params.check(cast(Params, values)):
            problems.setdefault(name, message)
    for name, message in problems.items():
        document.complain(_place_of(name, spec, place), message)
