"""Boxes and traces of a user's file."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.indexing import sample_range
from seisproof.io.traces import TraceFile
from seisproof.io.words import get_word

_DEAD_CODES = (2, 3)  # dead and dummy, in the header word trid


def box_extent(source: TraceFile, box: Any, what: str) -> tuple[NDArray[np.int64], slice]:
    """The trace indices and the samples of a box. `what` names it in a message."""
    first, last = box.traces
    if first < 1 or last > len(source):
        raise InputError(
            f"{source.path}: {what} spans traces {first} to {last}, but the file has traces 1 to {len(source)}. "
            "Traces count from 1 through the whole file."
        )
    return np.arange(first - 1, last), sample_range(source, box.time[0], box.time[1], what)


def read_live(source: TraceFile, indices: NDArray[np.int64]) -> NDArray[np.float64]:
    """With zeros for the traces that their headers call dead."""
    codes = get_word(source.headers(indices), "trid", source.layout.framing.order)
    return np.where(np.isin(codes, _DEAD_CODES)[:, None], 0.0, source.read(indices))
