"""What summaries, figures and exports see of a study, and what they hand back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seisproof.experiments.cell import Cell
from seisproof.experiments.claims import Claim
from seisproof.experiments.declare import CASE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Selection = Mapping[str, Any]


@dataclass(frozen=True)
class Summary:
    findings: list[str]  # sentences for the top of the report, the main one first
    data: xr.Dataset = field(default_factory=xr.Dataset)
    claims: list[Claim] = field(default_factory=list)
    recommended: Selection = field(default_factory=dict)  # a value of each swept parameter


@dataclass(frozen=True)
class Plot:
    name: str  # of the file, without .png
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Study:
    """`data` is data.nc with numeric axes ascending. `summary` is summary.nc, once it is made."""

    params: Mapping[str, Any]  # the fixed ones
    sweep: Mapping[str, list[Any]]  # in the order of `data`
    data: xr.Dataset
    # The parameters (files as paths) and the needed steps of one cell, as its own step sees them.
    open: Callable[[Selection], tuple[Any, Cell]]
    summary: xr.Dataset = field(default_factory=xr.Dataset)
    recommended: Selection = field(default_factory=dict)
    cases: Mapping[str, Selection] = field(default_factory=dict)  # the parameters that each sets

    def values(self, name: str) -> list[Any]:
        """The values of a parameter, swept or fixed."""
        if any(name in own for own in self.cases.values()):
            return [own[name] for own in self.cases.values()]
        return list(self.sweep[name]) if name in self.sweep else [self.params[name]]

    def selections(self) -> Iterator[dict[str, Any]]:
        """Every cell, as its values of the swept parameters and of those that its case sets."""
        for values in product(*self.sweep.values()):
            selection = dict(zip(self.sweep, values, strict=True))
            yield selection | dict(self.cases.get(selection.get(CASE, ""), {}))

    def per_cell(self, name: str, default: float = 0.0) -> np.ndarray:
        """A result or a parameter, with one value for each of `selections`. `default` stands for an unset one."""
        if name in self.data.data_vars:
            return self.data[name].values.ravel()
        return np.array(
            [default if (own := {**self.params, **cell}.get(name)) is None else own for cell in self.selections()]
        )

    def best(self, *ranks: ArrayLike) -> Selection:
        """The cell with the least first rank. Later ranks break ties, and then the order of the cells. NaN is last."""
        return list(self.selections())[np.lexsort([np.ravel(rank) for rank in reversed(ranks)])[0]]

    def at(self, selection: Selection) -> xr.Dataset:
        """The data at some values. Fixed parameters in `selection` are ignored."""
        swept = {name: self.sweep[name].index(value) for name, value in selection.items() if name in self.sweep}
        return self.data.isel(swept)

    def grid(self, *names: str) -> xr.Dataset:
        """The data with each of `names` as a dimension, of length one if that parameter is fixed."""
        return self.data.expand_dims({name: [self.params[name]] for name in names if name not in self.sweep})

    def plane(self, *names: str, **at: Any) -> xr.Dataset:
        """`grid` with no swept dimension but `names`. Others are at `at`, or else at their middle value."""
        others = {
            name: values.index(at[name]) if name in at else len(values) // 2
            for name, values in self.sweep.items()
            if name not in names
        }
        return self.grid(*names).isel(others).transpose(*names, ...)

    def held(self, *names: str, **at: Any) -> str:
        """For a caption: where `plane` holds the other swept parameters."""
        others = {k: at.get(k, v[len(v) // 2]) for k, v in self.sweep.items() if k not in names}
        return f" At {describe(others)}." if others else ""


def describe(selection: Selection) -> str:
    """Values as text, such as "max_shift = 0.02, pilot = own"."""
    return ", ".join(f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in selection.items())
