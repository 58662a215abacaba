"""Delay vector variance, its straight-line form L-DVV (Yu, Li, Cheng and Lin), and a detector for shot records.

Time is the last axis, and lengths are in samples.
"""

from seisproof.dvv.cao import cao_curves, cao_dimension
from seisproof.dvv.detector import Detection, detect
from seisproof.dvv.kinds import Judgment, Kind, judge
from seisproof.dvv.roc import roc_area, roc_curve
from seisproof.dvv.scatter import deviation, dvv_scatter, ldvv_scatter, lqdv, qdv
from seisproof.dvv.surrogates import iaaft
from seisproof.dvv.variance import delay_vectors, standardized_distances, target_variance
from seisproof.dvv.windows import Windows

__all__ = [
    "Detection",
    "Judgment",
    "Kind",
    "Windows",
    "cao_curves",
    "cao_dimension",
    "delay_vectors",
    "detect",
    "deviation",
    "dvv_scatter",
    "iaaft",
    "judge",
    "ldvv_scatter",
    "lqdv",
    "qdv",
    "roc_area",
    "roc_curve",
    "standardized_distances",
    "target_variance",
]
