import numpy as np
import pytest

from seisproof.signals.interpolation import sample_at, shift_traces
from seisproof.signals.noise import band_noise, cubed_noise, random_phase
from seisproof.signals.wavelets import centered_time, ormsby, ricker


def test_ormsby_has_a_trapezoid_for_a_spectrum():
    spectrum = np.abs(np.fft.rfft(ormsby(centered_time(40, 0.002), (5, 10, 50, 70))))
    trapezoid = np.interp(np.fft.rfftfreq(20001, 0.002), (5, 10, 50, 70), (0, 1, 1, 0))
    np.testing.assert_allclose(spectrum / spectrum.max(), trapezoid, atol=2e-3)


def test_ricker_peaks_at_its_frequency():
    spectrum = np.abs(np.fft.rfft(ricker(centered_time(4, 0.001), 25)))
    assert np.fft.rfftfreq(4001, 0.001)[spectrum.argmax()] == pytest.approx(25, abs=0.25)


@pytest.mark.parametrize(
    "make",
    [
        lambda rng, shape: cubed_noise(rng, shape, np.hanning(9)),
        lambda rng, shape: band_noise(rng, shape, 0.002, (10, 40)),
    ],
)
def test_noise_has_unit_variance_out_to_its_ends(make):
    power = make(np.random.default_rng(0), (20000, 60))[:, [0, 30, -1]] ** 2
    assert (np.abs(power.mean(axis=0) - 1) < 4 * power.std(axis=0) / np.sqrt(len(power))).all()


def test_random_phase_keeps_only_the_spectrum():
    rng = np.random.default_rng(0)
    traces = band_noise(rng, (1, 1000), 0.001, (50, 300))
    surrogate = random_phase(rng, traces)
    np.testing.assert_allclose(*(np.abs(np.fft.rfft(x))[0, 1:-1] for x in (surrogate, traces)), atol=1e-3)
    assert abs(np.corrcoef(surrogate, traces)[0, 1]) < 4 / np.sqrt(500)


@pytest.mark.parametrize("cycles", [0.02, 0.2, 0.39])
def test_interpolation_matches_a_sinusoid(cycles):
    k, shifts = np.arange(200.0), np.array([0.3, -2.5, 7.81])
    traces, wanted = np.tile(np.sin(2 * np.pi * cycles * k), (3, 1)), np.sin(2 * np.pi * cycles * (k - shifts[:, None]))
    for found in (shift_traces(traces, shifts), sample_at(traces, k - shifts[:, None])):
        np.testing.assert_allclose(found[:, 25:-25], wanted[:, 25:-25], atol=1e-3)


def test_whole_shifts_are_exact_and_do_not_wrap():
    moved = shift_traces(np.tile([1.1, 2.2, 3.3], (4, 1)), [0, 1, -2, 50])
    assert moved.tolist() == [[1.1, 2.2, 3.3], [0, 1.1, 2.2], [3.3, 0, 0], [0, 0, 0]]
