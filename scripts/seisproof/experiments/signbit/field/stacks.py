"""The one pass over the file: each gather's signs are summed a block of traces at a time."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_gathers, open_survey
from seisproof.signbit.coding import Coding, Mask, find_coding
from seisproof.signbit.fitting import drift, noise_size
from seisproof.signbit.laws import Floats
from seisproof.signbit.levels import LEVELS, levels_of_residuals, levels_of_signs
from seisproof.signbit.sharing import Batches
from seisproof.signbit.stacking import SignStack
from seisproof.survey.gathers import Gathers
from seisproof.survey.mutes import probe, read_with_blanks
from seisproof.survey.survey import Survey

if TYPE_CHECKING:
    from seisproof.experiments.signbit.field import SignParams

COUNTS = {
    "records": "traces that were stacked",
    "dead": "traces left out: zero, stuck at one value, or marked dead",
    "invalid": "NaN or infinite samples, left out",
    "one_sided": "stacked traces that never change sign",
    "ties": "zeros in integer amplitudes, counted as neither sign",
    "guessed": "samples left out as mutes that only the length of a run of zeros shows",
}
MOST_SAMPLES = 25_000_000
_NOISE_OF_GATHER, _NOISE_OF_FILE = 100_000, 400_000  # samples kept to measure it
_LONG_TRACE = 64  # a shorter one can keep one sign by chance


def _read_coding(p: SignParams, survey: Survey, gathers: Gathers) -> Coding:
    """From the same traces in every part, so that all read the file alike."""
    run = None if p.mute_length is None else math.ceil(round(p.mute_length / survey.dt, 6)) or 1
    traces, blank = probe(survey, gathers.order)
    coding = find_coding(traces, blank, p.coding, run)
    if p.coding == "auto" and coding.kind == "full" and not (traces < 0).any():
        raise InputError(
            f"{p.input}: the samples take several values, but none is negative. If they are signed and labeled "
            "unsigned, set `sample_format`; if they have an offset, take it out. `coding: full` reads them as they are."
        )
    return coding


def open_coding(cell: Cell) -> Coding:
    return Coding(**json.loads(cell.need("stack").attrs["coding"]))


def _check_gathers(p: SignParams, survey: Survey, gathers: Gathers) -> None:
    if len(gathers.order) == 1:
        raise InputError(f"{p.input}: holds one trace, and amplitudes come only from repeats. Join them in one file.")
    if len(gathers) == len(gathers.order):
        raise InputError(
            f"{p.input}: no two traces share a value of header word '{p.key.rstrip(',')}', and amplitudes come "
            "only from repeats. Set `key` to the word that repeats share; `key: ns` takes the file as one gather."
        )
    if len(gathers) * survey.samples > MOST_SAMPLES:
        raise InputError(
            f"{p.input}: {len(gathers):,} gathers of {survey.samples:,} samples pass the limit of "
            f"{MOST_SAMPLES:,} stacked samples. Check `key`, or split the file."
        )


class _Gather:
    """The stack of some traces, what was wrong with them, and a few of them kept to measure the noise."""

    def __init__(self, survey: Survey, coding: Coding, indices: NDArray[np.int64]) -> None:
        self.survey, self.coding = survey, coding
        self.counts: dict[str, Any] = dict.fromkeys(COUNTS, 0)
        self.stack, self.stuck = (SignStack(survey.samples, coding) for _ in range(2))
        self.batches = Batches(len(indices), survey.samples)
        self.kept: list[tuple[Floats, Mask]] = []
        self.chosen = indices[:: math.ceil(len(indices) * survey.samples / _NOISE_OF_GATHER)]
        # An even stride would miss a level that alternates, as between two sources.
        self.drawn = np.random.default_rng(0).choice(indices, len(self.chosen), replace=False)
        self.varied: list[tuple[Floats, Mask]] = []
        for block in survey.blocks(indices):
            self._add(block)
        # A few constant traces are stuck. If most are, the gather is saturated, and must show it.
        if self.stuck.records >= self.stack.records:
            self.stack.merge(self.stuck)
            self.counts["one_sided"] += self.stuck.records
        self.counts |= {"records": self.stack.records, "dead": len(indices) - self.stack.records}

    def _add(self, block: NDArray[np.int64]) -> None:
        traces, blank = read_with_blanks(self.survey, block)
        finite, live = np.isfinite(traces), self.coding.live(traces, blank)
        self.counts["invalid"] += finite.size - np.count_nonzero(finite)
        if self.coding.kind == "bits":
            self._check_bits(block, traces, finite)
        if self.coding.inner:
            self.counts["guessed"] += np.count_nonzero((finite & ~blank & ~live)[live.any(axis=1)])
        signs = self.coding.signs(traces)
        if traces.shape[1] >= _LONG_TRACE:
            stuck = (traces == traces[:, :1]).all(axis=1)
            self.stuck.add(traces[stuck], live[stuck])
            live[stuck] = False
            signs *= live
            self.counts["one_sided"] += np.count_nonzero((signs > 0).any(axis=1) != (signs < 0).any(axis=1))
        self.stack.add(traces, live)
        self.batches.add(signs, live)
        if self.coding.kind == "full":
            self.counts["ties"] += np.count_nonzero(live & (traces == 0)) if self.coding.inner else 0
            rows = np.isin(block, self.chosen)
            self.kept.append((traces[rows], live[rows]))
        rows = np.isin(block, self.drawn)
        self.varied.append((traces[rows], live[rows]))

    def _check_bits(self, block: NDArray[np.int64], traces: Floats, finite: Mask) -> None:
        foreign = finite & (traces != 0) & (traces != self.coding.bit)
        if foreign.any():
            row, sample = np.argwhere(foreign)[0]
            raise InputError(
                f"{self.survey.name}: is read as bits, 0 and {self.coding.bit:g}, but trace {block[row] + 1} has "
                f"{traces[row, sample]:g} at {self.survey.time[sample]:g} s. Remove that trace or mark it dead "
                "(`trid` 2), or set `coding` to what the file holds."
            )

    def levels(self) -> Floats:
        """Quantiles of the level of the noise over the records."""
        traces, live = (np.vstack(column) for column in zip(*self.varied, strict=True))
        if self.coding.kind == "full":
            return levels_of_residuals(self.stack.residuals(traces, live))
        return levels_of_signs(self.coding.signs(traces), live, self.stack.sign_mean)

    def noise(self, most: int) -> tuple[float, float, Floats]:
        """The size of the noise, its drift, and up to `most` of its samples in units of that size."""
        if self.kept:
            residuals = np.vstack([self.stack.residuals(*own) for own in self.kept])
            samples = residuals[np.isfinite(residuals)]
            size = noise_size(samples)
            # Identical records leave only rounding.
            if size > 1e-12 * np.nan_to_num(np.abs(self.stack.plain)).mean():
                return size, drift(residuals), samples[:: math.ceil(len(samples) / most)] / size
        return math.nan, math.nan, np.zeros(0)


def stack_part(p: SignParams, cell: Cell) -> xr.Dataset:
    survey, gathers = open_survey(p, cell), open_gathers(cell)
    _check_gathers(p, survey, gathers)
    coding, share = _read_coding(p, survey, gathers), cell.share(len(gathers))
    votes, fold = np.zeros((2, len(share), survey.samples), np.int32)
    plain, counts = np.zeros(votes.shape, np.float32), np.zeros((len(share), len(COUNTS)), np.int64)
    (sizes, drifts, ratios), noise = np.zeros((3, len(share))), [np.zeros(0)]
    levels = np.ones((len(share), LEVELS), np.float32)
    for row, number in enumerate(cell.progress(share)):
        gather = _Gather(survey, coding, gathers.traces(number))
        votes[row], fold[row], plain[row] = gather.stack.votes, gather.stack.fold, gather.stack.plain
        counts[row] = list(gather.counts.values())
        sizes[row], drifts[row], samples = gather.noise(max(_NOISE_OF_FILE // len(gathers), 1))
        noise.append(samples)
        ratios[row], levels[row] = gather.batches.variance_ratio(), gather.levels()
    arrays = {"votes": votes, "fold": fold} | ({"plain": plain} if coding.kind == "full" else {})
    return xr.Dataset(
        {name: (("gather", "time"), array) for name, array in arrays.items()}
        | {name: ("gather", column) for name, column in zip(COUNTS, counts.T, strict=True)}
        | {"variance_ratio": ("gather", ratios), "levels": (("gather", "level"), levels)}
        | {"size": ("gather", sizes), "drift": ("gather", drifts), "noise": ("sample", np.concatenate(noise))},
        attrs={"coding": json.dumps(asdict(coding))},
    )


def join_parts(p: SignParams, cell: Cell, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    noise = np.concatenate([part["noise"].values for part in parts])
    return xr.concat([part.drop_vars("noise") for part in parts], "gather").assign(noise=("sample", noise))
