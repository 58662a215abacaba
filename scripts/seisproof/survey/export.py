"""Writing traces back under their input's headers, with their history."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisproof.io.layout import time_unit
from seisproof.io.words import WORDS, find_word, get_word, set_word
from seisproof.io.writing import Write, add_static, write_like
from seisproof.survey.gathers import Gathers, key_words
from seisproof.survey.geometry import Floats
from seisproof.survey.kinds import DEAD_CODE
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
    """One trace for each gather, under the header of its first. `stack(numbers)` gives those of some gathers.

    It is a stack over offset, unless `repeats` counts the records of one channel that went into each trace.
    """
    words: dict[str, ArrayLike] = {"trid": 1, "offset": 0, "nhs": np.minimum(gathers.folds, _MOST_SUMMED)}
    if repeats is not None:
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
            write(headers, stack(rows))
    return path


@contextmanager
def _writing(
    survey: Survey, stem: Path, steps: Mapping[str, str], count: int | None = None, stacked: bool = False
) -> Iterator[tuple[Path, Write]]:
    added = dict(steps) | ({"stack": f"{count} gathers"} if stacked else {})
    path, history = stem.with_name(stem.name + survey.traces.suffix), survey.history
    history = replace(history, steps=history.steps | added)
    with write_like(survey.traces, path, text=history.cards(), stacked=count if stacked else None) as write:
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


def _headers(survey: Survey, indices: Indices) -> NDArray[np.uint8]:
    headers = survey.traces.headers(indices).copy()
    for name, values in survey.made_words.items():
        set_word(headers, name, survey.traces.layout.framing.order, values[indices])
    return headers
