import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from calibration.rates_dvv import BREAKS, DT, SHAPE, TIME, band, leveled, passing_waves, source
from seisproof.dvv import Kind, Windows, detect, judge
from seisproof.dvv.drift import without_drift
from seisproof.dvv.levels import level_swing, row_quantile, time_gain, window_levels
from seisproof.dvv.onsets import find_onsets
from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker

WINDOWS = Windows(SHAPE[1], 50)
EARLY = DT * (WINDOWS.centers + 25) <= BREAKS
rng = np.random.default_rng


def judged(traces, **options):
    windows = Windows(traces.shape[1], 50)
    return judge(traces, windows, detect(traces, windows, lambda cut: cut[:, 0] * 0, 7, 0.05, rng(0)), **options)


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: x * TIME**2, lambda x: x * np.logspace(-9, 9, len(x))[:, None], lambda x: leveled(x, DT)],
    ids=["raw", "t squared", "trace scales", "AGC"],
)
def test_the_first_breaks_part_coherent_noise_from_the_source(change):
    found = judged(change(passing_waves(rng(1)) + source(rng(2))))
    assert found.signal[EARLY].mean() <= 0.05
    assert (found.kind[EARLY] == Kind.COHERENT_NOISE).mean() > 0.8
    assert found.signal[np.abs(DT * WINDOWS.centers - BREAKS - 0.04) < 0.03].mean() > 0.9


def test_a_click_at_the_trigger_is_not_the_source():
    traces = band(rng(3)) + source(rng(4))
    traces[:, :10] *= 30
    assert judged(traces).signal[EARLY].mean() < 0.05


def test_a_weak_event_before_the_first_loud_one_is_kept():
    found = judged(band(rng(5)) + 4 * ricker(TIME - 0.6, 25) + 50 * ricker(TIME - 1.8, 25))
    assert (DT * WINDOWS.centers[found.onset.astype(int)] > 1.6).all()
    assert found.signal[:, np.abs(DT * WINDOWS.centers - 0.6) < 0.03].mean() > 0.9


def test_a_burst_on_one_trace_is_not_the_source():
    traces = band(rng(6)) + 50 * ricker(TIME - 0.6, 25)
    traces[9, 400:450] *= 30
    assert not judged(traces).loud[:, 25:].any()


@pytest.mark.parametrize("frequencies", [(0, 4), (4, 10)])
def test_the_swings_of_narrow_band_noise_are_no_onset(frequencies):
    records = band_noise(rng(7), (20, *SHAPE), DT, frequencies)
    swing = level_swing(records[0], WINDOWS, WINDOWS.live(records[0]))
    assert sum(find_onsets(window_levels(record, WINDOWS)[0], 0, swing) is not None for record in records) <= 1


def test_a_wrong_delay_does_not_hide_the_shot():
    traces = band(rng(8)) + 10 * source(rng(9))
    np.testing.assert_array_equal(judged(traces, shot=550).kind, judged(traces).kind)


def test_a_gain_is_measured_and_an_arrival_is_not_taken_for_one():
    gain = time_gain(window_levels(band(rng(10)) * np.exp(2 * TIME), WINDOWS)[0])
    np.testing.assert_allclose(gain, 40 * np.log10(np.e) * DT * (WINDOWS.centers - WINDOWS.centers[0]), atol=1.5)
    assert not time_gain(window_levels(band(rng(10)) + source(rng(11)), WINDOWS)[0]).any()


def test_drift_is_taken_out_only_where_there_is_some():
    traces = band(rng(12)) + source(rng(13))
    assert without_drift(traces + 5, WINDOWS) is None
    np.testing.assert_allclose(without_drift(traces + 5 * TIME**2, WINDOWS), traces, atol=0.6)


@given(arrays(float, (3, 7), elements=st.sampled_from([np.nan, -2.0, 0.5, 1.0, 9.0])), st.floats(0, 1))
def test_row_quantiles_are_numpys(values, share):
    expected = [np.nanquantile(row, share) if np.isfinite(row).any() else np.nan for row in values]
    np.testing.assert_allclose(row_quantile(values, share), expected, atol=1e-12)


@settings(max_examples=30)
@given(st.integers(1, 9), st.integers(50, 300), st.integers(0, 2**16), st.integers(-100, 400))
def test_any_small_record_with_holes_is_judged(count, samples, seed, shot):
    own = rng(seed)
    traces = own.standard_normal((count, samples)) * np.where(np.arange(samples) > own.integers(samples), 100, 1)
    traces[np.arange(samples) < own.integers(-samples, 1.2 * samples, (count, 1))] = own.choice([0, np.nan, np.inf])
    found = judged(traces, shot=shot)
    np.testing.assert_array_equal(found.kind != Kind.DEAD, Windows(samples, 50).live(traces))
    without_drift(traces, Windows(samples, 50))
