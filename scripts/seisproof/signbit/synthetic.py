"""The paper's test signal, recorded many times in noise."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from seisproof.signals.arrays import Floats
from seisproof.signbit.laws import NoiseLaw

X = np.arange(-60, 61) / 2
"""Where the signal is sampled: 12 times in its shortest period."""

_BLOCK = 1024  # records drawn at a time, which bounds the memory


def damped_sinc(x: Floats) -> Floats:
    """The paper's test signal, sinc(x / 3) exp(-(x / 15)^2), with sinc(u) = sin(pi u) / (pi u).

    Parameters
    ----------
    x : array
        The paper's abscissa, which has no unit.

    Returns
    -------
    array
        In the shape of `x`, with a peak of one at zero.
    """
    return np.sinc(x / 3) * np.exp(-((x / 15) ** 2))


def gain(traces: Floats, truth: Floats) -> Floats:
    """The least-squares factor from the truth to each trace."""
    return traces @ truth / (truth @ truth)


def stack_records(
    rng: np.random.Generator,
    law: NoiseLaw,
    amplitude: float,
    fold: int,
    repeats: int,
    jitter: float = 0.0,
    shape: Callable[[Floats], Floats] = damped_sinc,
) -> tuple[Floats, Floats]:
    """The mean signs and the plain means (repeat, x) of `fold` records of amplitude x shape(x - delay) + noise.

    Each record has its own Gaussian delay, of standard deviation `jitter` in units of x.
    """
    signs, plain = np.zeros((2, repeats, len(X)))
    together = max(_BLOCK // fold, 1)
    for first in range(0, repeats, together):
        rows = slice(first, min(first + together, repeats))
        for done in range(0, fold, _BLOCK):
            size = (rows.stop - first, min(_BLOCK, fold - done))
            x = X - jitter * rng.standard_normal((*size, 1)) if jitter else X
            records = amplitude * shape(x) + law.draw(rng, (*size, len(X)))
            signs[rows] += np.sign(records).sum(axis=1)
            plain[rows] += records.sum(axis=1)
    return signs / fold, plain / fold
