"""A plain function as an experiment: its signature gives the parameters, and its docstring the help."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, TypedDict, get_args, get_origin

from pydantic import JsonValue, PydanticUserError, TypeAdapter, create_model
from pydantic_core import to_jsonable_python

from seisproof.errors import InputError
from seisproof.experiments.declare import (
    CASE,
    DATA,
    Experiment,
    Params,
    Step,
    code_setting,
    depends_setting,
    file_setting,
    setting,
)

FUNCTION = "experiment"  # the parameter under which the function reaches its cells
_TAKEN = (FUNCTION, CASE, "depends", "check")
_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


class Described(TypedDict):
    """What later stages know of a function, so that only the cells load it."""

    title: str
    parameters: dict[str, tuple[str, str, bool]]  # the help, the units, and whether it is a file
    seconds: float
    memory_mb: float


def describe_function(function: Callable[..., object], from_studies: Collection[str] = ()) -> Described:
    """The arguments named in `from_studies` are given other studies' data, whatever their type."""
    doc = inspect.getdoc(function) or ""
    parameters, helps = {}, _helps(doc)
    for own, kind in _parameters(function):
        text = helps.get(own.name) or f"The argument `{own.name}`."
        units = re.search(r"\[([^][]{1,12})\]\.?$", text)
        text = text[: units.start()].strip() if units else text
        parameters[own.name] = (
            text,
            units[1] if units else "1",
            Path in (kind, *get_args(kind)) or own.name in from_studies,
        )
    title = " ".join(doc.partition("\n\n")[0].split()) or f"The function {getattr(function, '__name__', '')}."
    seconds, memory = float(getattr(function, "seconds", 1.0)), float(getattr(function, "memory_mb", 500))
    return Described(title=title, parameters=parameters, seconds=seconds, memory_mb=memory)


def function_experiment(described: Described, function: Callable[..., object] | None = None) -> Experiment:
    """With `function`, the parameters have their types and defaults, to check a config by."""
    typed = {own.name: (kind, own.default) for own, kind in _parameters(function)} if function else {}
    fields: dict[str, tuple[object, object]] = {}
    for name, (text, units, is_file) in described["parameters"].items():
        kind, default = typed.get(name, (JsonValue, None))
        default = ... if default is inspect.Parameter.empty else default
        if is_file:
            fields[name] = (
                str | None,
                file_setting(str(default) if isinstance(default, Path) else default, text, takes=DATA),
            )
        else:
            fields[name] = _field(kind, default, units, text)
    fields["depends"] = list[str] | None, depends_setting()
    fields[FUNCTION] = str | None, code_setting(None, "The function.")
    params = create_model("FunctionParams", __base__=Params, **fields)  # type: ignore[call-overload]
    seconds, memory = described["seconds"], described["memory_mb"]
    step = Step("call", "plain.cells:call", seconds=lambda p: seconds, memory_mb=lambda p: memory)
    return Experiment(described["title"], params, step)


def takes_dataset(argument: inspect.Parameter, path: Path) -> bool:
    """Whether a file reaches the function opened: so its type says, or it has none and the file is a study's data."""
    is_untyped = argument.annotation is argument.empty and not isinstance(argument.default, Path)
    return "Dataset" in str(argument.annotation) or (is_untyped and path.suffix == ".nc")


def _field(kind: object, default: object, units: str, text: str) -> tuple[object, object]:
    if isinstance(default, float) and not math.isfinite(default):  # no config or key can hold it
        return float | None, setting(None, units, text)
    return kind, setting(default if default is ... else to_jsonable_python(default), units, text)


def _parameters(function: Callable[..., object]) -> Iterator[tuple[inspect.Parameter, object]]:
    """Each that a config can set, with its type."""
    for own in inspect.signature(function).parameters.values():
        if own.name == "rng" or own.kind in _STARRED:
            continue
        if own.name in _TAKEN or own.name.startswith(("_", "model_config")) or hasattr(dict, own.name):
            raise InputError(f"a config cannot set an argument called '{own.name}'. Rename it in the function.")
        kind = _type(own, getattr(inspect.unwrap(function), "__globals__", {}))
        if _can_be_typed(kind, own.default):
            yield own, kind
        elif own.default is own.empty:
            raise InputError(f"a config cannot give argument '{own.name}' a {kind}. Take a number, text, list or Path.")


def _type(own: inspect.Parameter, names: Mapping[str, object]) -> object:
    kind = own.annotation
    if "Dataset" in str(kind):
        return Path
    if isinstance(kind, str):  # under `from __future__ import annotations`
        try:
            kind = eval(kind, dict(names))
        except (NameError, AttributeError, TypeError, SyntaxError):
            kind = own.empty
    if kind is own.empty:
        # A bare `width=3` may well be swept through 2.5, so only a flag, a float or text fixes the type.
        return (
            Path
            if isinstance(own.default, Path)
            else {bool: bool, float: float, str: str}.get(type(own.default), JsonValue)
        )
    return kind | None if own.default is None and get_origin(kind) is not Annotated and isinstance(kind, type) else kind


def _can_be_typed(kind: object, default: object) -> bool:
    """An argument such as an array or a function keeps its default."""
    try:
        adapter: TypeAdapter[object] = TypeAdapter(kind)  # type: ignore[arg-type]
        if default is not inspect.Parameter.empty:
            to_jsonable_python(default)
        adapter.json_schema()
    except (PydanticUserError, ValueError, TypeError):
        return False
    return True


def _helps(doc: str) -> dict[str, str]:
    """Of each argument, from a docstring in the style of NumPy, Sphinx or Google, or from a line "name: text"."""
    from docstring_parser import parse

    styled = {param.arg_name: " ".join((param.description or "").split()) for param in parse(doc).params}
    return dict(re.findall(r"^ *(\w+): +(.+)", doc, re.MULTILINE)) | styled
