"""The survey keys that a file's own headers call for, to start a config from."""

from __future__ import annotations

import numpy as np

from seisproof.survey.checks import stretch, suggested_scale
from seisproof.survey.geometry import GEOMETRY_WORDS, hold_floats
from seisproof.survey.inputs import FileSet
from seisproof.survey.kinds import TRACE_CODES
from seisproof.survey.opening import read_survey, unit_of
from seisproof.survey.reading import Reading
from seisproof.survey.survey import Survey

_FIRST_CHOICE = (12, 15, 11, 1)  # vertical motion, then pressure


def learn_reading(files: FileSet) -> tuple[Survey, dict[str, object]]:
    """The survey as those keys read it, and the keys."""
    survey, keys = read_survey(files), dict[str, object]()
    survey.require("interval")
    if not survey.live.any():
        survey.require("traces")
    words = {name: word[survey.live] for name, word in survey.words([*GEOMETRY_WORDS, "trid"]).items()}
    if "traces" in survey.faults:
        keys["component"] = next(code for code in (*_FIRST_CHOICE, *TRACE_CODES) if code in words["trid"])
    unit = unit_of(survey.traces, Reading().after(survey.history.reading))
    if "positions" in survey.faults and hold_floats(words):
        keys["coordinate_format"] = "float32"
    elif abs(stretch(survey.geometry.distance[survey.live] / unit, words["offset"]) - 1) > 0.1 and (
        scale := suggested_scale(words, Reading(), unit)
    ):
        keys["coordinate_scale"] = scale
    if keys:
        survey = read_survey(files, reading=Reading().after(keys))
    if not survey.cdp[survey.live].any() and "positions" not in survey.faults and (size := _bin_size(survey)):
        keys["bin_size"] = size
        survey = read_survey(files, reading=Reading(bin_size=size).after(keys))
    return survey, keys


def _bin_size(survey: Survey) -> float | None:
    """Half the usual step between the receivers of a line of several shots."""
    geometry = survey.geometry
    if len(np.unique(geometry.source[survey.live], axis=0)) < 2:
        return None
    stations = np.unique(geometry.receiver[survey.live], axis=0)
    stations = stations[np.argsort(stations[:, np.ptp(stations, axis=0).argmax()])]
    steps = np.linalg.norm(np.diff(stations, axis=0), axis=1)
    return float(f"{np.median(steps) / 2:.4g}") if len(steps) else None
