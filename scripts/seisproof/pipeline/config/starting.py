"""`seisproof init`: a commented config that runs as it is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path

from seisproof.errors import InputError
from seisproof.experiments import builtin_names
from seisproof.experiments.declare import Experiment, field_extra
from seisproof.experiments.field import FieldParams
from seisproof.experiments.plain import FUNCTION
from seisproof.pipeline.config.reference import as_yaml
from seisproof.pipeline.config.studies import find_experiment
from seisproof.pipeline.keys.spec import EXAMPLE
from seisproof.pipeline.keys.tasks import load_function
from seisproof.survey.inputs import find_files
from seisproof.survey.learning import learn_reading

Chain = Mapping[str, tuple[str, Mapping[str, object]]]


def starter_config(name: str, path: Path | None) -> str:
    """On `path`, or on the experiment's example. A method's name gives its chain of studies, if it has one."""
    chain = _chain(name.lower()) or {re.sub(r"\W", "_", name.rpartition(":")[2].lower()): (name, {})}
    lines = ["# Save this as a .yaml file, then: seisproof run FILE", "seed: 1", "studies:"]
    for study, (own, given) in chain.items():
        experiment, spec = find_experiment(own, Path.cwd())
        chosen = dict(given) if "input" in given else _starting_values(own, experiment, path) | dict(given)
        lines += [f"  # {experiment.title}", f"  {study}:", f"    experiment: {as_yaml(spec.experiment)}"]
        lines += _parameters(experiment, chosen, shared="input" not in given)
    return "\n".join(lines) + "\n"


def _chain(method: str) -> Chain | None:
    if not any(name.startswith(f"{method}.") for name in builtin_names()):
        return None
    return getattr(import_module(f"seisproof.experiments.{method}"), "CHAIN", None)


def _parameters(experiment: Experiment, chosen: Mapping[str, object], shared: bool) -> Iterator[str]:
    """`shared` says whether to list the keys that every field experiment has."""
    sweep = {key: values for key, values in experiment.starter_sweep.items() if key not in chosen}
    reading = FieldParams.model_fields if issubclass(experiment.params, FieldParams) else {}
    yield "    params:"
    for key, info in experiment.params.model_fields.items():
        if key in sweep or key == FUNCTION or not (shared or key in chosen or key not in reading):
            continue
        default = None if info.is_required() else info.default
        active = key in chosen or (default is not None and key not in reading)
        yield from _commented(experiment, key, chosen.get(key, default), active)
    if sweep:
        yield "    sweep:"
        yield from (line for key in sweep for line in _commented(experiment, key, sweep[key], True))


def _starting_values(name: str, experiment: Experiment, path: Path | None) -> dict[str, object]:
    if "input" not in experiment.params.model_fields:
        if path:
            raise InputError(f"{name} makes its own data and takes no --input. Try a .field experiment.")
        return {}
    if path is None:
        is_required = experiment.params.model_fields["input"].is_required()
        return {"input": EXAMPLE + next(iter(experiment.examples))} if experiment.examples and is_required else {}
    if experiment.starter or not issubclass(experiment.params, FieldParams):
        return {
            "input": str(path.absolute()),
            **(load_function(experiment.starter)(path) if experiment.starter else {}),
        }
    survey, keys = learn_reading(find_files(path))
    proposed = load_function(experiment.learn)(survey) if experiment.learn else {}
    return {"input": str(path.absolute()), **keys, **proposed}


def _commented(experiment: Experiment, key: str, value: object, active: bool) -> Iterator[str]:
    base = key.partition(".")[0]
    info, units = experiment.params.model_fields[base], field_extra(experiment.params, base).get("units", "1")
    needed = " It must be given." if info.is_required() and not active else ""
    yield f"      # {info.description}{'' if units == '1' else f' [{units}]'}{needed}"
    yield f"      {'' if active else '# '}{key}: {as_yaml(value)}"
