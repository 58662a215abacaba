"""The pilot of each gather, over its correlation window."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.indexing import Gathers, sample_range
from seisproof.experiments.trim.field.line import Line
from seisproof.io.traces import TraceFile
from seisproof.signals.interpolation import sample_at
from seisproof.trim.alignment import margin_of, trimmed_stack
from seisproof.trim.windows import cut_window

Pilots = Callable[[int], NDArray[np.floating] | None]


def pilots_of(line: Line) -> Pilots:
    """By gather number. None stands for the gather's own stack."""
    if isinstance(line.p.pilot, Path):
        return _from_file(line, TraceFile.open(line.p.pilot))
    return _from_neighbors(line) if line.p.pilot == "neighbors" else lambda number: None


def _from_neighbors(line: Line) -> Pilots:
    """Each neighbor is trimmed to itself and their stacks to each other, or statics and dip would blur the sum."""
    p, count, margin = line.p, len(line.gathers), margin_of(line.max_lag)
    if count < 2:
        raise InputError(f"{p.input}: has one gather by '{p.key}', so it has no neighbors. Use `pilot: own`.")

    @lru_cache(maxsize=2 * p.neighbors + 2)
    def stack(number: int) -> NDArray[np.floating]:
        return trimmed_stack(cut_window(line.gather(number), line.window, margin).traces, line.max_lag, p.iterations)

    def pilot(number: int) -> NDArray[np.floating]:
        beside = range(max(number - p.neighbors, 0), min(number + p.neighbors + 1, count))
        stacks = np.array([stack(other) for other in beside if other != number])
        return trimmed_stack(stacks[stacks.any(axis=1)], line.max_lag, p.iterations)[margin:-margin]

    return pilot


def _from_file(line: Line, stack: TraceFile) -> Pilots:
    """Read at the window's own times, so the stack may have another delay or sample interval."""
    time = line.source.time[line.window]
    sample_range(stack, time[0], time[-1], "the window (`start`, `window`)")
    positions, rows = (time - stack.time[0]) / stack.dt, _matching_rows(line, stack)

    def pilot(number: int) -> NDArray[np.floating]:
        trace = sample_at(stack.read([rows[number]]), positions[None])[0]
        if not np.isfinite(trace).all():
            raise InputError(f"{stack.path}: trace {rows[number] + 1} has NaN samples in the window. Mend the stack.")
        return trace

    return pilot


def _matching_rows(line: Line, stack: TraceFile) -> NDArray[np.int64]:
    """One trace serves all gathers. Otherwise they match by the key word, or in order if that is blank."""
    key, wanted = line.p.key, line.gathers.keys
    word = stack.words([key])[key]
    if len(stack) == 1:
        return np.zeros(len(wanted), np.int64)
    if not word.any() and len(stack) == len(wanted):
        return np.arange(len(wanted))
    found = Gathers.of(word)
    if len(found) < len(stack):
        repeated = found.keys[np.diff(found.edges).argmax()]
        raise InputError(
            f"{stack.path}: has several traces with {key} {repeated}. A pilot file has one per gather; stack it."
        )
    if len(missing := np.setdiff1d(wanted, found.keys)):
        raise InputError(
            f"{stack.path}: has no trace with {key} {missing[0]} ({len(missing)} of {len(wanted)} gathers lack a "
            f"pilot). Give a stack of the whole line, with '{key}' in its headers."
        )
    return found.order[np.searchsorted(found.keys, wanted)]
