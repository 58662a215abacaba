import numpy as np
import pytest
from scipy.signal import lfilter

from seisproof import InputError
from seisproof.signals.noise import band_noise
from seisproof.signbit import Batches, Gaussian, Uniform, recover
from seisproof.signbit.levels import allow_for_levels, levels_of_residuals, levels_of_signs


def ratio(records, block=1000):
    batches = Batches(*records.shape)
    for first in range(0, len(records), block):
        own = records[first : first + block]
        batches.add(np.sign(own).astype(np.int8), own != 0)
    return batches.variance_ratio()


@pytest.mark.parametrize("memory", [0.3, 0.7])
def test_the_ratio_follows_the_arcsine_law(memory):
    noise = lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((340, 3000)), axis=0)[20:]
    lags = np.arange(1, 320)
    expected = 1 + 2 * np.sum((1 - lags / 320) * 2 / np.pi * np.arcsin(memory**lags))
    assert ratio(noise) == ratio(noise, block=7) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("fold", [2, 5, 9, 40, 200])
@pytest.mark.parametrize("band", [(0, 125), (10, 20)])
def test_independent_records_with_mutes_are_left_alone(fold, band):
    rng, signal, changed = np.random.default_rng(fold), 1.5 * np.sin(np.arange(300) / 5), 0
    for _ in range(40):
        noise, live = band_noise(rng, (fold, 300), 0.004, band), np.arange(300) >= rng.integers(0, 100, (fold, 1))
        signs = (np.sign(signal + noise) * live).astype(np.int8)
        mean = signs.sum(axis=0) / np.maximum(live.sum(axis=0), 1)
        levels = levels_of_signs(signs, live, mean), levels_of_residuals(np.where(live, noise, np.nan))
        changed += ratio(signs) > 1 or np.ptp(levels) > 0
    assert changed <= 1


def test_saturated_and_empty_stacks_have_a_ratio_of_one():
    assert ratio(np.ones((20, 50))) == ratio(np.zeros((20, 50))) == ratio(np.ones((20, 1))) == 1


def test_the_interval_is_that_of_fewer_records():
    np.testing.assert_allclose(recover(0.3, 400, Gaussian(), variance_ratio=4), recover(0.3, 100, Gaussian()))
    with pytest.raises(InputError, match="at least 1"):
        recover(0.3, 400, Gaussian(), variance_ratio=0.5)


@pytest.mark.parametrize("law", [Gaussian(), Uniform()])
def test_a_widened_interval_holds_the_signal_under_the_mixture(law):
    levels, signal = np.array([0.2, 1.4]), np.linspace(-1.2, 1.2, 9)
    _, low, high, _ = recover(law.expected(signal[:, None] / levels).mean(axis=1), 1e5, law)
    assert not ((low <= signal) & (signal <= high)).all()
    low, high = allow_for_levels(low, high, law, levels)
    assert ((low <= signal) & (signal <= high)).all()
