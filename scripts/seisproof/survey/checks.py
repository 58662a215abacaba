"""What is wrong with the headers, each as a finding with its fix."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seisproof.io.sets import TraceSet
from seisproof.survey.geometry import Floats, Words, raw_coordinates
from seisproof.survey.reading import FOOT, Reading

_SCALARS = (0, 1, 10, 100, 1000, 10000)
_LEAST_OFFSET = 10  # in the word's own unit: shorter ones are too coarsely rounded to compare
_LEAST_VALUES = 32  # shorter traces of signs can be equal by chance


def stretch(distances: Floats, offsets: NDArray[np.number]) -> float:
    """Distances from coordinates over those in the word `offset`; one if that word is too coarse to tell."""
    far = np.abs(offsets) >= _LEAST_OFFSET
    return float(np.median(distances[far] / np.abs(offsets[far]))) if far.any() else 1.0


def check_scalars(words: Words, reading: Reading) -> Iterator[str]:
    used = {"scalco": ("sx", "sy", "gx", "gy"), "scalel": ("selev", "gelev", "sdepth")}
    for name, scaled in used.items():
        if (name == "scalco" and reading.coordinate_scale) or not any(words[word].any() for word in scaled):
            continue
        values = np.unique(np.where(np.abs(words[name]) <= 1, 1, words[name]))
        fix = "set `coordinate_scale`" if name == "scalco" else "give the elevations in a `geometry` table"
        if len(odd := values[~np.isin(np.abs(values), _SCALARS)]):
            yield f"The scalar '{name}' is {odd[0]}, which is no power of ten. It is applied; if it is wrong, {fix}."
        if len(values) > 1:
            listed = ", ".join(map(str, values[:4]))
            yield f"The scalar '{name}' changes between traces ({listed}). Each is applied; if one is wrong, {fix}."


def check_offsets(words: Words, distances: Floats, reading: Reading, unit: float) -> Iterator[str]:
    """`distances` are those between the coordinates, in meters."""
    offsets = np.abs(words["offset"].astype(np.float64))
    if abs((ratio := stretch(distances / unit, offsets)) - 1) > 0.1:
        scale = suggested_scale(words, reading, unit)
        fix = f"`coordinate_scale: {scale:g}`" if scale else "`coordinate_scale`"
        yield (
            f"The coordinates put the receivers {ratio:.3g} times as far from their shots as header word 'offset' "
            f"does. If 'scalco' ({words['scalco'][0]}) is wrong, set {fix}; if the offsets are, check `units`."
        )
    elif offsets.any() and (off := np.sum(np.abs(distances / unit - offsets) > 2 + 0.1 * offsets)):
        yield (
            f"In {off:,} of {len(offsets):,} traces, header word 'offset' differs from the distance between the "
            "coordinates by more than a tenth. Mend those headers, or give a `geometry` table."
        )


def suggested_scale(words: Words, reading: Reading, unit: float) -> float | None:
    """The power of ten of a meter or a foot that makes the coordinates agree with the offsets, if one does."""
    raw = raw_coordinates(words, reading)
    if not (np.abs(words["offset"]) >= _LEAST_OFFSET).any():
        return None
    ratio = stretch(np.hypot(*(raw[:, 2:] - raw[:, :2]).T), words["offset"])
    scales = np.outer([1.0, FOOT], 10.0 ** np.arange(-5, 5)).ravel()
    near = scales[np.abs(scales * ratio / unit - 1) < 0.03]
    return float(f"{near[0]:.6g}") if len(near) else None


def check_records(words: Words) -> Iterator[str]:
    """A record number that starts again, as it does from line to line or from day to day."""
    if not words["fldr"].any() or len(np.unique(words["fldr"])) == 1:
        return
    shots = np.unique(np.column_stack([words["fldr"], words["sx"], words["sy"]]), axis=0)
    numbers, places = np.unique(shots[:, 0], return_counts=True)
    if places.max() > 1 and len(np.unique(words["scalco"])) == 1:
        yield (
            f"'fldr' {numbers[places.argmax()]} has {places.max()} source positions, so it does not tell the shots "
            "apart. To group by shot, give `key` a list, such as [fldr, sx]."
        )
    pairs = len(np.unique(np.column_stack([words["fldr"], words["tracf"]]), axis=0))
    if len(np.unique(words["tracf"])) > 1 and (repeats := len(words["fldr"]) - pairs):
        yield (
            f"{repeats:,} traces repeat the 'fldr' and 'tracf' of another, so those two do not name a channel. "
            "Where a channel or station is asked for, name another header word."
        )


def lines_under(words: Words) -> str:
    """The fault of a 3-D survey whose `cdp` numbers start again on each line; empty if it has none."""
    bins = np.unique(np.column_stack([words["iline"], words["xline"], words["cdp"]]), axis=0)
    inlines, crosslines, cdps = (len(np.unique(column)) for column in bins.T)
    # Other things are kept in these bytes too. They are lines only if `cdp` counts along one of them.
    follows = any(len(np.unique(bins[:, [axis, 2]], axis=0)) == len(np.unique(bins[:, axis])) for axis in (0, 1))
    if not follows or min(inlines, crosslines, cdps) < 2 or not cdps < len(bins) <= len(words["cdp"]) / 2:
        return ""
    return (
        f"'cdp' repeats over lines: its {cdps:,} values fall in {len(bins):,} bins of inline and crossline. Set "
        "`key: [189, 193]`, or `key: [cdp]` to join the lines."
    )


def find_copies(traces: TraceSet, live: NDArray[np.bool_]) -> NDArray[np.int32]:
    """For each trace, the first live one with the same samples; -1 if it is that one, or is constant."""
    prints = np.zeros(len(traces), np.int64)
    for block in traces.blocks(np.flatnonzero(live)) if traces.layout.samples >= _LEAST_VALUES else ():
        samples = traces.read(block)
        varies = (samples != samples[:, :1]).any(axis=1) & np.isfinite(samples).any(axis=1)
        prints[block[varies]] = [hash(row.tobytes()) for row in samples[varies]]
    _, first, own = np.unique(prints, return_index=True, return_inverse=True)
    return np.where((prints != 0) & (first[own] != np.arange(len(prints))), first[own], -1).astype(np.int32)


def check_copies(copy_of: NDArray[np.int32]) -> Iterator[str]:
    if len(copies := np.flatnonzero(copy_of >= 0)):
        yield (
            f"{len(copies):,} traces are exact duplicates of others; the first is trace {copies[0] + 1}, a copy of "
            f"trace {copy_of[copies[0]] + 1}. Their noise stacks as signal would: remove them, or set 'trid' to 2."
        )
