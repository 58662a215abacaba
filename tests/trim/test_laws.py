import numpy as np
import pytest

from seisproof.trim import empirical_ccc, noise_ccc, realignment, stack_measures
from seisproof.trim.synthetic import paper_wavelet


def test_equation_2_by_hand():
    assert empirical_ccc(16, 0.32, 0.12, 0.08) == pytest.approx(1 - 0.18 * (1 + 2 / 2) * 0.5)


def test_white_noise_has_the_closed_form_of_independent_lags():
    rho = 3 / (2 * np.sqrt(np.pi)) / np.sqrt(10_000)  # the expected maximum of three normal numbers
    assert noise_ccc([1.0], 1000, 10_000, 1) == pytest.approx(rho / np.sqrt(rho**2 + 1e-3), rel=0.02)


@pytest.mark.parametrize(("fold", "window", "max_lag"), [(4, 300, 4), (30, 100, 30), (12, 600, 100)])
def test_theory_holds_for_another_spectrum_in_a_plain_simulation(fold, window, max_lag):
    rng, wavelet, found = np.random.default_rng(0), np.hanning(15) * np.cos(0.6 * np.arange(-7, 8)), []
    for _ in range(100):
        pilot, *traces = (
            np.convolve(x, wavelet, "valid") for x in rng.normal(size=(fold + 1, window + 2 * max_lag + 14))
        )
        stack = sum(x[np.correlate(x, pilot[:window]).argmax() :][:window] for x in traces)
        found.append(np.corrcoef(stack, pilot[:window])[0, 1])
    theory = noise_ccc(np.correlate(wavelet, wavelet, "full")[14:], fold, window, max_lag)
    assert theory == pytest.approx(np.mean(found), abs=0.01 + 3 * np.std(found) / 10)


def test_stack_measures_by_hand():
    assert stack_measures(np.array([0.5, 0.5]), np.array([2.0, 0]), np.array([-3, 1]), 8) == pytest.approx(
        (0.5**0.5, 0.125, 0.5)
    )


def test_realignment_runs_from_perfect_to_random():
    rng = np.random.default_rng(0)
    truth, random = np.rint(rng.normal(0, 40, 40_000)), rng.integers(-200, 201, 40_000)
    assert (realignment(truth, truth, 200), realignment(0 * truth, truth, 200)) == (-1, 0)
    assert realignment(random, truth, 200) == pytest.approx(1, abs=4 * np.std(abs(random - truth)) / 200 / 70)


def test_the_wavelet_lasts_its_duration():
    wavelet = paper_wavelet(0.08, 0.002)
    assert (len(wavelet), wavelet.argmax(), wavelet.max()) == (41, 20, pytest.approx(1))
