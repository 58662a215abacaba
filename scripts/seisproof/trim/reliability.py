"""Which picks to trust, and how far."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

FLAGS = ("sound", "reversed", "noise", "skipped", "unpicked")
SOUND, REVERSED, NOISE, SKIPPED, UNPICKED = range(5)
_LEAST_SIGMAS, _CLEAR_SIGMAS, _WEAK, _LEAST_ODDS = 2.5, 4.5, 0.55, 1.0


class Picks(NamedTuple):
    flags: NDArray[np.int8]  # indices into FLAGS
    errors: NDArray[np.float64]  # one standard deviation, in samples


def judge_picks(
    aligned: NDArray[np.floating], pilot: NDArray[np.floating] | None, margin: int, quarter: float, memory: float
) -> Picks:
    """Correlate each `aligned` trace with the pilot, or the stack of the others, well beyond the shifts allowed.

    noise: the best match is one that chance gives, or is both weak beside the other traces' and near to chance.
    reversed: a trough is deeper than the peak is high. skipped: the pick is not on the peak, or another peak is about
    as likely. `quarter` is a quarter period and `memory` the samples per independent value.
    """
    count, samples = aligned.shape
    reach = min(int(2 * margin + 8 * quarter), samples - 1)
    size = fft.next_fast_len(samples + reach, real=True)
    pilots = aligned.sum(axis=0) - aligned if pilot is None else np.broadcast_to(pilot.astype(np.float32), aligned.shape)
    spectra = fft.rfft(aligned, size)
    models = spectra.sum(axis=0) - spectra if pilot is None else fft.rfft(pilots[:1], size)
    live = aligned != 0
    own, other = np.einsum("ij,ij->i", aligned, aligned), np.einsum("ij,ij->i", pilots * live, pilots) + 1e-30
    cross, lags = spectra * models.conj(), np.arange(-reach, reach + 1)
    matches = fft.irfft(cross, size)[:, lags] / np.sqrt(own * other + 1e-30)[:, None]
    flags, miss = _flags(matches, np.abs(lags), quarter, np.maximum(live.sum(axis=1) / memory, 1))
    gains = matches[:, reach] * np.sqrt(own / other)
    errors = _errors(spectra - gains[:, None] * models, models, cross, size, live.sum(axis=1))
    return Picks(flags, np.hypot(errors * (1 - 1 / count if pilot is None else 1), miss))


def _flags(
    matches: NDArray[np.floating], distance: NDArray[np.int64], quarter: float, values: NDArray[np.float64]
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """Also the whole samples from each pick to its peak, where the limit cut the pick short."""
    lobe = distance <= max(quarter, 1)
    peak, miss = matches[:, lobe].max(axis=1), distance[lobe][matches[:, lobe].argmax(axis=1)]
    trough, rival = -matches.min(axis=1), np.where(distance > 2 * quarter, matches, 0).max(axis=1)
    best = np.clip(np.maximum(peak, np.maximum(trough, rival)), 0, 0.9999)
    sigmas = np.arctanh(best) * np.sqrt(values)
    noise = (sigmas < _LEAST_SIGMAS) | ((sigmas < _CLEAR_SIGMAS) & (best < _WEAK * np.median(best)))
    # The log of the likelihood ratio of two fits to the trace.
    odds = values / 2 * np.log((1 - np.clip(rival, 0, 0.9999) ** 2) / (1 - np.clip(peak, 0, 0.9999) ** 2))
    skipped = (odds < _LEAST_ODDS) | (miss > max(quarter / 2, 1))
    turned = trough > np.maximum(peak, rival)
    return np.select([noise, turned, skipped], [NOISE, REVERSED, SKIPPED], SOUND).astype(np.int8), miss


def _errors(rest: NDArray, models: NDArray, cross: NDArray, size: int, live: NDArray[np.int64]) -> NDArray[np.float64]:
    """The slope that the residual R gives the correlation with the pilot P, over that correlation's curvature:

    variance = size sum(w^2 |R|^2 |P|^2) / (2 live sum(w^2 Re X P*)^2), over the positive frequencies w.
    """
    squared = ((2 * np.pi * fft.rfftfreq(size)) ** 2).astype(np.float32)
    slope = ((np.abs(rest) * np.abs(models)) ** 2 @ squared).astype(float)
    curvature = np.maximum((cross.real @ squared).astype(float), 1e-30)
    return np.minimum(np.sqrt(size * slope / (2 * np.maximum(live, 1))) / curvature, size)
