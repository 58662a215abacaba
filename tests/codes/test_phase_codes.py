from itertools import combinations

import numpy as np
import pytest

from seisproof import InputError
from seisproof.codes import anneal, correlate, fit_length, golay, peak_cost, phase_codes, random_phases
from seisproof.codes.encoding import ENCODINGS


def plain_cost(codes):
    length = codes.shape[1]
    dft = np.exp(-2j * np.pi * np.outer(range(length), range(length)) / length)
    return np.mean([(np.abs(dft @ (a * b.conj())) ** 2 / length - 1) ** 2 for a, b in combinations(codes, 2)])


def overlaps(codes):
    """(shot, shot, frequency): the weight of each pair of shots in the image."""
    return np.einsum("rif,rjf->ijf", codes.conj(), codes) / len(codes)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 256), (2, 40, 7), (1, 4, 100)])
def test_any_size_has_unit_codes_that_repeat(encoding, shape):
    first, again = (phase_codes(encoding, *shape[1:], shape[0], np.random.default_rng(3)) for _ in range(2))
    assert first.shape == shape
    np.testing.assert_allclose(np.abs(first), 1, rtol=1e-6)
    np.testing.assert_array_equal(first, again)


@pytest.mark.parametrize(("shots", "realizations"), [(2, 2), (4, 4), (7, 7), (3, 5)])
def test_orthogonal_codes_cancel(shots, realizations):
    weights = overlaps(phase_codes("orthogonal", shots, 20, realizations, np.random.default_rng(0)))
    np.testing.assert_allclose(weights, np.dstack([np.eye(shots)] * 20), atol=1e-6)


def test_too_few_orthogonal_realizations_cancel_the_nearest_shots():
    weights = np.abs(overlaps(phase_codes("orthogonal", 4, 5, 2, np.random.default_rng(0))))
    np.testing.assert_allclose(weights[0, :, 0], [1, 0, 1, 0], atol=1e-6)


@pytest.mark.parametrize("encoding", ["random", "gold"])
@pytest.mark.parametrize(("frequencies", "realizations"), [(20, 1), (31, 32), (256, 1), (100, 4)])
def test_crosstalk_power_is_one_over_frequencies_times_realizations(encoding, frequencies, realizations):
    rng, powers = np.random.default_rng(5), []
    for _ in range(150):
        event = np.exp(2j * np.pi * rng.random() * np.arange(frequencies))
        weights = overlaps(phase_codes(encoding, 2, frequencies, realizations, rng))[0, 1]
        powers.append(np.abs(np.mean(weights * event)) ** 2 * frequencies * realizations)
    assert abs(np.mean(powers) - 1) < 4 * np.std(powers) / np.sqrt(len(powers))


def test_gold_encoding_uses_true_gold_codes():
    codes = phase_codes("gold", 6, 127, 1, np.random.default_rng(2))[0].real.astype(int)
    assert {abs(v) for a, b in combinations(codes, 2) for v in correlate(a, b)} == {1, 15, 17}


def test_the_cost_is_as_stated():
    codes = random_phases(5, 23, np.random.default_rng(0))
    assert peak_cost(codes) == pytest.approx(plain_cost(codes))
    assert peak_cost(np.ones((3, 23))) == pytest.approx(22)


@pytest.mark.parametrize(("shots", "frequencies", "most"), [(2, 64, 0.02), (4, 31, 0.15), (4, 256, 0.1), (8, 71, 0.25)])
def test_annealing_lowers_the_cost_well_below_random(shots, frequencies, most):
    rng = np.random.default_rng(frequencies)
    start = random_phases(shots, frequencies, rng)
    assert plain_cost(anneal(start, rng)) < most * plain_cost(start)


def test_any_family_fits_any_length():
    pair = golay(2)
    np.testing.assert_array_equal(fit_length(pair, 6, start=3), pair[:, [3, 0, 1, 2, 3, 0]])


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="Did you mean 'gold'"):
        phase_codes("Gold", 4, 8, 1, np.random.default_rng(0))
    with pytest.raises(InputError, match="at least one"):
        phase_codes("gold", 4, 8, 0, np.random.default_rng(0))
