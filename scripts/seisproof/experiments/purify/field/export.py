"""The purified traces, and the estimates as tables."""

from __future__ import annotations

from pathlib import Path

from seisproof.experiments.purify.field.purified import Purified
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.survey.export import write_traces

_COLUMNS = ("victim", "source", "crossfeed", "crossfeed_error", "reliable", "status", "shots_used")


def export(study: Study, folder: Path) -> None:
    purified = Purified(study)
    steps = {"crossfeed": f"removed for {len(purified.taps)} pairs of channels"} if purified.taps else {}
    write_traces(purified.spread.survey, folder / "traces", purified.read, steps, progress=purified.cell.progress)
    data = purified.data
    write_csv(folder / "crossfeed.csv", _COLUMNS, zip(*(data[name].values.tolist() for name in _COLUMNS), strict=True))
    if data.sizes["lag"] > 1:
        rows = (
            (*pair, lag, tap)
            for pair, taps in zip(purified.pairs, data["taps"].values.tolist(), strict=True)
            for lag, tap in zip(data["lag"].values.tolist(), taps, strict=True)
        )
        write_csv(folder / "filters.csv", ("victim", "source", "lag", "tap"), rows)
