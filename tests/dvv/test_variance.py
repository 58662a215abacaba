import numpy as np
import pytest

from seisproof import InputError
from seisproof.dvv.variance import delay_vectors, target_variance
from support.plain_dvv import by_matrix, by_sets


@pytest.mark.parametrize(
    "options",
    [
        {"dimension": 1},
        {"dimension": 6},
        {"dimension": 3, "lag": 4, "span": 1.5, "steps": 17, "min_neighbors": 2},
    ],
)
def test_the_kernel_agrees_with_the_equations(options):
    rng = np.random.default_rng(0)
    for x in (rng.standard_normal(120), np.sin(0.2 * np.arange(121)) + 1e4, rng.integers(-2, 3, 90)):
        np.testing.assert_allclose(target_variance(x, **options), by_sets(x, **options), atol=1e-9)


@pytest.mark.parametrize("samples", [*range(33, 52), 896, 897, 898, 899, 1301])
def test_every_remainder_of_the_lanes_and_chunks_is_right(samples):
    x = np.random.default_rng(samples).standard_normal((2, samples)).cumsum(axis=1)
    np.testing.assert_allclose(target_variance(x, 2)[1], by_matrix(x[1], 2), atol=1e-9)


def test_a_bad_series_gives_nan_and_leaves_the_others_alone():
    x = np.random.default_rng(1).standard_normal((2, 3, 80))
    x[0, 0], x[0, 1, 79], x[0, 2, 0], x[1, 0, 40] = 7.0, np.nan, np.inf, np.nan
    curves = target_variance(x, 3)
    assert np.isnan(curves.reshape(6, 50)[:4]).all()
    np.testing.assert_allclose(curves[1, 1], by_matrix(x[1, 1], 3), atol=1e-9)


def test_delay_vectors_precede_their_targets():
    vectors, targets = delay_vectors(np.arange(8), 3, lag=2)
    assert (vectors.tolist(), targets.tolist()) == ([[0, 2, 4], [1, 3, 5]], [6, 7])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dimension": 0}, "at least 1"),
        ({"dimension": 2.5}, "whole number"),
        ({"dimension": 50, "lag": 2}, "no delay vector"),
        ({"dimension": 2, "span": 0}, "positive"),
    ],
)
def test_mistakes_get_their_message(options, message):
    with pytest.raises(InputError, match=message):
        target_variance(np.arange(100), **options)
