"""The chance that noise stacks as well as some traces do.

Two null hypotheses are tested, and both must fail. Random signs of the traces allow for noise whose strength changes
with time. Random phases of the frequencies allow for noise that is narrow in band, or that neighbors share.
The tails are in closed form, so p-values go far below what random draws could resolve.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

_LEAST_SIGNS, _MOST_SIGNS, _LEAST_FREQUENCIES = 40, 128, 5
_TWIN, _TWIN_EXCESS, _SHARED_SIGMAS = 0.6, 0.4, 2.5
_TILTS = np.geomspace(1, 60, 14)[:, None]


class Chance(NamedTuple):
    p_value: float
    if_independent: float  # the p-value of the signs alone, with every trace counted
    shared: bool  # some traces are more alike than the rest


def chance_of(traces: NDArray[np.floating], memory: float) -> Chance:
    """`traces` (trace, time) are in their order along the spread; `memory` is the samples per independent value."""
    traces = traces[traces.any(axis=1)]
    if len(traces) < 2:
        return Chance(1.0, 1.0, False)
    naive, alike = sign_test(traces, memory), correlations(traces)
    own = _without_twins(alike)
    if len(own) < 2:
        return Chance(1.0, naive, True)
    twins = len(own) < len(traces)
    if twins:
        traces, alike = traces[own], alike[np.ix_(own, own)]
    apart = _independent_beyond(alike, traces.shape[1] / memory)
    p_value = max(sign_test(traces, memory) if twins else naive, phase_test(traces, apart))
    return Chance(p_value, naive, twins or apart > 1)


def correlations(traces: NDArray[np.floating]) -> NDArray[np.floating]:
    """(trace, trace), at zero lag."""
    products = traces @ traces.T
    size = np.sqrt(np.maximum(products.diagonal(), 1e-30))
    return products / size / size[:, None]


def sign_test(traces: NDArray[np.floating], memory: float) -> float:
    """The chance that the traces stack as well under random signs s.

    With A the products of unlike traces, the excess power s'As has mean 0, variance 2 tr(A^2) and third cumulant
    8 tr(A^3). Its tail is that of the chi-squared law with those three. A few traces have few signs, so each is
    cut in pieces.
    """
    if len(traces) > _MOST_SIGNS:
        traces = np.add.reduceat(traces, np.linspace(0, len(traces), _MOST_SIGNS, endpoint=False).astype(int))
    count, samples = traces.shape
    pieces = max(min(math.ceil(_LEAST_SIGNS / (count - 1)), int(samples / (3 * memory))), 1)
    cut = traces[:, : samples - samples % pieces].reshape(count, pieces, -1).transpose(1, 0, 2)
    products = (cut @ cut.transpose(0, 2, 1)).astype(float) * (1 - np.eye(count))
    variance, third = 2 * np.vdot(products, products), 8 * np.vdot(products @ products, products)
    if not variance > 0:
        return 1.0
    freedom = 8 / max(third / variance**1.5, 0.01) ** 2
    return float(special.chdtrc(freedom, max(freedom + products.sum() * math.sqrt(2 * freedom / variance), 0)))


def phase_test(traces: NDArray[np.floating], apart: int) -> float:
    """The chance that the cross-spectrum c of the traces at least `apart` from each other lies as near to zero phase.

    The statistic is sum a cos(phase), with a = |c| capped so that no few frequencies decide. Under uniform phases
    its cumulant function is sum ln I0(s a), and the signed root of its Legendre transform is close to Gaussian.
    """
    spectra = fft.rfft(traces[:, : fft.prev_fast_len(traces.shape[1], real=True)])[:, 1:-1]
    cross = np.einsum("if,if->f", spectra[:-apart].cumsum(axis=0).conj(), spectra[apart:]).astype(complex)
    size = np.abs(cross)
    if len(size) < _LEAST_FREQUENCIES or not (cap := np.partition(size, -_LEAST_FREQUENCIES)[-_LEAST_FREQUENCIES]) > 0:
        return 1.0
    counted = size > 0.03 * cap
    weights = np.minimum(size[counted] / cap, 1)
    total, variance = weights @ (cross.real[counted] / size[counted]), weights @ weights / 2
    tilts = _TILTS * abs(total) / variance
    rate = np.max(tilts[:, 0] * abs(total) - np.sum(np.log(special.i0e(tilts * weights)) + tilts * weights, axis=1))
    return float(special.ndtr(-math.copysign(math.sqrt(2 * max(rate, 0)), total)))


def _without_twins(alike: NDArray[np.floating]) -> NDArray[np.int64]:
    """The traces left when each that is far nearer to an earlier one than traces usually are is dropped."""
    size = np.abs(alike)
    usual = np.partition(size.ravel(), size.size // 2 - len(size) // 2)[size.size // 2 - len(size) // 2]
    twins = np.triu(size > max(_TWIN, 1 - _TWIN_EXCESS * (1 - usual)), 1)
    kept = np.ones(len(size), bool)
    for trace in np.flatnonzero(twins.any(axis=1) & (usual < 0.99)):
        if kept[trace]:
            kept &= ~twins[trace]
    return np.flatnonzero(kept)


def _independent_beyond(alike: NDArray[np.floating], values: float) -> int:
    """1, or half the spread if neighbors are more alike than far traces by more than `values` samples allow."""
    count = len(alike)
    half = (count + 1) // 2
    far = np.triu(alike, half).sum() / ((count - half) * (count - half + 1) / 2)
    return half if (alike.diagonal(1).mean() - far) * math.sqrt(values * (count - 1)) > _SHARED_SIGMAS else 1
