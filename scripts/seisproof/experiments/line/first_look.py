"""A rough velocity from a line's own traces, to start a config from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from seisproof.errors import InputError
from seisproof.experiments.line.fronts import front_of
from seisproof.experiments.line.prepare import PrepareParams
from seisproof.experiments.line.prepare.choices import choose_recipe
from seisproof.line.evidence import LEAST_EVIDENCE
from seisproof.line.velocities import linear_trend
from seisproof.survey.survey import Survey


class FirstLook(NamedTuple):
    """v = surface + gradient z, in m/s and 1/s."""

    surface: float
    gradient: float
    frequency: float = 0.0  # Hz, of the reflections, where ground roll is louder than they are


def first_look(survey: Survey) -> FirstLook | None:
    """From the reflections on three supergathers, or else the speed of the first breaks; None if there are neither."""
    live = np.flatnonzero(survey.live)
    try:
        front = front_of(survey, live)
        recipe, trials = choose_recipe(PrepareParams.model_construct(input=survey.name), survey, live, front)
    except InputError:  # such traces cannot be prepared, but may still be migrated
        return None
    if trials and trials.chosen.evidence > LEAST_EVIDENCE and len((found := trials.primaries())[0]):
        return FirstLook(*linear_trend(*found), bool(recipe.ground_roll) / recipe.period)
    return FirstLook(front.rock, 0.0) if front.rock else None
