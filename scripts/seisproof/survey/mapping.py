"""Mapping a function over gathers in parts, and joining the results in file order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

from seisproof.io.labels import quantity
from seisproof.survey.gathers import Gathers


@dataclass(frozen=True)
class Column:
    """A result of the work on one gather.

    With "trace" first in `dims`, the work gives a row for each trace of its gather; with "gather", it gives
    that gather's one entry; with neither, an array that is summed over the gathers. `fill` is for the traces
    that are in no gather.
    """

    dims: tuple[str, ...]
    units: str
    long_name: str
    dtype: DTypeLike = np.float64
    fill: float | str = 0


def map_gathers(
    work: Callable[[int], Mapping[str, ArrayLike]], numbers: Iterable[int], columns: Mapping[str, Column]
) -> xr.Dataset:
    """One part: `work(number)` for each of `numbers`, which may be none."""
    done: list[int] = []
    found: dict[str, list[np.ndarray]] = {name: [] for name in columns}
    for number in numbers:
        done.append(number)
        for name, values in work(number).items():
            found[name].append(np.asarray(values, columns[name].dtype))
            if columns[name].dims[0] not in ("trace", "gather"):
                found[name] = [np.sum(found[name], axis=0)]
    variables = {
        name: (dims, np.stack(rows) if dims[0] == "gather" else np.concatenate(rows))
        for name, rows in found.items()
        if rows and (dims := columns[name].dims)
    }
    return xr.Dataset(variables | {"number": ("gather", np.array(done, np.int64))})


def join_gathers(
    parts: Iterable[xr.Dataset], gathers: Gathers, count: int, columns: Mapping[str, Column]
) -> xr.Dataset:
    """The parts as one result over `count` traces. Each is put in place as it is loaded, to hold no second copy."""
    sizes = {"trace": count, "gather": len(gathers)}
    joined: dict[str, np.ndarray] = {}
    for part in parts:
        numbers = part["number"].values
        rows = {"gather": numbers, "trace": np.concatenate([np.zeros(0, int), *map(gathers.traces, numbers)])}
        for name in (name for name in columns if name in part):
            column, values = columns[name], part[name].values
            if (first := column.dims[0]) not in sizes:
                joined[name] = joined.get(name, 0) + values
                continue
            if name not in joined:
                joined[name] = np.full((sizes[first], *values.shape[1:]), column.fill, column.dtype)
            joined[name][rows[first]] = values
    labeled = {
        name: quantity(own.dims, joined[name], own.units, own.long_name)
        for name, own in columns.items()
        if name in joined
    }
    dims = {dim for variable in labeled.values() for dim in variable.dims}
    coords = trace_coords(count) if "trace" in dims else {}
    return xr.Dataset(labeled, coords | (gather_coords(gathers) if "gather" in dims else {}))


def trace_coords(count: int) -> dict[str, xr.Variable]:
    return {"trace": quantity("trace", np.arange(1, count + 1), "1", "trace number in the file")}


def gather_coords(gathers: Gathers) -> dict[str, xr.Variable]:
    """`gather`, and under a list as key, a coordinate for each word."""
    meaning = "number of the gather" if gathers.words else "value of the key word"
    words = {
        name if name.isidentifier() else f"byte_{name.partition(':')[0]}": quantity(
            "gather", own, "1", f"header word {name}"
        )
        for name, own in gathers.words.items()
    }
    return {"gather": quantity("gather", gathers.keys, "1", meaning), **words}
