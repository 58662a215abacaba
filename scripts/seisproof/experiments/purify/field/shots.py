"""Which shot and which channel each trace of a file is."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import Gathers, open_traces

Numbers = NDArray[np.integer]
UNKNOWN = -(2**40)  # the channel of a trace that cannot be placed; no header word holds it


def index_shots(p: Any, cell: Cell) -> xr.Dataset:
    words = open_traces(p, cell).words(["fldr", "ep", "tracf", *filter(None, (p.key, p.channel))])
    grouping, word = (f"by {p.key}", words[p.key]) if p.key else _shot_word(p, words)
    if p.key and not word.any() and len(word) > 1:
        raise InputError(f"{p.input}: header word '{p.key}' is zero in every trace. Remove `key`, or name another.")
    shots = Gathers.of(word.astype(np.int32))
    if np.diff(shots.edges).max() < 2:
        fix = f"Check that `key` ({p.key}) is the word that makes shots." if len(word) > 1 else "Give a shot record."
        raise InputError(f"{p.input}: no shot has two traces, so there is no pair of channels. {fix}")
    numbering, channel = _channels(p, words, shots)
    return xr.Dataset(
        {
            "keys": ("shot", shots.keys),
            "order": ("trace", shots.order),
            "edges": ("edge", shots.edges),
            "channel": ("trace", channel.astype(np.int64)),
        },
        attrs={"grouping": grouping, "numbering": numbering},
    )


def _shot_word(p: Any, words: dict[str, NDArray[np.int32]]) -> tuple[str, Numbers]:
    """`ep` counts only if it makes shots of one size: many files keep something else there."""
    folds = {name: np.unique(word, return_counts=True)[1] for name, word in words.items()}
    if 1 < len(folds["fldr"]) < len(words["fldr"]):
        return "by fldr", words["fldr"]
    if len(folds["ep"]) > 1 and folds["ep"].min() == folds["ep"].max() > 1:
        return "by ep", words["ep"]
    name = p.channel or "tracf"
    if len(folds[name]) == 1 or folds[name].max() == 1:
        return "", np.ones(len(words[name]), int)
    if folds[name].min() < folds[name].max():
        raise InputError(
            f"{p.input}: values of {name} repeat, but fldr and ep do not tell the shots apart. Set `key` to the word "
            "that does; `key: ns` takes the whole file as one record."
        )
    return f"by each run of {name}", _places(Gathers.of(words[name]))


def _channels(p: Any, words: dict[str, NDArray[np.int32]], shots: Gathers) -> tuple[str, Numbers]:
    """A trace's place in its shot is its channel only while no shot has lost or moved a trace."""
    place, folds = _places(shots), np.diff(shots.edges)
    shot = np.repeat(np.arange(len(shots)), folds)[np.argsort(shots.order)]
    word = words[p.channel or "tracf"]
    distinct = _combinations(shot, word) == len(word)
    if p.channel:
        if not distinct:
            raise InputError(
                f"{p.input}: two traces of one shot have the same {p.channel}, so it cannot number the channels. "
                "Check `channel` and `key`."
            )
        return p.channel, word
    same_size = folds.min() == folds.max()
    alike = same_size and _combinations(place, word) == folds.max()
    if distinct and not alike and len(np.unique(word)) < len(word):
        return "tracf", word
    usual = np.bincount(folds, folds).argmax()
    return "their place in the shot", np.where(folds[shot] == usual, place, UNKNOWN)


def _places(groups: Gathers) -> Numbers:
    """Each trace's place in its group, from 1."""
    ranks = np.arange(len(groups.order)) - np.repeat(groups.edges[:-1], np.diff(groups.edges))
    return 1 + ranks[np.argsort(groups.order)]


def _combinations(first: Numbers, second: Numbers) -> int:
    return len(np.unique((first.astype(np.int64) << 32) + second))
