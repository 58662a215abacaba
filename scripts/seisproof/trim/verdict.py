"""Trimming one gather, and judging whether signal or noise was aligned."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisproof.signals.noise import random_phase
from seisproof.trim.alignment import align, aligned_window, margin_of
from seisproof.trim.held_out import UNTESTABLE, HeldOut, autocorrelation, held_out_test
from seisproof.trim.measures import StackMeasures, stack_measures, unit_rms
from seisproof.trim.windows import LIVE, cut_window

LEAST_AGREEMENT, LEAST_GAIN = 0.5, -0.5
_SURROGATES = 4


class Trimmed(NamedTuple):
    shifts: NDArray[np.float64]  # of every trace, in samples; zero for those left out
    status: NDArray[np.int8]  # indices into `windows.STATUS`
    verdict: str
    measures: StackMeasures
    ccc_noise: float
    test: HeldOut
    autocorrelation: NDArray[np.float64]


def trim_gather(
    rng: np.random.Generator,
    gather: NDArray[np.floating],
    window: slice,
    max_lag: float,
    pilot: NDArray[np.floating] | None = None,
    iterations: int = 10,
    significance: float = 0.01,
) -> Trimmed:
    """Pick the traces of `gather` (trace, time) in `window`, against `pilot` or the stack of the others.

    signal: the held-out half stacks better than chance, the two halves pick most traces alike, and the
    picks do not harm the held-out stack. noise: it stacks no better than chance, and the ccc is one that
    noise of the same spectrum reaches. unclear: anything else, such as signal with unstable picks.
    """
    margin = margin_of(max_lag)
    traces, live, status = cut_window(gather, window, margin)
    shifts = np.zeros(len(gather))
    if len(traces) < (2 if pilot is None else 1) or (pilot is not None and not pilot.any()):
        return Trimmed(shifts, status, "unclear", StackMeasures(*[math.nan] * 3), math.nan, UNTESTABLE, np.zeros(0))

    def pick(these: NDArray[np.floating]) -> NDArray[np.float64]:
        return align(these, max_lag, pilot, iterations)

    shifts[status == LIVE] = picks = pick(traces)
    measures = _measures(traces, picks, max_lag, pilot)
    surrogates = (random_phase(rng, traces) * live for _ in range(_SURROGATES))
    chance = np.array([_measures(noise, pick(noise), max_lag, pilot).ccc for noise in surrogates])
    r = autocorrelation(traces[:, margin:-margin])
    test = held_out_test(rng, traces, margin, pick, r)
    verdict = _judge(test, significance, measures.ccc <= chance.mean() + max(4 * chance.std(ddof=1), 0.1))
    return Trimmed(shifts, status, verdict, measures, float(chance.mean()), test, r)


def _judge(test: HeldOut, significance: float, like_noise: bool) -> str:
    if test.p_value <= significance:
        return "signal" if test.agreement >= LEAST_AGREEMENT and test.gain >= LEAST_GAIN else "unclear"
    return "noise" if test.testable and like_noise else "unclear"


def _measures(traces: NDArray, shifts: NDArray, max_lag: float, pilot: NDArray | None) -> StackMeasures:
    """A stack matches itself, so with no pilot the ccc is that of the odd traces' stack with the even ones'."""
    aligned = unit_rms(aligned_window(traces, shifts, margin_of(max_lag))).astype(float)
    stack = aligned.mean(axis=0)
    measures = stack_measures(stack, unit_rms(stack if pilot is None else pilot), shifts, max_lag)
    if pilot is not None:
        return measures
    return measures._replace(
        ccc=stack_measures(aligned[::2].sum(axis=0), aligned[1::2].sum(axis=0), shifts, max_lag).ccc
    )
