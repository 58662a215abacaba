"""Calling a user's function, and making a dataset of what it returns."""

from __future__ import annotations

import inspect
import random
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import get_type_hints

import numpy as np
import xarray as xr
from pydantic import PydanticUserError, TypeAdapter

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell, Values
from seisproof.experiments.plain import takes_dataset
from seisproof.experiments.plain.isolation import isolated, restoring_settings
from seisproof.experiments.reach import change_time
from seisproof.experiments.study import describe
from seisproof.experiments.usercode import UserFunction, leaving_no_trace

_COPIED_BYTES = 30_000_000  # a fork copies larger data only where they are written to
_NAME = re.compile(r"\w([^/\x00-\x1f]*[^/\s])?")  # what NetCDF takes


def call(p: Values, cell: Cell) -> xr.Dataset:
    source: UserFunction = p.experiment
    given = {name: _plain(value) for name, value in p.items() if name not in ("experiment", "depends")}
    with leaving_no_trace():
        function = source.load()
        arguments = inspect.signature(function).parameters
        paths = {name: path for name, path in given.items() if isinstance(path, Path)}
        given |= {k: _open(v, change_time(str(v))) for k, v in paths.items() if takes_dataset(arguments[k], v)}
        datasets = {name: value for name, value in given.items() if isinstance(value, xr.Dataset)}
        if sum(own.nbytes for own in datasets.values()) < _COPIED_BYTES and source.use_once():
            with restoring_settings():
                return _call(source, function, given | {k: v.copy(deep=True) for k, v in datasets.items()}, cell)
        return isolated(lambda: _call(source, function, given, cell), f"{source} {_about(given)}".strip())


def _about(given: Mapping[str, object]) -> str:
    shown = {name: value for name, value in given.items() if not isinstance(value, xr.Dataset)}
    return f"at {describe(shown)}" if shown else ""


def _call(source: UserFunction, function: Callable[..., object], given: dict[str, object], cell: Cell) -> xr.Dataset:
    about = _about(given)
    # A function that draws from the global generators gets a stream of its cell too.
    seed = int(cell.rng("global").integers(2**32))
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    arguments = inspect.signature(function).bind_partial()
    arguments.arguments.update(_typed(function, given))
    if "rng" in arguments.signature.parameters:
        arguments.arguments["rng"] = cell.rng()
    arguments.apply_defaults()
    try:
        result = function(*arguments.args, **arguments.kwargs)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise source.failure(error, about) from None
    try:
        return as_dataset(result, source.name if source.name not in given else "value")
    except (TypeError, ValueError) as error:
        fix = "Return a number, an array, a dict of them or an xarray Dataset."
        raise InputError(f"{source}, {about or 'as called'}: {error}. {fix}") from None


def as_dataset(result: object, name: str) -> xr.Dataset:
    """An array's axes are called `<name>_0`, `<name>_1` and so on, unless it is a DataArray."""
    if isinstance(result, xr.DataArray):
        result = {result.name or name: result}
    elif isinstance(result, tuple) and hasattr(result, "_asdict"):
        result = result._asdict()
    if not isinstance(result, xr.Dataset):
        named = result if isinstance(result, Mapping) else {name: result}
        result = xr.Dataset({str(key): _variable(str(key), value) for key, value in named.items()})
    if not result.data_vars:
        raise ValueError("the result is empty")
    variables = dict(own for key, variable in result.variables.items() for own in _storable(str(key), variable))
    dataset = xr.Dataset(variables, attrs=_attributes(result.attrs))
    return dataset.set_coords([key for key in result.coords if key in variables])


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _typed(function: Callable[..., object], given: dict[str, object]) -> dict[str, object]:
    """A config holds lists and text where the signature may ask for tuples or an Enum."""
    hints = {}
    with suppress(NameError, TypeError, AttributeError):
        hints = get_type_hints(function)
    typed = dict(given)
    for name, own in inspect.signature(function).parameters.items():
        if name in hints and isinstance(given.get(name), list | str | dict):
            with suppress(PydanticUserError, ValueError):
                typed[name] = TypeAdapter(hints[name]).validate_python(given[name])
        elif isinstance(own.default, float) and given.get(name, 0) is None and not np.isfinite(own.default):
            del typed[name]
        elif isinstance(own.default, tuple) and isinstance(value := given.get(name), list):
            typed[name] = tuple(value)
    return typed


@lru_cache(maxsize=4)
def _open(path: Path, changed: int) -> xr.Dataset:
    """Once for a batch."""
    try:
        return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as NetCDF ({error}). Give a study, as study:NAME.") from None


def _variable(name: str, value: object) -> xr.DataArray | xr.Variable:
    if isinstance(value, xr.DataArray | xr.Variable):
        return value
    if isinstance(value, np.ma.MaskedArray) or value is np.ma.masked:
        value = np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    elif isinstance(value, list | tuple) and any(isinstance(item, np.ma.MaskedArray) for item in value):
        value = [_variable(name, item).values for item in value]
    values = np.asarray(str(value) if isinstance(value, Path) else value)
    if values.dtype.kind == "O":
        raise TypeError(f"'{name}' is a {type(value).__name__}, which cannot be stored")
    return xr.Variable([f"{name}_{axis}" for axis in range(values.ndim)], values)


def _storable(name: str, variable: xr.Variable) -> Iterator[tuple[str, xr.Variable]]:
    """With its labels. NetCDF has no complex numbers and no half floats."""
    for own in (name, *map(str, variable.dims)):
        if not _NAME.fullmatch(own):
            raise ValueError(f"'{own}' cannot name a variable: it must start with a letter and have no slash")
    values, attrs = variable.values, {"units": "1", "long_name": name} | _attributes(variable.attrs)
    if values.dtype.kind == "c":
        yield f"{name}_real", xr.Variable(variable.dims, values.real, attrs | {"long_name": f"real part of {name}"})
        yield (
            f"{name}_imag",
            xr.Variable(variable.dims, values.imag, attrs | {"long_name": f"imaginary part of {name}"}),
        )
    elif values.dtype.kind in "biuf":
        yield name, xr.Variable(variable.dims, values.astype("f4") if values.dtype == "f2" else values, attrs)
    elif values.dtype.kind in "UST" or all(isinstance(own, str) for own in values.flat):
        yield name, xr.Variable(variable.dims, np.array(values.tolist()).astype(str), attrs)
    else:
        raise TypeError(f"'{name}' holds {values.dtype} values, which cannot be stored")


def _attributes(attrs: Mapping[object, object]) -> dict[str, object]:
    return {str(key): value if type(value) in (int, float, str) else str(value) for key, value in attrs.items()}
