"""From raw land shots to a stack: preparation, stacking velocities and surface-consistent statics."""

from seisproof.line.filters import band_pass, deconvolve
from seisproof.line.preparation import Recipe, prepare
from seisproof.line.semblance import semblance
from seisproof.line.statics import surface_statics
from seisproof.line.velocities import interval_velocities
from seisproof.signals.gain import agc

__all__ = ["Recipe", "agc", "band_pass", "deconvolve", "interval_velocities", "prepare", "semblance", "surface_statics"]
