"""The law and the scale of noise, from its samples.

Only the middle of the distribution sets the mean sign of a recoverable signal, so both fits leave the far tails out.
Maximum likelihood would let one spike choose the law.

`fold` is for samples that are residuals about a stack of that many records. The stack's own error blurs them toward
a Gaussian, so each law is blurred alike before it is compared.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from seisproof.signals.arrays import Floats
from seisproof.signbit.laws import LEAST_NOISE_SAMPLES, Gaussian, Laplace, NoiseLaw, Student, Uniform

_KEPT = 0.9  # share of the samples, the smallest, from which the scale is measured
_DOFS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 15, 20)  # degrees of freedom that are tried for Student's law
_MEANS = np.linspace(-0.98, 0.98, 99)  # mean signs at which a law is compared with the samples
_EVEN = (np.arange(600) + 0.5) / 300 - 1  # mean signs that stand for a law by its quantiles
_NORMAL = ndtri((np.arange(16) + 0.5) / 16)  # quantiles that stand for Gaussian noise


class LawFit(NamedTuple):
    """One noise law, fitted to samples."""

    law: NoiseLaw  # at its fitted scale
    misfit: float  # rms error of the mean sign that it predicts


Fit = LawFit  # its earlier name


def noise_size(noise: Floats) -> float:
    """The mean of the smallest 90% of |noise|: proof against spikes, and smooth on integer samples."""
    kept = math.ceil(_KEPT * len(noise))
    return float(np.partition(np.abs(noise), kept - 1)[:kept].mean()) if kept else math.nan


def drift(noise: Floats) -> float:
    """The loudest quarter of the time over the quietest, for noise (trace, time) with NaN in its gaps."""
    in_time_order = noise.T[np.isfinite(noise.T)]
    if len(in_time_order) < 4 * LEAST_NOISE_SAMPLES:
        return math.nan
    sizes = [noise_size(quarter) for quarter in np.array_split(in_time_order, 4)]
    return max(sizes) / min(sizes) if min(sizes) else math.nan


def scale_per_size(law: NoiseLaw, fold: float = math.inf) -> float:
    """What `noise_size` is multiplied by to give the scale of this law."""
    return law.scale / noise_size(_ideal_signals(law, fold))


def misfit(law: NoiseLaw, noise: Floats, fold: float = math.inf) -> float:
    """The rms difference between the law's m(f) and that of the samples, at their percentiles."""
    return _misfit(_ideal_signals(law, fold), _signals(noise))


def fit_laws(noise: Floats, fold: float = math.inf) -> list[LawFit]:
    """Fit the uniform, Gaussian, Laplace and Student laws to samples of noise, leaving out the far tails.

    Parameters
    ----------
    noise : array (sample,)
        Finite samples, with no mutes.
    fold : float
        If the samples are residuals about a stack, its fold. The stack's error blurs them toward a Gaussian.

    Returns
    -------
    list of LawFit
        Each `law` at its fitted scale, with its `misfit` in mean sign. The best comes first.

    Examples
    --------
    >>> best = fit_laws(np.random.default_rng(0).uniform(-2, 2, 20_000))[0].law
    >>> best.name, round(best.scale, 1)
    ('uniform', 2.0)
    """
    size, signals = noise_size(noise), _signals(noise)

    def fit(law: NoiseLaw) -> LawFit:
        ideal = _ideal_signals(law, fold)
        scale = size / noise_size(ideal)
        return LawFit(law.scaled(scale), _misfit(scale * ideal, signals))

    student = min((fit(Student(dof=dof)) for dof in _DOFS), key=lambda found: found.misfit)
    # Student's law has a parameter more, and must gain more than sampling error alone would give it.
    handicap = {"student": 0.3 / math.sqrt(len(noise))}
    fits = [fit(Uniform()), fit(Gaussian()), fit(Laplace()), student]
    return sorted(fits, key=lambda found: found.misfit + handicap.get(found.law.name, 0))


def _signals(noise: Floats) -> Floats:
    return np.quantile(-noise, (1 + _MEANS) / 2)


def _ideal_signals(law: NoiseLaw, fold: float) -> Floats:
    """Evenly spaced quantiles of -sqrt(1 - 1 / n) X plus Gaussian noise of 1 / n of the power."""
    quantiles = law.invert(_EVEN)
    if math.isinf(fold):
        return quantiles
    blur = _NORMAL / _NORMAL.std() * quantiles.std() / math.sqrt(fold)
    return np.sort(np.add.outer(math.sqrt(1 - 1 / fold) * quantiles, blur), axis=None)


def _misfit(ideal: Floats, signals: Floats) -> float:
    means = np.interp(signals, ideal, (2 * np.arange(len(ideal)) + 1) / len(ideal) - 1)
    return float(np.sqrt(np.mean((means - _MEANS) ** 2)))
