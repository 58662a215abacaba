"""Surface-consistent statics on made lines."""

import numpy as np
import pytest

from seisproof.line import surface_statics
from seisproof.line.synthetic import Spread, flat_line, ricker_noise
from seisproof.signals.wavelets import ricker
from support.land import within_gathers


def solve(rng, traces, spread):
    source, receiver = spread.layout()
    sources, receivers, verdict = surface_statics(rng, traces, 0.002, source, receiver, source + receiver)
    numbers = (np.unique(own, return_inverse=True)[1] for own in (source, receiver))
    return sources.static[next(numbers)] + receivers.static[next(numbers)], receivers, verdict


@pytest.mark.parametrize(("snr_db", "size", "limit"), [(-14, 0.006, 0.0007), (-10, 0.012, 0.0005)])
def test_weak_signal_and_large_statics(snr_db, size, limit):
    rng, spread = np.random.default_rng(0), Spread(100, 96)
    traces, delays = flat_line(rng, spread, snr_db, size)
    static, _, verdict = solve(rng, traces, spread)
    assert within_gathers(static + delays.sum(axis=0), sum(spread.layout())) < limit
    assert verdict.verdict == "signal"


def test_stations_that_are_dead_or_noise_or_have_one_trace_stay():
    rng, spread = np.random.default_rng(1), Spread(20, 24)
    traces, _ = flat_line(rng, spread, 0)
    traces[spread.layout()[1] == 30] = 0
    traces[spread.layout()[1] == 40] = ricker_noise(rng, (11, 500), 0.002)
    receivers = solve(rng, traces, spread)[1]
    assert np.flatnonzero(~receivers.moved).tolist() == [0, 1, 30, 40, 61, 62]
    assert not receivers.static[30] and receivers.error[30] > 3 * receivers.error[31]


def test_a_line_without_statics_is_not_called_noise_and_noise_gains_nothing():
    rng, spread = np.random.default_rng(2), Spread(20, 24)
    assert solve(rng, flat_line(rng, spread, 0, 0)[0], spread)[2].verdict == "unclear"
    verdict = solve(rng, ricker_noise(rng, (480, 500), 0.002), spread)[2]
    assert verdict.verdict == "noise" and abs(verdict.held_out_gain) < 0.3


def few_reflectors(rng, spread, times):
    source, receiver = spread.layout()
    delays = 0.007 * rng.standard_normal((2, spread.stations))
    late = 0.002 * np.arange(800) - (delays[0, source] + delays[1, receiver])[:, None]
    return ricker_noise(rng, late.shape, 0.002) + sum(3 * ricker(late - time, 28) for time in times)


@pytest.mark.parametrize("apart", np.arange(0.25, 1.2, 0.15))
def test_two_reflectors_prove_statics_wherever_they_lie(apart):
    rng, spread = np.random.default_rng(3), Spread(20, 32)
    assert solve(rng, few_reflectors(rng, spread, [0.35, 0.35 + apart]), spread)[2].verdict == "signal"


@pytest.mark.parametrize("time", [0.4, 0.6, 0.9])
def test_a_lone_reflector_proves_nothing_but_is_not_noise(time):
    rng, spread = np.random.default_rng(4), Spread(20, 32)
    assert solve(rng, few_reflectors(rng, spread, [time]), spread)[2].verdict == "unclear"


def test_a_reversed_receiver_is_named_and_not_moved_by_half_a_period():
    rng, spread = np.random.default_rng(5), Spread(20, 32)
    traces, _ = flat_line(rng, spread, 0)
    traces[np.isin(spread.layout()[1], [25, 41])] *= -1
    receivers = solve(rng, traces, spread)[1]
    assert np.flatnonzero(receivers.reversed).tolist() == [25, 41] and not receivers.static[[25, 41]].any()
