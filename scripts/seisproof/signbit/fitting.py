"""The law and the scale of noise, from its samples.

Only the middle of the distribution sets the mean sign of a recoverable signal, so both fits leave the far tails out.
Maximum likelihood would let one spike choose the law.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from seisproof.signbit.laws import Floats, Gaussian, Laplace, NoiseLaw, Student, Uniform

_KEPT = 0.9
_DOFS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 15, 20)
_MEANS = np.linspace(-0.98, 0.98, 99)


class Fit(NamedTuple):
    law: NoiseLaw  # at its fitted scale
    misfit: float  # rms error of the mean sign that it predicts


def noise_size(noise: Floats) -> float:
    """The mean of the smallest 90% of |noise|: proof against spikes, and smooth on integer samples."""
    kept = math.ceil(_KEPT * len(noise))
    return float(np.partition(np.abs(noise), kept - 1)[:kept].mean()) if kept else math.nan


def scale_per_size(law: NoiseLaw) -> float:
    """What `noise_size` is multiplied by to give the scale of this law."""
    return law.scale / noise_size(law.invert((np.arange(2000) + 0.5) / 1000 - 1))


def misfit(law: NoiseLaw, noise: Floats) -> float:
    """The rms difference between the law's m(f) and that of the samples, at their percentiles."""
    return _misfit(law, _signals(noise))


def fit_laws(noise: Floats) -> list[Fit]:
    """Each named law fitted to finite samples of noise, the best first."""
    size, signals = noise_size(noise), _signals(noise)

    def fit(law: NoiseLaw) -> Fit:
        scaled = law.scaled(size * scale_per_size(law))
        return Fit(scaled, _misfit(scaled, signals))

    student = min((fit(Student(dof=dof)) for dof in _DOFS), key=lambda found: found.misfit)
    # Student's law has a parameter more, and must gain more than sampling error alone would give it.
    handicap = {"student": 0.3 / math.sqrt(len(noise))}
    fits = [fit(Uniform()), fit(Gaussian()), fit(Laplace()), student]
    return sorted(fits, key=lambda found: found.misfit + handicap.get(found.law.name, 0))


def _signals(noise: Floats) -> Floats:
    return np.quantile(-noise, (1 + _MEANS) / 2)


def _misfit(law: NoiseLaw, signals: Floats) -> float:
    return float(np.sqrt(np.mean((law.expected(signals) - _MEANS) ** 2)))
