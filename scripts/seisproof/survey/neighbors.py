"""A source point against those beside it, offset by offset: which trigger is right, and which way was struck."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisproof.survey.geometry import Floats
from seisproof.survey.likeness import Match, balanced, match
from seisproof.survey.survey import Indices, Survey

_NEAREST = 24  # traces of a record
_NEIGHBORS = 4
_ALIKE = 0.3  # correlation


@dataclass(frozen=True)
class Record:
    """The live traces of one blow, and the samples by which it is known to be late."""

    rows: Indices
    late: float = 0.0


class Neighborhood:
    """One record for each source point."""

    def __init__(self, survey: Survey, records: Sequence[Record]) -> None:
        self.survey, self.records = survey, records
        self.places = np.array([survey.geometry.source[record.rows[0]] @ [1, 1j] for record in records])

    def matches(self, point: int, among: np.ndarray) -> list[tuple[int, Match]]:
        """The nearest points `among` some that are clearly like this one, with how much later this one is."""
        distance = np.where(among, np.abs(self.places - self.places[point]), np.inf)
        distance[point] = np.inf
        nearest = [other for other in np.argsort(distance)[:_NEIGHBORS].tolist() if np.isfinite(distance[other])]
        found = [(other, self._match(self.records[other], self.records[point])) for other in nearest]
        return [(other, each) for other, each in found if each.sure and abs(each.correlation) > _ALIKE]

    def _match(self, first: Record, second: Record) -> Match:
        offset = self.survey.geometry.offset
        rows = second.rows[np.argsort(np.abs(offset[second.rows]), kind="stable")[:_NEAREST]]
        apart = np.abs(offset[rows, None] - offset[first.rows])
        paired = apart.min(axis=1) <= 0.25 * _spacing(offset[rows])
        if paired.sum() < 3:
            return Match(0.0, 0.0, False)
        partners = first.rows[apart.argmin(axis=1)]
        found = match(balanced(self.survey.read(partners[paired])), balanced(self.survey.read(rows[paired])))
        return Match(found.lag + first.late, found.correlation, found.sure)


def _spacing(offsets: Floats) -> float:
    steps = np.diff(np.unique(offsets))
    return float(np.median(steps)) if len(steps) else -1.0
