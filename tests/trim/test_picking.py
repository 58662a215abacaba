import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproof.signals.wavelets import ricker
from seisproof.trim import align, nmo, pick_shifts


@given(st.integers(1, 300), st.integers(0, 60), st.sampled_from([1e-30, 1.0, 1e14]), st.sampled_from(["f4", "f8"]))
def test_picks_are_the_peak_of_the_plain_correlation(window, max_lag, scale, kind):
    rng = np.random.default_rng(window)
    traces, pilot = (scale * rng.standard_normal((5, window + 2 * max_lag))).astype(kind), rng.standard_normal(window)
    assert pick_shifts(traces, pilot, max_lag).tolist() == [max_lag - np.correlate(x, pilot).argmax() for x in traces]


def test_a_late_trace_is_moved_earlier_and_a_dead_one_not_at_all():
    time = np.arange(-20, 120) * 0.004
    traces = [ricker(time - 0.2 - 0.012, 25), 0 * time]
    assert pick_shifts(traces, ricker(time[20:-20] - 0.2, 25), 20).tolist() == [-3, 0]


@pytest.mark.parametrize("own", [True, False])
@pytest.mark.parametrize("fold", [2, 12])
def test_fractions_of_a_coarse_sample_are_found(own, fold):
    delays, k = np.random.default_rng(0).uniform(-2, 2, fold), np.arange(-5, 105)
    traces = ricker(0.008 * (k - 50 - delays[:, None]), 20)
    error = align(traces, 5, None if own else ricker(0.008 * (k[5:-5] - 50), 20)) + delays
    assert np.abs(error - own * error.mean()).max() < 0.02


@pytest.mark.parametrize(
    ("traces", "text"), [(np.ones((2, 10)), "longer at each end"), (np.full((2, 14), np.nan), "NaN")]
)
def test_bad_arrays_are_refused(traces, text):
    with pytest.raises(ValueError, match=text):
        pick_shifts(traces, np.ones(10), 2)


def test_nmo_flattens_a_hyperbola_and_mutes_the_stretch():
    time, offsets = 0.1 + 0.004 * np.arange(500), np.array([0.0, -600, 1500, 2600])
    traces = 1e-9 + ricker(time - np.hypot(1.0, offsets[:, None] / 2000), 20)
    flat = nmo(traces, time, offsets, [[0.5, 2000]], stretch_mute=0.5)
    np.testing.assert_allclose(time[flat[:3].argmax(axis=1)], 1.0)
    np.testing.assert_allclose(flat[:3].max(axis=1), 1, atol=1e-3)
    # t / t0 = 1.5 at t0 = offset / (v sqrt(1.25)).
    np.testing.assert_allclose(time[(flat[1:] != 0).argmax(axis=1)], np.abs(offsets[1:]) / 2000 / 1.25**0.5, atol=0.005)
