"""Reading one study of a config: its experiment, parameters, sweep and cases."""

from __future__ import annotations

import math
import re
from collections import Counter
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, cast, get_args, get_origin

from pydantic import ValidationError

from seisproof.errors import InputError, suggest
from seisproof.experiments import load_declared, registered
from seisproof.experiments.cell import Values, as_values
from seisproof.experiments.declare import CASE, Experiment, Model, Params, setting
from seisproof.experiments.plain import FUNCTION, describe_function, function_experiment
from seisproof.pipeline.config.checking import INVALID, complain, read_field, read_mapping, respell
from seisproof.pipeline.config.sources import Skip, find_sources
from seisproof.pipeline.config.yaml_text import Document, Place
from seisproof.pipeline.keys.grids import MAX_CELLS, Range, cell_count
from seisproof.pipeline.keys.spec import StudySpec, code_label
from seisproof.pipeline.keys.usercode import as_function, find_function, installed_function


class StudyModel(Model):
    experiment: str = setting(..., "", "One of the experiments below, or a function of yours as `my_file.py:name`.")
    params: dict[str, Any] = setting({}, "", "Fixed parameters. The rest take their defaults.")
    sweep: dict[str, Any] = setting({}, "", "Parameters to vary: a list of values or a range for each.")
    cases: dict[str, Any] = setting({}, "", "Named sets of parameters: the dimension `case`, crossed with `sweep`.")
    depends: list[str] | None = setting(None, "", "What else your function or step reads: files, globs or packages.")


def find_experiment(typed: str, folder: Path) -> tuple[Experiment, StudySpec]:
    """The experiment with its parameters' types, and a study of it with none set. This runs a user's file."""
    if ":" in typed:
        code = find_function(typed, folder)
    elif not callable(declared := load_declared(typed := typed.lower())):
        return declared, StudySpec(typed, {}, {}, {})
    else:
        module, _, name = registered()[typed].partition(":")
        code = installed_function(module, name)
    function = as_function(code).load()
    try:
        described = describe_function(function)
    except InputError as error:
        raise InputError(f"{typed}: {error}") from None
    spec = StudySpec(typed, {}, {}, {}, code={code_label(FUNCTION, typed): code}, function=described)
    return function_experiment(described, function), spec


def read_study(raw: Any, place: Place, document: Document, skip: Skip) -> StudySpec | None:
    before, folder = len(document.problems), document.path.absolute().parent
    top = read_mapping(StudyModel, raw, place, document)
    if "experiment" not in top:
        return None
    try:
        experiment, spec = find_experiment(top["experiment"], folder)
    except InputError as error:
        document.complain((*place, "experiment"), str(error))
        return None
    # As typed, where quotes still show.
    fixed, swept, cases = (dict(raw[key]) if top.get(key) else {} for key in ("params", "sweep", "cases"))
    fixed |= {"depends": top["depends"]} if top.get("depends") else {}
    fixed |= {FUNCTION: spec.experiment} if spec.function else {}
    in_all = (
        set.intersection(*(set(own if isinstance(own, dict) else ()) for own in cases.values())) if cases else set()
    )
    elsewhere = (*swept, *in_all - fixed.keys())
    spec.params.update(read_mapping(experiment.params, fixed, (*place, "params"), document, elsewhere))
    if cases:
        _read_cases(experiment, spec, cases, (*place, "cases"), document)
    if (count := math.prod(map(_length, swept.values()))) > MAX_CELLS:  # before any value is read
        _refuse_size(count, place, document)
        return None
    for name, axis in swept.items():
        # A parameter of a study upstream is read once that study has been.
        is_upstream = experiment.derive and "." in name and name.partition(".")[0] not in experiment.params.model_fields
        spec.sweep[name] = [] if is_upstream else read_axis(experiment, name, axis, (*place, "sweep", name), document)
    _check_sweep(spec, fixed, place, document)
    for name, message in find_sources(experiment, spec, folder, skip):
        document.complain(place_of(name, spec, place), message)
    if len(document.problems) == before:
        _check_cells(experiment, spec, place, document)
    return spec


def place_of(name: str, spec: StudySpec, place: Place) -> Place:
    by_case = any(name in own for own in spec.cases.values())
    return (*place, "sweep" if name in spec.sweep else "cases" if by_case else "params", name)


def _read_cases(
    experiment: Experiment, spec: StudySpec, cases: dict[str, Any], place: Place, document: Document
) -> None:
    """A parameter that one case sets keeps its fixed value, or its default, in the others."""
    for case, raw in cases.items():
        own = spec.cases[case] = {}
        if raw is not None and not isinstance(raw, dict):
            document.complain((*place, case), "must be a mapping of parameters, such as {fold: 4}.")
            continue
        for name, item in (raw or {}).items():
            if not _is_parameter(experiment, name, (*place, case, name), document):
                continue
            if (value := _read_value(experiment, name, item, (*place, case, name), document)) is not INVALID:
                base, dot, entry = name.partition(".")
                own[base] = (own.get(base, spec.params.get(base)) or {}) | {entry: value} if dot else value
    varied = dict.fromkeys(name for own in spec.cases.values() for name in own)
    spec.cases.update(
        {case: {name: own.get(name, spec.params.get(name)) for name in varied} for case, own in spec.cases.items()}
    )
    for name in varied:
        spec.params.pop(name, None)
    spec.sweep[CASE] = list(cases)


def _check_sweep(spec: StudySpec, fixed: dict[str, Any], place: Place, document: Document) -> None:
    for name in spec.sweep:
        base, dot, entry = name.partition(".")
        if name in fixed or (dot and isinstance(fixed.get(base), dict) and entry in fixed[base]):
            document.complain((*place, "sweep", name), "is also under params. Keep one of the two.")
        elif any(name in own for own in spec.cases.values()):
            document.complain((*place, "sweep", name), "is also set by a case. Keep one of the two.")
    if (count := cell_count(spec.sweep)) > MAX_CELLS:
        _refuse_size(count, place, document)


def _length(axis: object) -> int:
    """Of a list or a range, as typed. What is wrong with one is said later."""
    with suppress(ValidationError):
        return (
            Range.model_validate(respell(axis, Range)).num
            if isinstance(axis, dict)
            else len(axis)
            if isinstance(axis, list)
            else 1
        )
    return 1


def _refuse_size(count: int, place: Place, document: Document) -> None:
    document.complain((*place, "sweep"), f"has {count:,} cells; the limit is {MAX_CELLS:,}. Use fewer values.")


def _is_parameter(experiment: Experiment, name: str, place: Place, document: Document) -> bool:
    """A parameter, or with a dot an entry of one that is a mapping."""
    fields, (base, dot, entry) = experiment.params.model_fields, name.partition(".")
    kinds = (fields[base].annotation, *get_args(fields[base].annotation)) if base in fields else ()
    is_mapping = any(dict in (kind, get_origin(kind)) for kind in kinds)
    if kinds and base != FUNCTION and (not dot or (is_mapping and re.fullmatch(r"[\w.-]+", entry))):
        return True
    document.complain(place, f"unknown key '{name}'. {suggest(name, fields.keys() - {FUNCTION})}")
    return False


def _read_value(experiment: Experiment, name: str, raw: Any, place: Place, document: Document) -> Any:
    base, dot, entry = name.partition(".")
    value = read_field(experiment.params, base, {entry: raw} if dot else raw, place, document)
    return value[entry] if dot and value is not INVALID else value


def read_axis(experiment: Experiment, name: str, raw: Any, place: Place, document: Document) -> list[Any]:
    fields, base = experiment.params.model_fields, name.partition(".")[0]
    if not _is_parameter(experiment, name, place, document):
        return []
    if isinstance(raw, dict):
        try:
            raw = Range.model_validate(respell(raw, Range)).values()
        except ValidationError as error:
            complain(error, Range, place, document)
            return []
        kinds = (fields[base].annotation, *get_args(fields[base].annotation))
        whole = any(int in (kind, *get_args(kind)) for kind in kinds) and float not in kinds
        # Where no type says, a range of whole numbers is taken to count something.
        whole |= float not in kinds and all(value == round(value) for value in raw)
        raw = list(dict.fromkeys(map(round, raw) if whole else raw))
    if not isinstance(raw, list) or not raw:
        document.complain(place, "needs a list such as [1, 2], or a range such as {start: 1, stop: 4, num: 4}.")
        return []
    values = []
    for index, item in enumerate(raw):
        value = _read_value(experiment, name, item, (*place, index), document)
        if value is INVALID and len(raw) > 20:
            return []  # one message serves a long axis
        if value is None or isinstance(value, list | dict):
            document.complain(place, "only numbers, choices and files can be swept. Put the others under `cases`.")
        elif value is not INVALID:
            values.append(value)
    for value in [value for value, count in Counter(values).items() if count > 1][:1]:
        document.complain(place, f"lists {value} twice. Remove one.")
    return values


def _check_cells(experiment: Experiment, spec: StudySpec, place: Place, document: Document) -> None:
    values: Values = as_values(spec.params)
    plain = not spec.cases and not any("." in name for name in spec.sweep)
    problems: dict[str, str] = {}
    for combination in product(*spec.sweep.values()):
        selection = zip(spec.sweep, combination, strict=True)
        values.update(selection if plain else as_values(spec.cell(dict(selection))))
        for name, message in experiment.params.check(cast(Params, values)):
            problems.setdefault(name, message)
    for name, message in problems.items():
        document.complain(place_of(name, spec, place), message)
