"""`seisproof.read`: whatever `input` can name, as one array."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import NoReturn

import xarray as xr

from seisproof.errors import InputError, suggest
from seisproof.experiments import experiment_names, load_experiment
from seisproof.experiments.cell import Cell, Values
from seisproof.io.arrays import as_array
from seisproof.io.framing import Overrides
from seisproof.io.sets import TraceSet
from seisproof.survey.inputs import find_files


def read(
    path: str | Path | Sequence[str | Path],
    *,
    dt: float | None = None,
    allow_truncated: bool = False,
    file_format: str = "auto",
    byte_order: str = "auto",
    sample_format: str = "auto",
    trace_samples: int | None = None,
    delay: float | None = None,
) -> xr.DataArray:
    """Read a SEG-Y, SU or SEG-2 file, a list, a glob, a folder or `example:NAME` as (trace, time).

    `trace` counts from 1 and `time` is seconds of recorded time. The usual header words, and all
    others that are not zero throughout, are coordinates, unscaled, under their SU names. A file with
    no sample interval gives a warning and no `time` coordinate. The options override the headers.
    """
    overrides = Overrides(dt, allow_truncated, file_format, byte_order, sample_format, trace_samples, delay)
    kind, _, name = path.partition(":") if isinstance(path, str) and not Path(path).exists() else ("", "", "")
    if kind == "study":
        raise InputError(f"{path}: names a study, which only a config can do. Read the file that it exported.")
    if kind == "example":
        with TemporaryDirectory() as folder:
            (file := Path(folder) / "example.sgy").write_bytes(_example(name))
            return as_array(TraceSet.gather(str(path), [file], overrides))
    files = find_files(path)
    return as_array(TraceSet.gather(files.label, files.paths, overrides))


def _example(name: str) -> bytes:
    """As a config with the default seed makes it. A method in front, as in "purify.shots", says whose it is."""
    steps = {
        f"{each.partition('.')[0]}.{own}": step
        for each in experiment_names()
        for own, step in load_experiment(each).examples.items()
    }
    found = [full for full in steps if name in (full, full.partition(".")[2])]
    if not found:
        raise InputError(f"there is no example '{name}'. {suggest(name, steps)}")
    if len({steps[full].function for full in found}) > 1:
        warnings.warn(f"example:{name} is read as example:{found[0]}. There is also example:{found[1]}.", stacklevel=3)
    made = steps[found[0]]

    def need(step: str) -> NoReturn:
        raise InputError(f"example:{name} is made by a run. Read the copy that its study exports.")

    make = resolve_name(f"seisproof.experiments.{made.function}")
    return bytes(make(Values({}), Cell(json.dumps([0, made.name, {}]), need, need))["content"].values)
