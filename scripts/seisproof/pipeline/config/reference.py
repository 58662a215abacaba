"""The config reference and the JSON schema, both from the parameter models."""

from __future__ import annotations

import json
import re
from typing import Any

from pydantic import BaseModel

from seisproof.experiments import builtin_names, load_experiment
from seisproof.experiments.declare import MAX_ARRAY
from seisproof.experiments.field import FieldParams
from seisproof.pipeline.config.loading import ConfigModel, FiguresModel
from seisproof.pipeline.config.studies import FitModel, StudyModel
from seisproof.pipeline.config.yaml_text import MAX_BYTES, MAX_DEPTH, MAX_ENTRIES
from seisproof.pipeline.keys.designs import Design
from seisproof.pipeline.keys.grids import MAX_CELLS, Range
from seisproof.pipeline.keys.spec import EXAMPLE

_BOUNDS = {"exclusiveMinimum": ">", "minimum": "\u2265", "exclusiveMaximum": "<", "maximum": "\u2264"}
_TYPES = {
    "number": "number",
    "integer": "whole number",
    "boolean": "`true`, `false`",
    "string": "text",
    "array": "list",
}
_MODELS: dict[str, type[BaseModel]] = {
    "Top level": ConfigModel,
    "Figures": FiguresModel,
    "A study": StudyModel,
    "A range": Range,
    "A sample": Design,
    "A fit": FitModel,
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
- `cases: {{thin: {{fold: 4}}, thick: {{fold: 64}}}}` names sets of parameters, as the dimension `case`. A field
  study recommends among its cases; any other is summarized case by case. `options.width` names one entry of a mapping.
- Relative paths to inputs start at the config's folder. `input: example:<name>` reads a file made in code.
- Times are seconds of recorded time, lengths are meters, traces count from 1, and ranges include both ends.
- A header word is an SU name (`cdp`), a first byte (`189`), or a first byte and a size (`"233:2"`).
- Limits: {MAX_CELLS:,} cells in a study and {MAX_ARRAY:,} elements in an array of a cell; {MAX_BYTES:,} bytes,
  {MAX_ENTRIES:,} entries and {MAX_DEPTH} levels of nesting in a config.
"""


def markdown() -> str:
    parts = [_INTRODUCTION]
    for title, model in _MODELS.items():
        parts += [f"## {title}\n", _table(model)]
    parts += ["## Reading a file\n", "Every `.field` experiment takes these.\n", _table(FieldParams)]
    for name in builtin_names():
        experiment = load_experiment(name)
        shared = tuple(FieldParams.model_fields) if issubclass(experiment.params, FieldParams) else ()
        examples = "".join(f" Example file: `{EXAMPLE}{example}`." for example in experiment.examples)
        parts += [f"## `{name}`\n", f"{experiment.title}{examples}\n", _table(experiment.params, shared)]
    return "\n".join(parts)


def _table(model: type[BaseModel], leave_out: tuple[str, ...] = ()) -> str:
    schema = model.model_json_schema()
    rows = ["| Key | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, entry in schema["properties"].items():
        if name not in leave_out and "derived" not in entry:
            default = f"`{as_yaml(entry['default'])}`" if "default" in entry else "required"
            units = f" ({entry['units']})" if entry.get("units", "1") not in ("", "1") else ""
            rows.append(f"| `{name}` | {default} | {_allowed(entry, schema)}{units} | {entry['description']} |")
    return "\n".join(rows) + "\n"


def _allowed(entry: dict[str, Any], schema: dict[str, Any]) -> str:
    if "code" in entry:
        return ", ".join([*(f"`{word}`" for word in entry["code"]), "`file.py:function`", "a command as a list"])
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
    if isinstance(entry.get("type"), list):
        return "header word" + (" or a list of them" if "array" in entry["type"] else "")
    bounds = ", ".join(f"{sign} {entry[key]:g}" for key, sign in _BOUNDS.items() if key in entry)
    return f"{_TYPES.get(entry.get('type', ''), 'mapping')} {bounds}".strip()


def json_schema() -> dict[str, Any]:
    schema, study = ConfigModel.model_json_schema(), StudyModel.model_json_schema()
    definitions = {"Range": Range.model_json_schema(), "Design": Design.model_json_schema()}
    for part in (schema, study, definitions["Design"]):
        definitions |= part.pop("$defs", {})
    study["properties"]["sample"]["anyOf"] = [{"type": "string"}, {"$ref": "#/$defs/Design"}]
    study["properties"]["experiment"]["anyOf"] = [{"enum": builtin_names()}, {"pattern": r"\.py:"}]
    study["allOf"] = []
    for name in builtin_names():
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
            "sweep": {"properties": axes, "patternProperties": {r"\.": {}}, "additionalProperties": False},
        }
        study["allOf"].append({"if": {"properties": {"experiment": {"const": name}}}, "then": {"properties": own}})
    schema["properties"]["studies"]["additionalProperties"] = study
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "seisproof",
        "$defs": definitions,
    }


def as_yaml(value: object) -> str:
    """JSON is YAML. Plain words need no quotes."""
    if (
        isinstance(value, str)
        and re.fullmatch(r"[A-Za-z][\w.]*", value)
        and value.lower() not in ("null", "true", "false")
    ):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda model: model.model_dump(mode="json"))
