"""What was found and removed, why the rest was not, and the setting to use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from seisproof.experiments.purify.field.purified import Purified
from seisproof.experiments.study import Study, Summary, describe
from seisproof.io.labels import quantity

_LISTED = 5  # pairs named in one finding
_MEANING = {
    "undetected": "The estimate is within two errors of zero, but a crossfeed of about {hidden:.2g} could hide there",
    "uncertain": "The error is too large to act on. The victim must be quiet somewhere while the source is loud, which "
    "vibroseis records and near victims seldom allow. More shots help, and so does a `filter_length` over 1 if the "
    "leak is delayed or filtered. A tapered mute also widens the error, so purify before muting",
    "varies": "The shots disagree, so one weight would harm some of them. Split the file where the wiring changed",
    "shared": "The victim's weights add up to too much for a leak, or would leave it no arrivals of its own, so the "
    "channels probably record the same arrivals. If their gains differ that much, raise `max_crossfeed`",
    "no data": "The channels are dead or copies of each other, or share too few live samples for this many weights",
}


def summarize(study: Study) -> Summary:
    data, reliable = study.data, study.data["reliable"].astype(bool)
    count = reliable.sum("pair")
    spread = (data["crossfeed_error"] / abs(data["crossfeed"])).where(reliable).sum("pair") / count.clip(1)
    scores = xr.Dataset(
        {
            "reliable_pairs": quantity(count.dims, count.values, "1", "pairs flagged reliable"),
            "relative_error": quantity(count.dims, spread.where(count > 0).values, "1", "their mean relative error"),
        },
        {name: data[name].variable for name in study.sweep},
    )
    chosen = list(study.selections())[np.lexsort((spread.values.ravel(), -count.values.ravel()))[0]]
    purified = Purified(replace(study, recommended=chosen))
    findings = [_removed(purified), *_left(purified)]
    if chosen:
        findings.append(
            f"Recommended and exported: {describe(chosen)}. It gives the most reliable pairs, then the least error."
        )
    return Summary([*findings, *_reading(purified)], scores, recommended=chosen)


def _listed(entries: list[str]) -> str:
    more = f", and {len(entries) - _LISTED} more in crossfeed.csv" if len(entries) > _LISTED else ""
    return ", ".join(entries[:_LISTED]) + more


def _names(purified: Purified) -> list[str]:
    return [f"{source} into {victim}" for victim, source in purified.pairs]


def _removed(purified: Purified) -> str:
    count, data = int(purified.reliable.sum()), purified.data
    text = f"Reliable estimates: {count} of {len(purified.pairs)}."
    if not count:
        return f"{text} Nothing is removed, so the exported traces are those of the input."
    names, size, error = _names(purified), data["crossfeed"].values, data["crossfeed_error"].values
    rows = sorted(np.flatnonzero(purified.reliable), key=lambda row: -abs(size[row]))
    entries = [f"{names[row]} ({size[row]:.4g} ± {error[row]:.1g})" for row in rows]
    return f"{text} Only these are removed in the exported file: channel {_listed(entries)}."


def _left(purified: Purified) -> Iterator[str]:
    names = _names(purified)
    for status, meaning in _MEANING.items():
        if rows := np.flatnonzero(purified.data["status"].values == status).tolist():
            why = meaning.format(hidden=2 * np.median(purified.data["crossfeed_error"].values[rows]))
            listed = _listed([names[row] for row in rows])
            yield f"{status.capitalize()}, and left as recorded: channel {listed}. {why}."


def _reading(purified: Purified) -> Iterator[str]:
    index = purified.spread.index
    shots, used = len(index.shots), int(purified.data["shots_used"].max())
    grouping = f"as {shots} shots {index.grouping}, with up to {used} pooled" if shots > 1 else "as one record"
    yield f"The file is read {grouping}. Channels are numbered by {index.numbering}."
    if purified.spread.p.pairs is None:
        yield f"No `pairs` were given, so only the loudest channel, {purified.pairs[0][1]}, was tried as a source."
    if unplaced := index.unplaced:
        yield (
            f"Traces left as they are, in shots of an unusual size: {unplaced}. Their channels are unknown; set "
            "`channel` to the header word that numbers them."
        )
