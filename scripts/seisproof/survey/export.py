"""Writing traces back under their input's headers, with their history."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.io.layout import time_unit
from seisproof.io.words import WORDS, find_word, get_word, scale_factor, set_word
from seisproof.io.writing import Write, add_static, write_like
from seisproof.survey.datum import are_pending
from seisproof.survey.gathers import Gathers, key_words
from seisproof.survey.geometry import Floats
from seisproof.survey.kinds import DEAD_CODE
from seisproof.survey.numbering import listed_stations
from seisproof.survey.opening import unit_of
from seisproof.survey.reading import Reading
from seisproof.survey.stack_headers import stack_words
from seisproof.survey.survey import FILE_WORD, Indices, Mask, Survey

_MOST_SUMMED = 32767  # the header words that count have two bytes
Process = Callable[[Indices], NDArray[np.floating]]
Progress = Callable[[Iterable[Indices]], Iterable[Indices]]


def write_traces(
    survey: Survey,
    stem: Path,
    process: Process,
    steps: Mapping[str, str],
    *,
    statics: Floats | None = None,
    killed: Mask | None = None,
    progress: Progress = iter,
) -> Path:
    """Every trace in input order, to `stem` with the format's suffix.

    `process(indices)` gives the new samples of a block; all but live traces keep their old ones. `steps` is
    added to the history. `statics`, in seconds for every trace, is added to `tstat`. If it has two
    rows, they are the source's and the receiver's, and go to `sstat` and `gstat` too. `killed` traces are marked dead.
    """
    order, live = survey.traces.layout.framing.order, survey.live
    # Statics that were only computed are no part of what the export's words add up to.
    parted = statics is not None and np.ndim(statics) == 2 and len(statics) == 2 and statics.any()
    if parted and are_pending(survey.words(("sstat", "gstat", "tstat")), live):
        zeros = dict.fromkeys(("sstat", "gstat"), np.zeros(len(survey), np.int32))
        survey = replace(survey, made_words=survey.made_words | zeros)
    survey = replace(survey, history=replace(survey.history, stations=listed_stations(survey)))
    datum = replace(survey.history, steps=dict(steps)).datum
    with _writing(survey, stem, steps) as (path, write):
        for block in progress(survey.blocks()):
            headers, samples = _headers(survey, block), np.array(process(block), np.float64)
            if not live[block].all():
                samples[~live[block]] = survey.traces.read(block[~live[block]])
            if statics is not None:
                _add_statics(survey, headers, np.atleast_2d(statics)[:, block] * live[block])
            if killed is not None and (rows := killed[block] & live[block]).any():
                marked = headers[rows]
                set_word(marked, "trid", order, DEAD_CODE)
                headers[rows] = marked
            _set_datum(survey, headers, datum)
            write(headers, samples)
    return path


def write_stack(
    survey: Survey,
    gathers: Gathers,
    key: str,
    stem: Path,
    stack: Process,
    steps: Mapping[str, str],
    *,
    repeats: ArrayLike | None = None,
) -> Path:
    """One trace for each gather, at its midpoint. `stack(numbers)` gives those of some gathers.

    It is a stack over offset, unless `repeats` counts the records of one channel that went into each trace. Each then
    keeps the header of its first.
    """
    words: dict[str, ArrayLike] = {"trid": 1, "nhs": np.minimum(gathers.folds, _MOST_SUMMED)}
    if repeats is None:
        words |= stack_words(survey, gathers, _unit(survey))
        if "positions" not in survey.faults:
            survey = replace(survey, history=survey.history.with_new_positions())
    else:
        words = {
            "trid": np.where(repeats, 1, DEAD_CODE),
            "nvs": np.minimum(repeats, _MOST_SUMMED),
            "muts": 0,
            "mute": 0,
        }
    kept = [find_word(name) for name in key_words(key) if name != FILE_WORD]
    # The traces are of one component now, and carry the code of plain seismic data.
    reading = {name: value for name, value in survey.history.reading.items() if name != "component"}
    survey = replace(survey, history=replace(survey.history, reading=reading))
    with _writing(survey, stem, steps, len(gathers), repeats is None) as (path, write):
        for rows in survey.blocks(np.arange(len(gathers))):
            headers = _headers(survey, gathers.order[gathers.edges[rows]])
            for word, values in words.items():
                if WORDS[word] not in kept:
                    own = np.broadcast_to(values, len(gathers))[rows]
                    set_word(headers, word, survey.traces.layout.framing.order, own)
            _set_datum(survey, headers, survey.history.datum)
            write(headers, stack(rows))
    return path


@contextmanager
def _writing(
    survey: Survey, stem: Path, steps: Mapping[str, str], count: int | None = None, stacked: bool = False
) -> Iterator[tuple[Path, Write]]:
    added = dict(steps) | ({"stack": f"{count} gathers"} if stacked else {})
    path, history = stem.with_name(stem.name + survey.traces.suffix), survey.history
    history = replace(history, steps=history.steps | added)
    placed = stacked and "positions" not in survey.faults
    cards = history.cards() + ["CDP IN BYTES 21-24, X AND Y IN 181-188, UNDER THE SCALAR IN 71-72"] * placed
    with write_like(survey.traces, path, text=cards, stacked=count if stacked else None) as write:
        yield path, write
    history.write(path)


def _add_statics(survey: Survey, headers: NDArray[np.uint8], statics: Floats) -> None:
    add_static(survey.traces, headers, statics.sum(axis=0))
    if len(statics) == 2:
        layout, order = survey.traces.layout, survey.traces.layout.framing.order
        unit = time_unit(get_word(headers, "sctrh", order), layout.scaled_times)
        for word, seconds in zip(("sstat", "gstat"), statics, strict=True):
            total = get_word(headers, word, order) + np.rint(seconds / unit)
            set_word(headers, word, order, total.clip(-_MOST_SUMMED - 1, _MOST_SUMMED))


def _set_datum(survey: Survey, headers: NDArray[np.uint8], datum: float | None) -> None:
    """`sdel` and `gdel`, from an elevation in meters."""
    if datum is not None:
        order = survey.traces.layout.framing.order
        counts = datum / _unit(survey) / scale_factor(get_word(headers, "scalel", order))
        for word in ("sdel", "gdel"):
            set_word(headers, word, order, np.where(np.abs(counts) < 2**31 - 1, counts, 0))


def _unit(survey: Survey) -> float:
    return unit_of(survey.traces, Reading().after(survey.history.reading))


def _headers(survey: Survey, indices: Indices) -> NDArray[np.uint8]:
    headers = survey.traces.headers(indices).copy()
    for name, values in survey.made_words.items():
        set_word(headers, name, survey.traces.layout.framing.order, values[indices])
    return headers
