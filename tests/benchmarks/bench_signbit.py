"""Stacking signs against a NumPy loop over traces, and `recover` against SciPy's interval of a proportion."""

import numpy as np
from scipy import stats
from timing import best_times

from seisproof.signbit import Coding, Gaussian, SignStack, recover

traces = np.sign(np.random.default_rng(0).standard_normal((400, 1000)))
positive = (traces > 0).sum(axis=0)


def stack():
    stacked = SignStack(1000, Coding("signs"))
    stacked.add(traces)
    return stacked.sign_mean


def loop():
    votes, fold = np.zeros((2, 1000))
    for trace in traces:
        live = np.isfinite(trace) & (trace != 0)
        votes += np.where(live, np.sign(trace), 0)
        fold += live
    return votes / fold


def intervals():
    return recover(positive / 200 - 1, 400, Gaussian())[1:3]


def peer():
    return stats.norm.ppf([stats.binomtest(k, 400).proportion_ci(method="wilson") for k in positive]).T


np.testing.assert_allclose(stack(), loop())
np.testing.assert_allclose(intervals(), peer(), atol=1e-9)
stacking, looping, ours, theirs = best_times(stack, loop, intervals, peer, rounds=3)
print(
    f"SignStack: {1e9 * stacking / traces.size:.2f} ns per sample, {looping / stacking:.1f} times as fast as the loop"
)
print(f"recover: {1e6 * ours / 1000:.2f} us per sample, {theirs / ours:.0f} times as fast as SciPy's binomtest")
