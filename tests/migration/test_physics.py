import numpy as np
import pytest
from scipy.special import hankel2

from seisproof.migration.geometry import aperture_weights, receiver_lengths, source_spectrum, spread
from seisproof.migration.imaging import migrate, offset_lags
from seisproof.migration.lanes import bundles
from seisproof.migration.pspi import Extrapolator, Medium
from support import rays

DX, DZ, DT = 10.0, 7.5, 0.004


def wavefield(medium, frequency, source):
    """(z, x) of a point source at the column `source`."""
    wave, (depths, width) = Extrapolator(medium), medium.shape
    wave.tune(np.array([frequency]))
    field, rows = bundles(1, 1, wave.size), []
    wave.put(field[:, 0], spread([source], width).toarray()[None])
    for depth in range(depths - 1):
        wave.step(field, depth)
        rows.append(wave.take(field[:, 0], 1)[0, 0])
    return np.array(rows)


@pytest.mark.parametrize(("frequency", "source"), [(8, 100), (20, 100.4), (45, 100), (8, 10), (20, 10), (45, 190)])
def test_a_point_source_gives_the_green_function_and_the_edges_absorb(frequency, source, monkeypatch):
    medium = Medium.of(np.full((121, 201), 2000.0), DX, DZ)
    z, k = DZ * np.arange(1, 121)[:, None], 2 * np.pi * frequency / 2000
    r = np.hypot(DX * (np.arange(201) - source), z)
    exact = -0.5j * k * z / r * hankel2(1, k * r) * DX
    absorbed = wavefield(medium, frequency, source)
    monkeypatch.setattr("seisproof.migration.pspi.ABSORPTION", 0.0)
    wrapped = wavefield(medium, frequency, source)
    error, without = (np.linalg.norm((u - exact)[10:]) / np.linalg.norm(exact[10:]) for u in (absorbed, wrapped))
    assert error < min(0.1, without / 2)


def test_waves_do_not_grow_beside_salt():
    velocity = np.where(np.abs(np.arange(200) - 120) < 30, 4500.0, 1600.0) * np.ones((400, 1))
    for frequency in (3, 12, 30, 60):
        energy = np.linalg.norm(wavefield(Medium.of(velocity, DX, DZ), frequency, 85), axis=1)
        assert energy.max() < 1.01 * energy[0]


@pytest.fixture(scope="module")
def ray_shots():
    shots, x, time = np.linspace(203, 1797, 16), np.arange(0, rays.WIDTH + 1, DX), DT * np.arange(400)
    hertz = np.fft.rfftfreq(len(time), DT)
    band = (hertz > 4) & (hertz < 50)
    traces = [rays.reflections(np.full(len(x), s), x, time, 20) * (np.abs(x - s) < 700)[:, None] for s in shots]
    sources = source_spectrum(hertz[band], 20, (4, 50))[:, None] * spread(shots / DX, len(x)).toarray()[:, None]
    return hertz[band], sources, np.fft.rfft(traces)[:, :, band].transpose(0, 2, 1)


def ray_gathers(ray_shots, velocity):
    return migrate(Medium.of(velocity, DX, DZ), *ray_shots, offset_lags(21))


def focus(gathers):
    """The share of the energy within one cell of zero offset, in the middle of the line."""
    energy = (gathers[20:, 75:125] ** 2).sum(axis=(0, 1))
    return energy[9:12].sum() / energy.sum(), energy.argmax()


def test_ray_traced_reflectors_image_in_place_and_focus(ray_shots):
    velocity = rays.velocity_grid(DX, DZ)
    gathers = ray_gathers(ray_shots, velocity)
    for envelope in (False, True):
        for errors in rays.depth_errors(gathers[:, :, 10], DX, DZ, envelope).values():
            assert np.abs(errors).max() < DZ / 2
    share, peak = focus(gathers)
    assert peak == 10
    assert share > 1.5 * focus(ray_gathers(ray_shots, 0.88 * velocity))[0]


def test_the_lateral_change_of_velocity_matters_to_that_test(ray_shots):
    flattened = rays.velocity_grid(DX, DZ).mean(axis=1, keepdims=True) * np.ones(201)
    errors = rays.depth_errors(ray_gathers(ray_shots, flattened)[:, :, 10], DX, DZ)
    assert np.abs(errors["dipping"]).max() > DZ


def test_points_between_cells_sample_a_wave():
    points = np.random.default_rng(0).uniform(5, 55, 50)
    np.testing.assert_allclose(spread(points, 60) @ np.cos(1.5 * np.arange(60)), np.cos(1.5 * points), atol=0.01)


def test_receivers_share_the_line_but_not_its_holes():
    np.testing.assert_allclose(receiver_lengths([4, 0, 2, 2, 6, 50, 52]), [2, 2, 1, 1, 3, 3, 2])
    np.testing.assert_allclose(receiver_lengths([7.0]), [1])


def test_a_group_images_whatever_any_of_its_shots_does():
    weights = aperture_weights([30, 100], 140, 40)
    assert weights[[15, 30, 45, 100]].tolist() == [1, 1, 1, 1]
    assert not weights[np.r_[:11, 50:81, 120:140]].any()
