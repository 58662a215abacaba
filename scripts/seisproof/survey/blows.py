"""The key `blows`: the records of each source point, aligned, and summed or subtracted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import first_few
from seisproof.io.sums import Terms
from seisproof.survey.geometry import Floats
from seisproof.survey.likeness import Match, balanced, match, sharpness
from seisproof.survey.neighbors import Neighborhood, Record
from seisproof.survey.points import Point
from seisproof.survey.survey import Survey

_CANDIDATES = 5  # the first records of a point, one of which the others are compared with
_LEAST_LIKENESS = 0.4  # of the usual correlation between blows; under it a blow is left out
_LEAST_WHEN_CLEAR = 0.3  # correlation of like blows that stand far above the noise; shots from two places have less
_LEAST_SHIFT = 0.1  # samples; a smaller one is within the error of its measurement
_DOUBTFUL_SHIFT = 1.5  # samples between two blows, from which the neighbors are asked which is right
_NAMED_SHIFT = 3.0  # samples
_NOISE_SHARPNESS = 8.0  # Gaussian noise has 5 to 6


@dataclass
class Blows:
    """Those of one point, record by record."""

    point: Point
    reference: int
    matches: list[Match]  # with the reference
    sharp: Floats  # see `sharpness`; 0 for a record with no data
    used: NDArray[np.bool_]
    signs: Floats
    trigger: int | None = None  # the blow whose time is right, where the neighbors show it

    @property
    def others(self) -> list[Match]:
        return [found for blow, found in enumerate(self.matches) if blow != self.reference and self.sharp[blow]]

    @property
    def shifts(self) -> Floats:
        """In samples, to the time of the `trigger`, else of the middle blow, or of the first of two."""
        lags = np.array([found.lag for found in self.matches])
        kept = lags[self.used]
        usual = np.median(kept) if len(kept) > 2 else kept[0]
        shifts = (usual if self.trigger is None else lags[self.trigger]) - lags
        return np.where(self.used & (np.abs(shifts) >= _LEAST_SHIFT), shifts, 0.0)


def compare(survey: Survey, point: Point) -> Blows:
    """Each record against the one that is most like the others, or else has the clearest arrivals."""
    count = len(point.records)
    if count == 1:
        return Blows(point, 0, [Match(0.0, 1.0, True)], np.ones(1), np.ones(1, bool), np.ones(1))
    first: dict[int, Floats] = {}
    for blow in range(count):
        if len(first) < _CANDIDATES and (sample := point.sample(survey, blow)).any():
            first[blow] = sample
    first = first or {0: sample}
    score = {blow: 1e-9 * sharpness(sample) for blow, sample in first.items()}
    for a, b in combinations(first, 2) if len(first) > 2 else ():
        found = match(first[a], first[b])
        score[a], score[b] = (score[blow] + found.sure * abs(found.correlation) for blow in (a, b))
    reference, matches, sharp = max(score, key=score.__getitem__), [], np.zeros(count)
    for blow in range(count):
        sample = first[blow] if blow in first else point.sample(survey, blow)
        matches.append(Match(0.0, 1.0, True) if blow == reference else match(first[reference], sample))
        sharp[blow] = sharpness(sample)
    return Blows(point, reference, matches, sharp, (sharp > 0) | (np.arange(count) == reference), np.ones(count))


def combine(survey: Survey, points: list[Point], subtract: bool) -> tuple[Terms, NDArray[np.int64], list[str]]:
    """The sums, the first trace of the record that each trace is put with, and findings."""
    compared = [compare(survey, point) for point in points]
    likeness = [found.correlation for blows in compared for found in blows.others if found.sure]
    terms, leader = Terms.unchanged(len(survey)), np.arange(len(survey))
    for blows in compared:
        _leave_out(blows, np.array(likeness or [0.0]), subtract)
        if subtract:
            blows.signs = _directions(survey, blows)
    turned = _ask_neighbors(survey, [blows for blows in compared if blows.sharp.any()], subtract)
    for blows in compared:
        _add_terms(survey, blows, terms, leader)
    findings = list(_findings(compared, subtract, survey.dt))
    if turned:
        findings.append(
            f"Turned, as struck in the other order than their neighbors: the points of fldr {first_few(turned)}."
        )
    return terms, leader, findings


def _ask_neighbors(survey: Survey, compared: list[Blows], subtract: bool) -> list[int]:
    """Choose between two triggers that differ, and give all points one polarity. Returns the records turned."""
    records = []
    for blows in compared:
        rows = blows.point.traces[blows.reference]
        records.append(Record(rows[rows >= 0], -blows.shifts[blows.reference]))
    if not records:
        return []
    around = Neighborhood(survey, records)
    doubtful = np.array([b.used.sum() == 2 and np.abs(b.shifts).max() > _DOUBTFUL_SHIFT for b in compared])
    for point in np.flatnonzero(doubtful).tolist():
        if found := around.matches(point, ~doubtful):
            blows, late = compared[point], np.median([each.lag for _, each in found])
            errors = np.abs([late + each.lag for each in blows.matches])
            blows.trigger = int(np.where(blows.used, errors, np.inf).argmin())
    if not subtract:
        return []
    # Where the blows are more alike than opposite, a record's polarity is not that of its shear waves.
    by_shear = np.array([not _cancels(blows) for blows in compared])
    polarity, turn = np.array([b.signs[b.reference] for b in compared]), np.ones(len(compared))
    for point in np.flatnonzero(by_shear).tolist():
        found = around.matches(point, by_shear & (np.arange(len(compared)) < point))
        votes = [np.sign(each.correlation) * polarity[other] * turn[other] * polarity[point] for other, each in found]
        turn[point] = -1 if votes and np.mean(votes) <= -0.5 else 1
    turned = [blows for blows, sign in zip(compared, turn, strict=True) if sign * (turn.sum() + 0.5) < 0]
    for blows in turned:
        blows.signs = -blows.signs
    return [blows.point.records[0] for blows in turned]


def _leave_out(blows: Blows, likeness: Floats, subtract: bool) -> None:
    """A blow with no arrival where another has one, or with too little in common with the others.

    `likeness` has the correlations between blows throughout the survey.
    """
    clear = blows.sharp[blows.reference] > 2 * _NOISE_SHARPNESS
    least = max(
        _LEAST_LIKENESS * np.median(np.abs(likeness)), _LEAST_WHEN_CLEAR * (clear and (likeness >= 0).mean() > 0.75)
    )
    unlike = np.array([abs(found.correlation) < least for found in blows.matches])
    empty = clear & (blows.sharp < _NOISE_SHARPNESS) & ~np.array([found.sure for found in blows.matches])
    # Opposite blows hardly correlate where compressional and shear waves are equally strong.
    blows.used &= ~(empty | (unlike & (not subtract or blows.sharp < 0.25 * blows.sharp[blows.reference])))


def _directions(survey: Survey, blows: Blows) -> Floats:
    """+1 for the blows that go the way of the first, and -1 for the others.

    Two blows are opposite. More are parted by the first principal component of how they differ from their mean, which
    is the shear wave however strong the waves are that they share.
    """
    used, signs = np.flatnonzero(blows.used).tolist(), np.where(np.arange(len(blows.used)) % 2, -1.0, 1.0)
    if len(signs) > 2 and len(used) > 1:
        lags = [round(blows.matches[blow].lag) for blow in used]
        rows = np.array(
            [np.roll(blows.point.sample(survey, b), -lag, 1).ravel() for b, lag in zip(used, lags, strict=True)]
        )
        rows -= rows.mean(axis=0)
        side = np.where(np.linalg.eigh(rows @ rows.T)[1][:, -1] < 0, -1.0, 1.0)
        signs[used] = side * side[0] * signs[used[0]]
    return signs


def _add_terms(survey: Survey, blows: Blows, terms: Terms, leader: NDArray[np.int64]) -> None:
    """The mean of the blows that have data on a receiver; for opposite ones, the mean of the two sides' means."""
    traces = blows.point.traces
    if len(traces) == 1:
        return
    present, counted = traces >= 0, np.zeros(traces.shape, bool)
    for blow in np.flatnonzero(blows.used):
        counted[blow] = present[blow] & balanced(survey.read(traces[blow].clip(0))).any(axis=1)
    # A receiver's sum takes the place of its first trace in a blow that is used.
    rank = np.where(present, 1 + blows.used[:, None], 0)
    head = traces[rank.argmax(axis=0), np.arange(traces.shape[1])]
    sides = [counted & (blows.signs == sign)[:, None] for sign in (1, -1)]
    share = sum(side / np.maximum(side.sum(axis=0), 1) for side in sides)
    weight = blows.signs[:, None] * share / np.maximum(sum(side.any(axis=0) for side in sides), 1)
    rows = traces[present]
    terms.heads[rows], terms.target[rows] = False, np.broadcast_to(head, traces.shape)[present]
    terms.weight[rows], terms.shift[rows] = weight[present], (blows.shifts[:, None] * present)[present]
    terms.heads[head] = True
    leader[head] = traces[blows.used.argmax()].max()
    empty = head[~counted.any(axis=0)]
    terms.weight[empty], terms.shift[empty] = 1.0, 0.0


def _findings(compared: list[Blows], subtract: bool, dt: float) -> Iterator[str]:
    repeated = [blows for blows in compared if len(blows.used) > 1]
    if not repeated:
        yield "`blows` changes nothing: no two records share a source position and a spread."
        return
    records, shifts = [n for b in repeated for n in b.point.records], np.concatenate([b.shifts for b in repeated])
    yield (
        f"{len(records):,} blows at {len(repeated):,} source points are aligned, by up to "
        f"{1e3 * dt * np.abs(shifts).max():.2g} ms, and {'subtracted' if subtract else 'summed'}. Each point is now "
        "one record, their mean, under the 'fldr' of its first; traces count through those."
    )
    used = np.concatenate([blows.used for blows in repeated])
    if bad := [record for record, kept in zip(records, used, strict=True) if not kept]:
        yield f"Left out, as empty or unlike the other blows at its point: fldr {first_few(bad, 40)}."
    if len(late := np.flatnonzero(np.abs(shifts) >= _NAMED_SHIFT)):
        named = (f"{records[blow]} by {1e3 * dt * shifts[blow]:+.3g} ms" for blow in late)
        yield f"Moved to the time of the other blows, as their triggers differ: fldr {first_few(named)}."
    if wrong := [blows.point.records[0] for blows in repeated if _cancels(blows)]:
        how, other = ("alike", "sum") if subtract else ("of opposite polarity", "subtract")
        yield (
            f"Warning: the blows at {len(wrong):,} of {len(repeated):,} points (fldr {first_few(wrong)}) are {how}, so "
            f"their strongest waves cancel. If that is not meant, set `blows: {other}`, or mend one with `reverse`."
        )
    if subtract and (lone := [b.point.records[0] for b in compared if b.used.sum() == 1 and b.sharp.any()]):
        yield f"With no opposite blow, the points of fldr {first_few(lone)} keep their compressional waves."


def _cancels(blows: Blows) -> bool:
    turned = blows.signs * blows.signs[blows.reference] * blows.used
    return any(found.sure and sign * found.correlation < 0 for sign, found in zip(turned, blows.matches, strict=True))
