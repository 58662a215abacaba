"""Crossfeed between channels, found as the weights that leave a trace simplest (Gonzalez-Serrano).

Throughout, victim = clean + crossfeed x source.
"""

from seisproof.purify.angles import Crossfeed, separate, simplicity, simplicity_curve
from seisproof.purify.estimate import Leak, estimate_crossfeed
from seisproof.purify.leaks import remove_leak, remove_leaks

__all__ = [
    "Crossfeed",
    "Leak",
    "estimate_crossfeed",
    "remove_leak",
    "remove_leaks",
    "separate",
    "simplicity",
    "simplicity_curve",
]
