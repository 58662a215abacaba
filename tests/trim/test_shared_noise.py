"""The parts of the verdict, each against something independent."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seisproof.signals.wavelets import ricker
from seisproof.trim import trim_gather
from seisproof.trim.chance import phase_test, sign_test
from seisproof.trim.discoveries import q_values
from seisproof.trim.nuisance import clean, project_out
from seisproof.trim.reliability import FLAGS
from seisproof.trim.residual_moveout import fit_moveout
from seisproof.trim.windows import cut_window
from support.noises import hum, plain, reflections, spikes

DT, SHAPE, WINDOW = 0.002, (20, 750), slice(125, 625)


def cleaned(gather, dt=DT):
    return clean(*cut_window(gather, WINDOW, 10)[:2], dt)


@pytest.mark.parametrize("signal", [0.05, 0.1, 0.14])
def test_the_sign_test_matches_a_count_of_all_signs(signal):
    rng = np.random.default_rng(0)
    traces = np.float32(rng.standard_normal((16, 60)) + signal * rng.standard_normal(60))
    signs = np.array(list(itertools.product([1.0, -1.0], repeat=15)))
    power = np.sum((traces[0] + signs @ traces[1:]) ** 2, axis=1)
    # Far out in the tail, the closed form errs on the safe side.
    assert 0.8 < sign_test(traces, memory=20) / np.mean(power >= power[0]) < 2.5


def test_two_traces_that_agree_in_every_piece_have_one_chance_in_two_to_that_power():
    trace = np.float32(np.random.default_rng(0).standard_normal(120))
    assert sign_test(np.array([trace, trace]), memory=4) == pytest.approx(2.0**-10, rel=1e-3)


def test_the_phase_test_is_uniform_in_noise_that_neighbors_share():
    noise = np.float32(np.random.default_rng(1).standard_normal((400, 18, 128)))
    p = [phase_test(gather[2:] + gather[1:-1] + gather[:-2], apart=8) for gather in noise]
    assert stats.kstest(p, "uniform").pvalue > 0.001


def test_q_values_match_scipy():
    p, tested = np.random.default_rng(2).random(50) ** 3, np.arange(50) % 5 > 0
    np.testing.assert_allclose(q_values(p, tested)[tested], stats.false_discovery_control(p[tested]))


def test_moveout_matches_a_regression():
    offsets = np.linspace(-300, 900, 20)
    delays = 0.01 * (offsets / 900) ** 2 + np.random.default_rng(3).normal(0, 0.002, 20)
    line = stats.linregress((offsets / 900) ** 2, delays)
    assert fit_moveout(offsets, delays, np.zeros(20)) == pytest.approx((line.slope, line.stderr, 900))


def test_projection_matches_least_squares_under_each_mute():
    rng = np.random.default_rng(4)
    traces, basis = rng.standard_normal((3, 50)), rng.standard_normal((4, 50))
    kept = np.arange(50) >= np.array([[0], [20], [0]])
    for trace, own, rest in zip(traces, kept, project_out(traces, kept, basis), strict=True):
        fit = basis.T[own] @ np.linalg.lstsq(basis.T[own], trace[own])[0]
        np.testing.assert_allclose(rest, np.r_[np.zeros(50 - own.sum()), trace[own] - fit], atol=1e-5)


@pytest.mark.parametrize("frequency", [7.3, 16.7, 50, 60, 183, 245])
def test_hum_is_found_at_its_frequency_and_strength(frequency):
    rng = np.random.default_rng(5)
    found = cleaned(plain(rng, SHAPE, DT) + hum(rng, SHAPE, DT, frequency, 0)).found
    assert found.hum_frequency / DT == pytest.approx(frequency, abs=0.2)
    assert found.hum == pytest.approx(0.5, abs=0.06)


def test_spikes_are_blanked_but_not_reflections_as_sudden():
    rng = np.random.default_rng(6)
    noise, added = plain(rng, SHAPE, DT), spikes(rng, SHAPE, 8, 4)
    assert cleaned(noise + added).spiked[added[0, 115:635] != 0].all()
    for dt in (0.001, 0.004):
        flat = 20 * sum(ricker(dt * (np.arange(750) - at), 30) for at in (200, 330, 510))
        assert not cleaned(flat + 0.1 * rng.standard_normal(SHAPE), dt).spiked.any()


def test_each_bad_trace_gets_its_own_flag():
    rng = np.random.default_rng(7)
    signal = reflections(rng, np.r_[0, 0, 0.036, rng.normal(0, 0.004, 17)], 750, DT)
    gather = signal * np.r_[-1, 0, np.ones(18)][:, None] + 0.7 * plain(rng, SHAPE, DT)
    found = trim_gather(rng, gather, WINDOW, 10)
    assert [FLAGS[flag] for flag in found.flags] == ["reversed", "noise", "skipped"] + ["sound"] * 17


def test_a_pilot_stacked_from_trimmed_noise_proves_nothing():
    rng, called = np.random.default_rng(8), 0
    for gather in plain(rng, (20, *SHAPE), DT):
        shifts = np.rint(trim_gather(rng, gather, WINDOW, 10).shifts).astype(int)
        pilot = sum(np.roll(trace, shift) for trace, shift in zip(gather, shifts, strict=True))[WINDOW]
        called += trim_gather(rng, gather, WINDOW, 10, pilot).verdict == "signal"
    assert called <= 1


@given(st.integers(1, 9), st.integers(8, 200), st.floats(0.1, 30), st.booleans(), st.integers(0, 2**16))
def test_any_gather_gets_finite_picks_within_the_limit(fold, samples, max_lag, piloted, seed):
    rng, shape = np.random.default_rng(seed), (fold, samples)
    parts = [plain(rng, shape, DT), hum(rng, shape, DT, 250 * rng.random(), 0), spikes(rng, shape, 2, 9)]
    parts += [np.linspace(0, 1, samples), rng.standard_normal(samples)]
    gather = np.zeros(shape) + sum(part * rng.choice([0, 0, 1, 100]) for part in parts)
    gather *= np.arange(samples) >= rng.integers(-samples, samples, (fold, 1))
    found = trim_gather(rng, gather, slice(0, samples), max_lag, gather.sum(axis=0) if piloted else None, dt=DT)
    assert np.abs(found.shifts).max() <= max_lag and 0 <= found.test.p_value <= 1
    assert np.isfinite(found.errors[found.reliable]).all()
