"""Space-filling designs: a study's `sample`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Literal

from pydantic import model_validator

from seisproof.experiments.declare import Model, setting
from seisproof.pipeline.keys.grids import MAX_CELLS


class Span(Model):
    """The values of one parameter that a sample is drawn from. For a whole-number parameter they are rounded."""

    start: float = setting(..., "", "The least value.", allow_inf_nan=False)
    stop: float = setting(..., "", "The greatest value.", allow_inf_nan=False)
    scale: Literal["linear", "log"] = setting("linear", "", "Evenly in the value, or in its logarithm.")

    @model_validator(mode="after")
    def _spans(self) -> Span:
        if self.scale == "log" and min(self.start, self.stop) <= 0:
            raise ValueError("a log scale needs start and stop above zero.")
        if self.start == self.stop:
            raise ValueError("start and stop are equal. Give the value under params instead.")
        return self

    def at(self, share: float) -> float:
        """Rounded to 12 digits, so that every machine makes the same cells."""
        if self.scale == "log":
            return float(f"{self.start ** (1 - share) * self.stop**share:.12g}")
        return float(f"{self.start * (1 - share) + self.stop * share:.12g}")


class Design(Model):
    method: Literal["latin", "sobol", "random"] = setting(
        "latin", "", "Raising `num` keeps the earlier cells of `sobol` and `random`. `latin` is drawn anew."
    )
    num: int = setting(..., "", "How many cells.", ge=1, le=MAX_CELLS)
    ranges: dict[str, Span] = setting(..., "", "For each parameter: `start`, `stop` and `scale`.", min_length=1)

    def columns(self, seed: int) -> Mapping[str, list[float]]:
        """The values of each parameter. They do not depend on the order in which the ranges are written."""
        import numpy as np
        from scipy.stats import qmc

        names, rng = sorted(self.ranges), np.random.default_rng(seed)
        if self.method == "random":
            shares = rng.random((self.num, len(names)))
        else:
            engine = (qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube)(len(names), seed=rng)
            with warnings.catch_warnings(action="ignore"):  # that Sobol's is most even at a power of two
                shares = engine.random(self.num)
        return {name: list(map(self.ranges[name].at, shares[:, names.index(name)].tolist())) for name in self.ranges}
