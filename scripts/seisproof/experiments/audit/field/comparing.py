"""The cells of a study that can be compared, the best of them, and how far the others are from it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisproof.audit.hiding import BEHAVIORS, IGNORES
from seisproof.audit.pairing import paired_differences
from seisproof.experiments.audit.field.bench import Bench
from seisproof.experiments.claims import Estimate
from seisproof.experiments.declare import CASE
from seisproof.experiments.field import READING
from seisproof.experiments.study import Selection, Study, describe
from seisproof.io.labels import quantity

# Errors on other traces, or by another measure, say nothing of which setting is better.
NOT_COMPARED = (*READING, "key", "hide", "window", "neighbors", "significance")
_MOST_NAMED = 6  # cells in one finding
_ZEROS = 1.0  # the held-out error of an output of zeros
_DIFFERENCES = {
    "error_difference": "held-out error less that of the recommended cell, on the same traces",
    "error_difference_low": "lower end of its 95% interval",
    "error_difference_high": "upper end of its 95% interval",
}


def rivals(study: Study) -> list[Selection]:
    """The cells that share with the first all that the error depends on, but for the step."""
    first = next(study.selections())
    held = [name for name in first if name in NOT_COMPARED]
    return [cell for cell in study.selections() if all(cell[name] == first[name] for name in held)]


def recommend(study: Study) -> Selection:
    compared, behaviors = rivals(study), [study.at(cell)["behavior"] for cell in study.selections()]
    blind = [bool((seen == BEHAVIORS[IGNORES]).sum() > (seen != "").sum() / 2) for seen in behaviors]
    return study.best([cell not in compared for cell in study.selections()], blind, study.per_cell("held_out_error"))


def label(study: Study, cell: Selection) -> str:
    """A cell by its case and its swept values."""
    return describe({name: cell[name] for name in study.sweep}).replace(f"{CASE} = ", "")


def differences(study: Study, chosen: Selection, bench: Bench) -> dict[str, xr.Variable]:
    """For summary.nc, along the swept dimensions. They are NaN for a cell that is not compared."""

    def errors(cell: Selection) -> np.ndarray:
        return study.at(cell)["window_error"].sel(gather=bench.gathers.keys, time=bench.time).values

    compared, reference = rivals(study), errors(chosen)
    estimates = [
        Estimate.mean(paired_differences(errors(cell), reference)) if cell in compared else Estimate.exact(np.nan)
        for cell in study.selections()
    ]
    columns = np.transpose(estimates).reshape(len(_DIFFERENCES), *map(len, study.sweep.values()))
    return {
        name: quantity(tuple(study.sweep), column, "1", text)
        for (name, text), column in zip(_DIFFERENCES.items(), columns, strict=True)
    }


def comparison(scores: Study, chosen: Selection) -> Iterator[str]:
    """`scores` has the summary as its data."""
    others = [cell for cell in rivals(scores) if cell != chosen]
    others.sort(key=lambda cell: float(scores.at(cell)["error_difference"]))
    if not others:
        return
    listed = "; ".join(_line(scores, cell) for cell in others[:_MOST_NAMED])
    rest = f" summary.nc has the other {len(others) - _MOST_NAMED}." if len(others) > _MOST_NAMED else ""
    yield f"On the same traces, the others' errors differ from it by (with 95% intervals): {listed}.{rest}"
    if close := [cell for cell in others if not float(scores.at(cell)["error_difference_low"]) > 0]:
        yield f"These data cannot tell it from {_names(scores, close)}."


def worse_than_zeros(study: Study, chosen: Selection) -> Iterator[str]:
    worse = [cell for cell in rivals(study) if float(study.at(cell)["held_out_error"]) > _ZEROS]
    if worse:
        which = f" for {_names(study, worse)}" if study.sweep else ""
        exported = " That includes the export." if study.sweep and chosen in worse else ""
        yield (
            f"The held-out error is over 1{which}, which is worse than an output of zeros.{exported} Such a step "
            "passes more noise than signal, makes events up, or changes the gain or the wavelet."
        )


def _line(scores: Study, cell: Selection) -> str:
    score = scores.at(cell)
    value, low, high = (float(score[name]) for name in _DIFFERENCES)
    interval = f"{low:+.2g} to {high:+.2g}" if np.isfinite(low) else "too few windows for an interval"
    shares = {word: float(score[f"{word}_share"]) for word in ("added", "removed")}
    marks = [f"{word} in {share:.0%}" for word, share in shares.items() if share >= 0.01]
    changes = f", with events {' and '.join(marks)} of the windows" if marks else ""
    return f"{label(scores, cell)}: {value:+.2g} ({interval}){changes}"


def _names(study: Study, cells: list[Selection]) -> str:
    more = f" and {len(cells) - _MOST_NAMED} more" if len(cells) > _MOST_NAMED else ""
    return "; ".join(label(study, cell) for cell in cells[:_MOST_NAMED]) + more
