"""Noise whose level changes from record to record, and what that does to an interval.

The mean sign is then the mean of m(f / s_i) over the records' scales s_i, which is not m(f / s) for any one s.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from seisproof.signals.arrays import Floats, Mask
from seisproof.signbit.laws import NoiseLaw

LEVELS = 32  # quantiles of the noise level that stand for the records of a stack
_LEAST_RECORDS = 8  # with fewer, the level is taken to be steady
_LEAST_SPREAD = 0.12  # standard deviation of the log level under which it is taken to be steady
_CHANCE = 1e-3  # that records of one level are taken to differ
_GAINS = np.geomspace(1 / 16, 16, 17)  # inverse levels at which the response of the signs is tabulated
_SIGNALS = np.sinh(np.linspace(-9, 9, 721)) / 20  # in units of the scale, to 200


def levels_of_residuals(residuals: Floats) -> Floats:
    """Evenly spaced quantiles of the records' levels, of rms 1, from their noise (trace, time) with NaN in its gaps."""
    live = np.isfinite(residuals)
    sizes = np.where(live, np.abs(residuals), 0)
    # Over the mean at that time, so that a mute does not make a record quiet, or a strong arrival decide.
    sizes /= np.maximum(sizes.sum(axis=0) / np.maximum(live.sum(axis=0), 1), 1e-300)
    halves = _halves(live.sum(axis=0).astype(float))
    with np.errstate(divide="ignore", invalid="ignore"):
        return _repeatable(np.log([sizes @ half / (live @ half.astype(float)) for half in halves]))


def levels_of_signs(signs: NDArray[np.int8], live: Mask, mean: Floats) -> Floats:
    """The same from signs (trace, time) and the stack's mean sign: a quiet record follows the signal more closely."""
    if len(signs) < _LEAST_RECORDS:
        return np.ones(LEVELS)
    signal = special.erfinv(np.clip(np.nan_to_num(mean), -0.98, 0.98))
    response = special.erf(np.outer(signal, _GAINS)) * signal[:, None]
    logs = np.full((2, len(signs)), np.nan)
    for row, half in zip(logs, _halves(signal**2), strict=True):
        agreement, tables = (signs * live)[:, half] @ signal[half], live[:, half] @ response[half]
        for record in np.flatnonzero(tables[:, 0] > 0):
            row[record] = -np.interp(agreement[record], tables[record], np.log(_GAINS))
    return _repeatable(logs)


def _halves(weights: Floats) -> tuple[Mask, Mask]:
    """Alternate quarters of the time, of equal weight, with gaps between them so that they share no noise."""
    quarter, within = np.divmod(4 * (weights.cumsum() - weights / 2) / max(weights.sum(), 1e-300), 1)
    inner = np.abs(within - 0.5) < 0.4
    return inner & (quarter % 2 == 0), inner & (quarter % 2 == 1)


def _repeatable(logs: Floats) -> Floats:
    """Levels from log levels (half, record), shrunk to the spread on which the halves agree; ones if that is chance."""
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    count = logs.shape[1]
    if count < _LEAST_RECORDS:
        return np.ones(LEVELS)
    (first, shared), (_, second) = np.cov(logs)
    t = special.stdtrit(count - 2, 1 - _CHANCE)
    if shared <= max(_LEAST_SPREAD**2, np.sqrt(first * second) * t / np.sqrt(count - 2 + t**2)):
        return np.ones(LEVELS)
    both = logs.mean(axis=0)
    levels = np.exp(np.quantile(both, (np.arange(LEVELS) + 0.5) / LEVELS) * np.sqrt(shared) / both.std(ddof=1))
    return np.asarray(levels / np.sqrt(np.mean(levels**2)))


def allow_for_levels(low: Floats, high: Floats, law: NoiseLaw, levels: Floats) -> tuple[Floats, Floats]:
    """Widen intervals found under `law` to hold those under its mixture over `levels`, which have an rms of 1.

    The law's scale may have been meant as the rms of the records' scales or as their geometric mean: both are held.
    """
    signals = law.scale * _SIGNALS
    means = law.expected(signals[:, None] / levels).mean(axis=1)
    rising = slice(max(np.searchsorted(means, -1, "right") - 1, 0), np.searchsorted(means, 1) + 1)
    typical = np.exp(np.log(levels).mean())
    least, most = (np.interp(law.expected(end), means[rising], signals[rising]) for end in (low, high))
    return np.minimum.reduce([low, least, least / typical]), np.maximum.reduce([high, most, most / typical])
