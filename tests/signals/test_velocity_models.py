import numpy as np
import pytest

from seisproof.signals.velocity import faulted_model, resample


def test_the_default_model_has_water_three_faults_and_an_anticline():
    model = faulted_model(10, 5, 4000, 1500)
    assert model.shape == (301, 401)
    np.testing.assert_allclose(model[:20], 1500)
    shallow, deep = (5 * np.argmax(model > speed, axis=0) for speed in (1900, 3700))
    drops = np.diff(shallow) > 5
    assert np.sum(drops[1:] & ~drops[:-1]) == 3
    assert min(deep[0], deep[-1]) - deep.min() > 100


def test_the_default_model_is_the_same_on_any_grid():
    np.testing.assert_allclose(faulted_model(20, 10), resample(faulted_model(4, 2), 4, 2, 20, 10), rtol=0.03)


@pytest.mark.parametrize(("dx", "dz"), [(10, 5), (4, 2), (25, 12.5), (7, 15)])
def test_linear_slowness_is_kept(dx, dz):
    def model(z, x):
        return 1 / (6e-4 - 4e-7 * z[:, None] - 1e-7 * x)

    moved = resample(model(np.arange(0, 501, 5.0), np.arange(0, 1001, 10.0)), 10, 5, dx, dz)
    expected = model(np.arange(0, 500.01, dz), np.arange(0, 1000.01, dx))
    assert moved.shape == expected.shape
    np.testing.assert_allclose(moved[1:-1, 1:-1], expected[1:-1, 1:-1], rtol=3e-4)


def test_thin_layers_keep_their_traveltime():
    thin = np.tile([[1000.0], [4000.0]], (50, 3))
    np.testing.assert_allclose(resample(thin, 1, 1, 1, 10)[1:], 1600)
