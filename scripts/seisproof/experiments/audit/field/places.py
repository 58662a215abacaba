"""Where events were added or removed, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import ndimage

from seisproof.experiments.audit.field.bench import Bench
from seisproof.signals.arrays import Mask

_MOST_PLACES = 6  # in one finding
_MEANINGS = {
    "added": "The output holds events that the data do not",
    "removed": "The output lacks events that the data hold",
}


def changes(bench: Bench, data: xr.Dataset) -> Iterator[str]:
    """A warning for `added` and one for `removed`, or a sentence that there is no cause for either."""
    tested, chance = max(int((data["tested"] == 1).sum()), 1), f"{100 * bench.p.significance:g}%"
    marks = {name: data[name].values == 1 for name in _MEANINGS}
    # Noise gives so clear a change anywhere in the survey with a chance of about `significance`.
    sure = data["change_p_value"].values <= bench.p.significance / tested
    places = {name: _places(bench, marked, sure) for name, marked in marks.items()}
    for name, found in places.items():
        if found:
            more = f", and {len(found) - _MOST_PLACES:,} smaller places" if len(found) > _MOST_PLACES else ""
            yield (
                f"Warning: {_MEANINGS[name]} in {marks[name].sum() / tested:.1%} of the windows (`{name}`): "
                f"{'; '.join(found[:_MOST_PLACES])}{more}. Noise marks up to {chance}, in small scattered patches."
            )
    if not any(places.values()):
        count = np.count_nonzero(marks["added"] | marks["removed"])
        stray = (
            f" Scattered marks cover {count / tested:.1%} of the windows; noise gives up to {chance}." if count else ""
        )
        yield f"No event was found added to the data or removed from them.{stray}"


def _places(bench: Bench, marks: Mask, sure: Mask) -> list[str]:
    """Connected marks, the largest first: those with a `sure` window, and those too large for one false alarm."""
    found, reach = [], bench.windows.length * bench.survey.dt / 4
    for number in np.unique(bench.gathers.number_of(len(marks))[marks.any(axis=1)]).tolist():
        rows = bench.gathers.traces(number)
        labels = ndimage.label(marks[rows], np.ones((3, 3)))[0]
        for place, (traces, windows) in enumerate(ndimage.find_objects(labels), 1):
            inside = labels[traces, windows] == place
            if (size := inside.sum()) > 2 * bench.windows.width or sure[rows[traces], windows][inside].any():
                first, last = bench.time[windows][[0, -1]] + [-reach, reach]
                where = f"traces {traces.start + 1}-{traces.stop} of {bench.gathers.describe(bench.key, number)}"
                found.append((size, f"{where} at {first:.3g} to {last:.3g} s"))
    return [text for _, text in sorted(found, key=lambda place: -place[0])]
