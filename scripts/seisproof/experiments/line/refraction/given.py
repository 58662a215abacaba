"""Picks that the user gives, matched to the traces."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from seisproof.errors import InputError
from seisproof.experiments.line.spreads import ShotLine
from seisproof.io.picks import Traveltimes, read_pick_table, read_sgt
from seisproof.line.guide import medians
from seisproof.line.picking import Picks
from seisproof.line.placing import Spreads, check_places
from seisproof.signals.arrays import Floats
from seisproof.survey.survey import Survey

_USUAL_ERROR = 0.03  # periods, for a pick that comes without one; reciprocity rescales it
_SAME_PLACE = 0.25  # receiver intervals


def given_picks(path: Path, survey: Survey, line: ShotLine, automatic: Picks, period: float) -> tuple[Picks, int]:
    """For the entries of `line`, in recorded time; and how many picks of the file belong to no live trace."""
    if path.name.lower().removesuffix(".gz").endswith(".sgt"):
        spreads = line.spreads.mended(*check_places(line.spreads, automatic.time, period))
        time, error, spare = _matched(path, read_sgt(path), spreads, float(survey.time[-1]))
        time += _lateness(automatic.time - time, spreads, period)
    else:
        everywhere, error = read_pick_table(path, len(survey), *survey.time[[0, -1]])
        time, error, spare = everywhere[line.rows], error[line.rows], int(np.isfinite(everywhere[~survey.live]).sum())
    usual = np.median(error[error > 0]) if (error > 0).any() else _USUAL_ERROR * period
    return Picks(time, np.where(error > 0, error, usual) + 0 * time), spare


def _matched(path: Path, picks: Traveltimes, spreads: Spreads, end: float) -> tuple[Floats, Floats, int]:
    """By the places of both ends: as the survey has them, or counted from its first station or first receiver."""
    if not len(picks.time) or picks.time.max() > end:
        raise InputError(f"{path}: has no picks, or some after the record's end at {end:g} s. Times are in seconds.")
    ends = np.column_stack([spreads.source[:, 0], spreads.receiver[:, 0]])
    given, reach = np.column_stack([picks.source, picks.receiver]), _SAME_PLACE * spreads.interval
    tree = KDTree(ends)
    origins = (0.0, ends.min() - given.min(), ends[:, 1].min() - given[:, 1].min())
    spare, origin = min((int(np.sum(tree.query(given + x, p=np.inf)[0] > reach)), x) for x in origins)
    if spare > len(given) / 2:
        raise InputError(
            f"{path}: {spare:,} of its {len(given):,} picks match no trace by the places of source and receiver. Its "
            f"points run from {given.min():g} to {given.max():g}, and the survey's from {ends.min():.10g} to "
            f"{ends.max():.10g} m. Give distances along the line in meters, or a table by trace."
        )
    apart, nearest = KDTree(given + origin).query(ends, p=np.inf)
    found = np.where(apart <= reach, np.array([picks.time, picks.error])[:, nearest], np.nan)
    return found[0], found[1], spare


def _lateness(lags: Floats, spreads: Spreads, period: float) -> Floats:
    """A .sgt file counts time from the true shot. Where a record's own picks all lie later, its trigger was off."""
    both, shots = np.isfinite(lags), spreads.shot.max() + 1
    if not both.any():
        return np.zeros(len(lags))
    lags, shot = lags[both] - np.median(lags[both]), spreads.shot[both]
    lag = medians(lags, shot, shots)
    steady = (medians(np.abs(lags - lag[shot]), shot, shots) < period / 8) & (np.bincount(shot, minlength=shots) >= 4)
    return np.asarray((lag * (steady & (np.abs(lag) > period / 5)))[spreads.shot], float)
