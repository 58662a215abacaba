"""Trim statics, and how much of a trimmed stack is aligned noise (Ursenbach and Bancroft).

Shifts are in samples, and are the ones to apply: a positive shift moves a trace later.
"""

from seisproof._released import forwards
from seisproof.signals.moveout import nmo
from seisproof.trim.alignment import align
from seisproof.trim.laws import empirical_ccc, noise_ccc
from seisproof.trim.measures import StackMeasures, realignment, stack_measures
from seisproof.trim.picking import pick_shifts
from seisproof.trim.verdict import Trimmed, trim_gather

__all__ = [
    "StackMeasures",
    "Trimmed",
    "align",
    "empirical_ccc",
    "nmo",
    "noise_ccc",
    "pick_shifts",
    "realignment",
    "stack_measures",
    "trim_gather",
]
__path__.append(forwards(__name__))
