"""Four common noise filters, to audit and to learn from. Each is `step(traces, dt, **options)` on (trace, time)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import convolve1d

from seisproof.audit.windows import Floats, ratio
from seisproof.errors import InputError

Slices = NDArray[np.complex128]  # (frequency slice, trace)
_EMPTY = 1e-6  # of a time window's strongest frequency, in power


def mix(traces: Floats, dt: float, width: int = 5) -> Floats:
    """The mean of `width` traces about each, or of those that are there at the edges and mutes.

    An even width takes half of each outermost trace.

    >>> mix(np.array([[3.0], [6.0], [12.0]]), 0.004, width=3).ravel().tolist()
    [4.5, 7.0, 9.0]
    """
    _at_least(1, width=width)
    reach = min(int(width) // 2, len(traces))
    weights = np.clip(width / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    total, count = (convolve1d(each, weights, axis=0, mode="constant") for each in (traces, 1.0 * (traces != 0)))
    return np.asarray(total / np.maximum(count, 0.5) * (traces != 0))


def fk(
    traces: Floats, dt: float, threshold: float = 2.0, soft: bool = True, window: float = 0.25, width: int = 32
) -> Floats:
    """Keep the f-k coefficients over `threshold` times the median amplitude at their frequency.

    With `soft`, one of amplitude A is scaled by 1 - (level / A)^2, so that none jumps in or out. It works in patches
    of `window` seconds and `width` traces.
    """
    _at_least(0, threshold=threshold)
    if soft not in (True, False):
        raise InputError(f"`soft` must be true or false, without quotes, not {soft!r}.")

    def keep_strong(slices: Slices) -> Slices:
        spectrum = fft.fft(slices, 2 * slices.shape[1])
        power = np.abs(spectrum) ** 2
        level = threshold**2 * np.median(power, axis=1, keepdims=True)
        spectrum *= ratio(np.maximum(power - level, 0), power) if soft else power >= level
        return np.asarray(fft.ifft(spectrum)[:, : slices.shape[1]])

    return _in_patches(keep_strong, traces, dt, window, width)


def fxdecon(
    traces: Floats, dt: float, length: int = 4, damping: float = 0.01, window: float = 0.25, width: int = 32
) -> Floats:
    """f-x deconvolution: at each frequency, predict each trace from the `length` traces on either side.

    One least-squares filter serves forward and, conjugated, backward. `damping` is the share added to the diagonal
    of its normal equations. It works in patches of `window` seconds and `width` traces.
    """
    _at_least(1, length=length)
    _at_least(0, damping=damping)

    def predict(slices: Slices) -> Slices:
        order = min(int(length), slices.shape[1] // 2)
        if not order:
            return slices
        runs = sliding_window_view(slices, order + 1, axis=1)
        both = np.concatenate([runs, runs[..., ::-1].conj()], axis=1)
        known, wanted = both[..., :-1], both[..., -1:]
        adjoint = known.conj().swapaxes(1, 2)
        normal = adjoint @ known
        level = np.einsum("sii->s", normal).real / order
        normal += ((damping + 1e-10) * level + (level == 0))[:, None, None] * np.eye(order)
        forward, backward = np.split((known @ np.linalg.solve(normal, adjoint @ wanted))[..., 0], 2, axis=1)
        total, count = np.zeros_like(slices), np.zeros(slices.shape[1])
        for place, predicted in ((np.s_[order:], forward), (np.s_[:-order], backward.conj())):
            total[:, place] += predicted
            count[place] += 1
        return total / count

    return _in_patches(predict, traces, dt, window, width)


def rank(traces: Floats, dt: float, rank: int = 2, window: float = 0.25, width: int = 24) -> Floats:
    """Rank reduction: at each frequency, cut the Hankel matrix of the traces to `rank`, the number of dips kept.

    It works in patches of `window` seconds and `width` traces.
    """
    _at_least(1, rank=rank)

    def reduce(slices: Slices) -> Slices:
        rows = (slices.shape[1] + 1) // 2
        hankel = sliding_window_view(slices, slices.shape[1] - rows + 1, axis=1)
        basis = np.linalg.eigh(hankel @ hankel.conj().swapaxes(1, 2))[1][..., -int(rank) :]
        reduced = basis @ (basis.conj().swapaxes(1, 2) @ hankel)
        total, count = np.zeros_like(slices), np.zeros(slices.shape[1])
        for row in range(rows):
            total[:, row : row + hankel.shape[2]] += reduced[:, row]
            count[row : row + hankel.shape[2]] += 1
        return total / count

    return _in_patches(reduce, traces, dt, window, width)


STEPS: dict[str, Callable[..., Floats]] = {step.__name__: step for step in (mix, fk, fxdecon, rank)}


def _in_patches(change: Callable[[Slices], Slices], traces: Floats, dt: float, window: float, width: int) -> Floats:
    """Apply `change` to the frequency slices of patches that overlap by half, and blend them. Mutes stay."""
    _at_least(2 * dt, window=window)
    _at_least(2, width=width)
    (count, samples), width = traces.shape, min(int(width), len(traces))
    hop = min(round(window / dt / 2), samples)
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    padded = np.pad(traces, ((0, 0), (hop, hop + -samples % hop)))
    spectra = fft.rfft(sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * taper)
    power = np.sum(np.abs(spectra) ** 2, axis=0)
    busy = power > _EMPTY * power.max(axis=1, keepdims=True)
    slices = np.ascontiguousarray(spectra[:, busy].T)
    total, weight, blend = np.zeros_like(slices), np.zeros(count), np.hanning(width + 2)[1:-1]
    for first in np.linspace(0, count - width, -(-2 * (count - width) // width) + 1).round().astype(int):
        total[:, first : first + width] += blend * change(slices[:, first : first + width])
        weight[first : first + width] += blend
    spectra[:, busy] = (total / weight).T
    frames = fft.irfft(spectra, 2 * hop) * taper
    joined = frames[:, 1:, :hop] + frames[:, :-1, hop:]
    return np.asarray(joined.reshape(count, -1)[:, :samples] * (traces != 0))


def _at_least(least: float, **options: float) -> None:
    for name, value in options.items():
        if isinstance(value, str) or not least <= value < np.inf:
            raise InputError(f"`{name}` must be a number of at least {least:g}, not {value!r}.")
