"""Estimating the leaks into each victim, a share of the victims in each job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from seisproof.experiments.cell import Cell
from seisproof.experiments.purify.field.channels import ChannelShots
from seisproof.io.labels import quantity
from seisproof.purify.estimate import Leak, estimate_crossfeed

if TYPE_CHECKING:
    from seisproof.experiments.purify.field import PurifyParams

# The variable, the field of `Leak` that it holds, its type and its meaning.
_PER_PAIR = (
    ("crossfeed", "crossfeed", float, "victim = clean + crossfeed x source; through a filter, the ratio of the rms"),
    ("crossfeed_error", "error", float, "one standard deviation; infinite where simplicity has no peak"),
    ("reliable", "reliable", bool, "within the tolerance nine times in ten, and so removed in the exported file"),
    ("status", "status", "U10", "reliable, undetected, uncertain, varies, shared or no data"),
    ("shots_used", "shots", int, "shots that took part"),
    ("average_used", "average", int, "samples in the moving average"),
    ("whitened", "whitened", bool, "the whitened traces gave the smaller error"),
)


def estimate_part(p: PurifyParams, cell: Cell) -> xr.Dataset:
    spread = ChannelShots(p, cell)
    pairs, found = spread.pairs(), dict[int, Leak]()
    victims = sorted({victim for victim, _ in pairs})
    for number in cell.progress(cell.share(len(victims))):
        # In order of channel, so that the order of the list cannot matter.
        sources = sorted((source, row) for row, (victim, source) in enumerate(pairs) if victim == victims[number])
        traces = spread.pooled([victims[number], *(source for source, _ in sources)], p.max_shots)
        leaks = estimate_crossfeed(
            traces[0], traces[1:], p.measure, p.average, p.filter_length, p.tolerance, p.whiten, p.max_crossfeed
        )
        found.update(zip((row for _, row in sources), leaks, strict=True))
    variables = {
        name: quantity("pair", np.array([getattr(leak, field) for leak in found.values()], kind), "1", meaning)
        for name, field, kind, meaning in _PER_PAIR
    }
    taps = np.reshape([leak.taps for leak in found.values()], (-1, p.filter_length))
    variables["taps"] = quantity(("pair", "lag"), taps, "1", "weight of the source delayed by the lag")
    lags = np.round(spread.survey.dt * (np.arange(p.filter_length) - p.filter_length // 2), 15)
    rows = np.array(list(found), int)
    channels = np.array(pairs)[rows]
    coords = {
        "pair": quantity("pair", rows + 1, "1", "place in the list of pairs"),
        "victim": quantity("pair", channels[:, 0], "1", "channel that is leaked into"),
        "source": quantity("pair", channels[:, 1], "1", "channel that leaks"),
        "lag": quantity("lag", lags, "s", "delay of the source"),
    }
    return xr.Dataset(variables, coords)


def join_parts(p: PurifyParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    return xr.concat([part for part in parts if part.sizes["pair"]], "pair").sortby("pair")
