"""The first breaks as a straight line, which sets the mute and the fastest wave along the surface."""

from __future__ import annotations

from typing import NamedTuple

from seisproof.experiments.line.cmps import sample_of
from seisproof.line.breaks import break_speed
from seisproof.line.spectra import dominant_period
from seisproof.survey.survey import Indices, Survey

BREAKS = "first breaks"  # the entry of a history that keeps their speed once they are muted


class Front(NamedTuple):
    """t = intercept + |offset| / velocity on the far traces, in s and m/s. The velocity is 0 if there are none."""

    velocity: float = 0.0
    intercept: float = 0.0


def front_of(survey: Survey, live: Indices) -> Front:
    if {"mute", "nmo"} & survey.history.steps.keys():
        return Front()
    rows, sample = sample_of(survey, live)
    period = dominant_period(*sample.spectrum())
    return Front(break_speed(sample.traces, survey.time, survey.geometry.offset[rows], period) or 0.0)


def break_velocity(survey: Survey, live: Indices) -> float:
    """In m/s, from the history or else from the traces; 0 if neither has first breaks."""
    words = survey.history.steps.get(BREAKS, "").split()
    return float(words[0]) if words and words[0].isdecimal() else front_of(survey, live).velocity
