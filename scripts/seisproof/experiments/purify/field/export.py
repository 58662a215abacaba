"""The purified traces, and the estimates as tables."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np

from seisproof.experiments.purify.field.purified import Purified
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.io.writing import write_like

_COLUMNS = ("victim", "source", "crossfeed", "crossfeed_error", "reliable", "status", "shots_used")


def export(study: Study, folder: Path) -> None:
    purified = Purified(study)
    _write_traces(purified, folder)
    data = purified.data
    write_csv(folder / "crossfeed.csv", _COLUMNS, zip(*(data[name].values.tolist() for name in _COLUMNS), strict=True))
    if data.sizes["lag"] > 1:
        rows = (
            (*pair, lag, tap)
            for pair, taps in zip(purified.pairs, data["taps"].values.tolist(), strict=True)
            for lag, tap in zip(data["lag"].values.tolist(), taps, strict=True)
        )
        write_csv(folder / "filters.csv", ("victim", "source", "lag", "tap"), rows)


def _write_traces(purified: Purified, folder: Path) -> None:
    """In file order, whatever order the shots are in."""
    survey, shot = purified.survey, lru_cache(2)(purified.shot)
    source, shots = survey.source, survey.shots
    shot_of = np.repeat(np.arange(len(shots)), np.diff(shots.edges))[np.argsort(shots.order)]
    victims = np.isin(survey.channel, [victim for victim, _ in purified.taps])
    with write_like(source, folder / f"traces{source.suffix}") as write:
        for block in purified.cell.progress(source.blocks()):
            traces = source.read(block)
            for row in sorted(np.flatnonzero(victims[block]), key=lambda row: shot_of[block[row]]):
                traces[row] = shot(int(shot_of[block[row]])).get(int(block[row]), traces[row])
            write(source.headers(block), traces)
