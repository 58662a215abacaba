"""Now `seisproof.migration.shots`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seisproof.migration.pspi import Medium
from seisproof.migration.shots import Encoding, Group, migrate_shots
from seisproof.migration.shots import ShotSpectra as Survey

__all__ = ["Encoding", "Group", "Survey", "migrate_survey"]


def migrate_survey(
    medium: Medium,
    survey: Survey,
    encoding: Encoding,
    lags: NDArray[np.int64],
    aperture: float | None = None,
    records: range | None = None,
    report: Callable[[float], None] = lambda fraction: None,
) -> NDArray[np.float32]:
    """`migrate_shots`, whose second argument was named `survey`."""
    return migrate_shots(medium, survey, encoding, lags, aperture, records, report)
