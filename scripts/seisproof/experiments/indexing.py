"""Indexing a field file once, so that each job reads only its own gathers."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.io.detect import Framing, Overrides
from seisproof.io.layout import Layout
from seisproof.io.traces import TraceFile

_ARRAYS = ("positions", "lengths", "lead")
_GROUPING_WORDS = ("cdp", "fldr", "ep", "tracf", "iline", "xline")


@dataclass(frozen=True)
class Gathers:
    """Traces grouped by a header word, in ascending order of its value."""

    keys: NDArray[np.int32]
    order: NDArray[np.int64]
    edges: NDArray[np.int64]

    @classmethod
    def of(cls, word: NDArray[np.int32]) -> Gathers:
        order = np.argsort(word, kind="stable")
        keys, starts = np.unique(word[order], return_index=True)
        return cls(keys, order, np.append(starts, len(word)))

    def __len__(self) -> int:
        return len(self.keys)

    def traces(self, gather: int) -> NDArray[np.int64]:
        """Indices into the file, from 0 and in file order."""
        return self.order[self.edges[gather] : self.edges[gather + 1]]


def index_file(p: Any, cell: Cell) -> xr.Dataset:
    overrides = Overrides(p.dt, p.allow_truncated, p.file_format, p.byte_order, p.sample_format)
    source = TraceFile.open(p.input, overrides)
    layout = source.layout
    scalars = {name: value for name, value in vars(layout).items() if name not in _ARRAYS}
    scalars |= {"framing": asdict(layout.framing), "dt": source.dt}
    return xr.Dataset(
        {name: ("trace", getattr(layout, name)) for name in _ARRAYS}, attrs={"layout": json.dumps(scalars)}
    )


def open_traces(p: Any, cell: Cell) -> TraceFile:
    """The input file of a step that needs `INDEX`."""
    index = cell.need("index")
    fields = json.loads(index.attrs["layout"]) | {name: index[name].values for name in _ARRAYS}
    fields |= {"framing": Framing(**fields["framing"]), "notes": tuple(fields["notes"])}
    return TraceFile(p.input, Layout(**fields))


def index_gathers(p: Any, cell: Cell) -> xr.Dataset:
    """A word that is zero throughout was never filled in, and would lump the whole file together."""
    words = open_traces(p, cell).words([p.key, *_GROUPING_WORDS])
    if not words[p.key].any() and len(words[p.key]) > 1:
        filled = [f"{name} ({len(np.unique(word))} values)" for name, word in words.items() if word.any()]
        choices = f" These are filled in: {', '.join(filled)}." if filled else ""
        raise InputError(
            f"{p.input}: header word '{p.key}' is zero in every trace, so it cannot group them. Set `key` to the "
            f"word that does; `key: ns` takes the whole file as one gather.{choices}"
        )
    gathers = Gathers.of(words[p.key])
    return xr.Dataset(
        {
            "keys": ("gather", gathers.keys),
            "order": ("trace", gathers.order),
            "edges": ("edge", gathers.edges),
        }
    )


def open_gathers(cell: Cell) -> Gathers:
    """The gathers of a step that needs `GATHERS`."""
    index = cell.need("gathers")
    return Gathers(index["keys"].values, index["order"].values, index["edges"].values)


def sample_range(source: TraceFile, first: float, last: float, what: str) -> slice:
    """The samples from time `first` to `last`, both included. `what` names the parameters in a message."""
    start, end = source.time[[0, -1]]
    slack = 1.001 * source.dt  # a record of 3 s often ends one sample short of it
    if first < start - slack or last > end + slack or first > end:
        hint = " Times are in seconds, not milliseconds." if last > 20 * max(end, end - start) else ""
        raise InputError(
            f"{source.path}: {what} spans {first:g} to {last:g} s, but the record runs from {start:g} to "
            f"{end:g} s. Move it inside.{hint}"
        )
    low, high = (round(float(time - start) / source.dt) for time in (first, last))
    return slice(max(low, 0), min(high + 1, source.layout.samples))


def example_file(content: bytes) -> xr.Dataset:
    """What the step of an example returns: the bytes of a SEG-Y file."""
    return xr.Dataset({"content": ("byte", np.frombuffer(content, np.uint8))})
