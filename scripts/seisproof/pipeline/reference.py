"""The config reference, the JSON schema and starter configs, all from the parameter models."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from seisproof.errors import InputError
from seisproof.experiments import experiment_names, load_experiment
from seisproof.experiments.declare import MAX_ARRAY, Experiment, field_extra
from seisproof.experiments.field import FieldParams
from seisproof.pipeline.computing import load_function
from seisproof.pipeline.config import ConfigModel, StudyModel
from seisproof.pipeline.grids import MAX_CELLS, Range
from seisproof.pipeline.sources import EXAMPLE
from seisproof.pipeline.yaml_text import MAX_BYTES, MAX_DEPTH, MAX_ENTRIES
from seisproof.survey.inputs import find_files
from seisproof.survey.learning import learn_reading

_BOUNDS = {"exclusiveMinimum": ">", "minimum": "\u2265", "exclusiveMaximum": "<", "maximum": "\u2264"}
_TYPES = {
    "number": "number",
    "integer": "whole number",
    "boolean": "`true`, `false`",
    "string": "text",
    "array": "list",
}
_INTRODUCTION = f"""\
# Config reference

`make reference` writes this page and `schema.json` from the parameter models.

```yaml
seed: 1
studies:
  alignment:
    experiment: trim.noise
    params: {{wavelet_duration: 0.08}}
    sweep:
      fold: [4, 16, 50]
      window: {{start: 0.1, stop: 4, num: 6, scale: log}}
```

- Any number, choice or file can move from `params` to `sweep`. Each combination is one cell.
- Relative paths to inputs start at the config's folder. `input: example:<name>` reads a file made in code.
- Times are seconds of recorded time, lengths are meters, traces count from 1, and ranges include both ends.
- A header word is an SU name (`cdp`), a first byte (`189`), or a first byte and a size (`"233:2"`).
- Limits: {MAX_CELLS:,} cells in a study and {MAX_ARRAY:,} elements in an array of a cell; {MAX_BYTES:,} bytes,
  {MAX_ENTRIES:,} entries and {MAX_DEPTH} levels of nesting in a config.
"""


def markdown() -> str:
    parts = [_INTRODUCTION]
    for title, model in (("Top level", ConfigModel), ("A study", StudyModel), ("A range", Range)):
        parts += [f"## {title}\n", _table(model)]
    parts += ["## Reading a file\n", "Every `.field` experiment takes these.\n", _table(FieldParams)]
    for name in experiment_names():
        experiment = load_experiment(name)
        shared = tuple(FieldParams.model_fields) if issubclass(experiment.params, FieldParams) else ()
        examples = "".join(f" Example file: `{EXAMPLE}{example}`." for example in experiment.examples)
        parts += [f"## `{name}`\n", f"{experiment.title}{examples}\n", _table(experiment.params, shared)]
    return "\n".join(parts)


def _table(model: type[BaseModel], leave_out: tuple[str, ...] = ()) -> str:
    schema = model.model_json_schema()
    rows = ["| Key | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, entry in schema["properties"].items():
        if name not in leave_out:
            default = f"`{_yaml(entry['default'])}`" if "default" in entry else "required"
            units = f" ({entry['units']})" if entry.get("units", "1") not in ("", "1") else ""
            rows.append(f"| `{name}` | {default} | {_allowed(entry, schema)}{units} | {entry['description']} |")
    return "\n".join(rows) + "\n"


def _allowed(entry: dict[str, Any], schema: dict[str, Any]) -> str:
    if "file" in entry:
        return ", ".join(
            [*(f"`{word}`" for word in entry["file"]), "a file", *(["a study"] if "takes" in entry else [])]
        )
    if "$ref" in entry:
        return "`{" + ", ".join(schema["$defs"][entry["$ref"].rpartition("/")[2]]["properties"]) + "}`"
    if "anyOf" in entry:
        return " or ".join(_allowed(option, schema) for option in entry["anyOf"] if option.get("type") != "null")
    if "enum" in entry or "const" in entry:
        return ", ".join(f"`{choice}`" for choice in entry.get("enum", [entry.get("const")]))
    if isinstance(entry["type"], list):
        return "header word" + (" or a list of them" if "array" in entry["type"] else "")
    bounds = ", ".join(f"{sign} {entry[key]:g}" for key, sign in _BOUNDS.items() if key in entry)
    return f"{_TYPES.get(entry['type'], 'mapping')} {bounds}".strip()


def json_schema() -> dict[str, Any]:
    schema, study = ConfigModel.model_json_schema(), StudyModel.model_json_schema()
    definitions = {"Range": Range.model_json_schema()}
    study["properties"]["experiment"]["enum"] = experiment_names()
    study["allOf"] = []
    for name in experiment_names():
        params = load_experiment(name).params.model_json_schema()
        definitions |= params.pop("$defs", {})
        params.pop("required", None)  # a required parameter may be under sweep
        definitions[name] = params
        axes = {
            key: {
                "anyOf": [
                    {"type": "array", "items": {"$ref": f"#/$defs/{name}/properties/{key}"}},
                    {"$ref": "#/$defs/Range"},
                ]
            }
            for key in params["properties"]
        }
        own = {
            "params": {"$ref": f"#/$defs/{name}"},
            "sweep": {"properties": axes, "additionalProperties": False},
        }
        study["allOf"].append({"if": {"properties": {"experiment": {"const": name}}}, "then": {"properties": own}})
    schema["properties"]["studies"]["additionalProperties"] = study
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "seisproof",
        "$defs": definitions,
    }


def starter_config(name: str, path: Path | None) -> str:
    """A commented config that runs as it is, on `path` or on the experiment's example."""
    experiment = load_experiment(name)
    chosen = _starting_values(name, experiment, path)
    sweep = {key: values for key, values in experiment.starter_sweep.items() if key not in chosen}
    lines = [
        f"# {experiment.title}",
        "# Save this as a .yaml file, then: seisproof run FILE",
        "seed: 1",
        "studies:",
    ]
    lines += [f"  {name.replace('.', '_')}:", f"    experiment: {name}", "    params:"]
    for key, info in experiment.params.model_fields.items():
        if key not in sweep:
            active = key in chosen or (info.default is not None and key not in FieldParams.model_fields)
            lines += _commented(experiment, key, chosen.get(key, info.default), active)
    if sweep:
        lines += [
            "    sweep:",
            *(line for key in sweep for line in _commented(experiment, key, sweep[key], True)),
        ]
    return "\n".join(lines) + "\n"


def _starting_values(name: str, experiment: Experiment, path: Path | None) -> dict[str, Any]:
    if "input" not in experiment.params.model_fields:
        if path:
            raise InputError(f"{name} makes its own data and takes no --input. Try a .field experiment.")
        return {}
    if path is None:
        return {"input": EXAMPLE + next(iter(experiment.examples))}
    if experiment.starter:
        return {"input": str(path.absolute()), **load_function(experiment.starter)(path)}
    survey, keys = learn_reading(find_files(path))
    proposed = load_function(experiment.learn)(survey) if experiment.learn else {}
    return {"input": str(path.absolute()), **keys, **proposed}


def _commented(experiment: Experiment, key: str, value: Any, active: bool) -> Iterator[str]:
    units = field_extra(experiment.params, key)["units"]
    yield f"      # {experiment.params.model_fields[key].description}{'' if units == '1' else f' [{units}]'}"
    yield f"      {'' if active else '# '}{key}: {_yaml(value)}"


def _yaml(value: Any) -> str:
    """JSON is YAML. Plain words need no quotes."""
    if isinstance(value, str) and value.isidentifier():
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda model: model.model_dump(mode="json"))
