import numpy as np
import pytest

from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker
from seisproof.trim import trim_gather
from seisproof.trim.windows import STATUS

WINDOW = slice(100, 500)


def flat_gather(rng, fold, noise=0.5):
    return band_noise(rng, (1, 600), 0.002, (10, 60)) + noise * band_noise(rng, (fold, 600), 0.002, (10, 60))


@pytest.mark.parametrize(("fold", "band", "max_lag"), [(3, (10, 60), 15), (16, (10, 16), 10), (16, (5, 80), 90)])
def test_p_values_of_noise_are_not_too_small(fold, band, max_lag):
    rng = np.random.default_rng(1)
    p = [trim_gather(rng, band_noise(rng, (fold, 600), 0.002, band), WINDOW, max_lag).test.p_value for _ in range(150)]
    assert np.mean(np.array(p) <= 0.1) <= 0.1 + 3 * np.sqrt(0.1 * 0.9 / 150)


def test_a_constant_bias_is_not_signal():
    rng = np.random.default_rng(2)
    assert trim_gather(rng, 5 + band_noise(rng, (20, 600), 0.002, (10, 60)), WINDOW, 10).verdict == "noise"


def test_signal_whose_halves_want_different_shifts_is_unclear():
    rng = np.random.default_rng(3)
    gather = flat_gather(rng, 24)
    for trace in gather:
        trace[300:] = np.roll(trace, rng.integers(-20, 21))[300:]
    assert trim_gather(rng, gather, WINDOW, 30).verdict == "unclear"


def reflected(rng, times):
    late = 0.002 * np.arange(600) - rng.normal(0, 0.004, (20, 1))
    return sum(4 * ricker(late - time, 30) for time in times) + band_noise(rng, late.shape, 0.002, (10, 60))


@pytest.mark.parametrize("apart", np.arange(0.2, 0.65, 0.05))
def test_two_reflections_prove_the_picks_wherever_they_lie(apart):
    rng = np.random.default_rng(6)
    assert trim_gather(rng, reflected(rng, [0.3, 0.3 + apart]), WINDOW, 10).verdict == "signal"


@pytest.mark.parametrize("time", [0.3, 0.4, 0.6, 0.85])
def test_a_lone_reflection_proves_nothing_but_is_not_noise(time):
    rng = np.random.default_rng(7)
    assert trim_gather(rng, reflected(rng, [time]), WINDOW, 10).verdict == "unclear"


def test_bad_traces_are_flagged_and_change_no_pick():
    rng = np.random.default_rng(4)
    good, bad = flat_gather(rng, 12), flat_gather(rng, 5)
    bad[0], bad[1], bad[2, 7], bad[3, :560] = 0, 3, np.nan, 0
    bad[4, :560] = 1e-4 * (-1.0) ** np.arange(560)  # a mute that rings
    alone, mixed = (trim_gather(rng, gather, WINDOW, 10) for gather in (good, np.vstack([bad, good])))
    assert [STATUS[code] for code in mixed.status[:6]] == ["dead", "dead", "invalid", "muted", "muted", "live"]
    assert mixed.shifts.tolist() == [0] * 5 + alone.shifts.tolist()


def test_trace_gains_change_no_pick():
    rng = np.random.default_rng(5)
    gather = flat_gather(rng, 12)
    picks = [trim_gather(rng, x, WINDOW, 10).shifts for x in (gather, gather * np.logspace(-20, 20, 12)[:, None])]
    np.testing.assert_allclose(*picks, atol=1e-3)
