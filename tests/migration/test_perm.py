import numpy as np
import pytest

from seisproof import InputError
from seisproof.migration.perm import fewest_codes, migrate_areal, model_areal, piece_codes
from seisproof.migration.perm_gathers import Pieces, rotate_for_dip, split_dips, split_evenly, split_events
from seisproof.migration.perm_moveout import angle_gather, pick_depths, residual_depths
from seisproof.migration.pspi import Medium
from seisproof.signals.wavelets import ricker

STEP = 10.0
Z, X, H = STEP * np.arange(60)[:, None, None], STEP * np.arange(81)[:, None], STEP * np.arange(-16, 17)


def plane(depth, dip, angle=0.0, width=60.0):
    """A reflector through `depth` at the middle of the line, lit about one angle."""
    level = depth + (X - 400) * np.tan(np.radians(dip)) + H * np.tan(np.radians(angle))
    return ricker(Z - level, 1 / 70) * np.exp(-((H / width) ** 2) - ((X - 400) / 250) ** 4)


def small_case(realizations):
    rng = np.random.default_rng(4)
    medium = Medium.of(1800 + 20 * np.arange(12)[:, None] + 15 * np.arange(21), STEP, STEP, 3)
    initial = rng.standard_normal((2, 2, 12, 21, 5))
    pieces = split_evenly(initial[:, 0], 7)
    codes = piece_codes("random", pieces.gather % 4, 3, realizations, np.random.default_rng)
    return (medium, [11.0, 23.0, 30.0], initial, pieces), codes


def image_of(case, sets, codes=None):
    return migrate_areal(*case[:2], model_areal(*case, sets, codes), 5)


def test_a_point_radiates_forward_from_the_receiver_side_and_backward_from_the_source_side():
    hertz, initial = np.arange(1, 101) / 2, np.zeros((1, 2, 41, 81, 11))
    initial[0, :, 30, 40, 9] = 1  # x = 400 m, h = 40 m, z = 300 m
    medium, piece = Medium.of(np.full((41, 81), 2000), STEP, STEP), Pieces(*np.array([[40], [0], [0], [41]]))
    (shots,) = model_areal(medium, hertz, initial, piece, np.array([0]))
    time = np.arange(-0.5, 0.5, 0.0005)
    synthesis = np.exp(2j * np.pi * np.outer(time, hertz)) * np.hanning(100)
    for spectra, sign in ((shots.sources, -1), (shots.data, 1)):
        arrivals = time[np.abs(synthesis @ spectra[0]).argmax(axis=0)]
        expected = sign * np.hypot(300, X[:, 0] - 400 - sign * 40) / 2000
        np.testing.assert_allclose(arrivals[20:61], expected[20:61], atol=0.002)


def test_an_areal_shot_is_the_coded_sum_of_its_pieces():
    case, codes = small_case(11)
    sets = case[3].gather % 4
    alone, combined = (
        np.concatenate(list(model_areal(*case, *how)), axis=1) for how in ([np.arange(len(sets))], [sets, codes])
    )
    expected = np.einsum("rpf,np,spfx->srnfx", codes, sets == np.arange(4)[:, None], alone) / np.sqrt(11)
    np.testing.assert_allclose(combined, expected.reshape(combined.shape), atol=1e-5 * np.abs(expected).max())


def test_orthogonal_codes_leave_the_sum_of_the_separate_images():
    case, _ = small_case(1)
    gather = case[3].gather
    separate = image_of(case, np.arange(len(gather)))
    encoded = image_of(case, gather, piece_codes("orthogonal", gather, 3, 4, np.random.default_rng))
    assert np.linalg.norm(encoded - separate) < 1e-5 * np.linalg.norm(separate)
    assert np.linalg.norm(image_of(case, gather) - separate) > 0.3 * np.linalg.norm(separate)


@pytest.mark.parametrize("realizations", [2, 9])
def test_the_fewest_codes_give_the_same_image(realizations):
    case, codes = small_case(realizations)
    sets = case[3].gather // 2 * 2 + (case[3].gather > 9) * (case[3].gather % 2)  # of 8 pieces, and of 4
    fewer, expected = fewest_codes(codes, sets), image_of(case, sets, codes)
    assert len(fewer) == min(realizations, 8)
    np.testing.assert_allclose(image_of(case, sets, fewer), expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize(("dip", "angle"), [(0, 15), (20, 0), (-15, 10), (25, -12)])
def test_rotation_turns_each_side_by_the_dip_and_keeps_the_depth(dip, angle):
    angles = np.arange(-50.0, 51)
    for side, sign in zip(rotate_for_dip(plane(300, dip, angle), STEP, STEP), (-1, 1), strict=True):
        analytic = angle_gather(side[:, 40:41], STEP, STEP, angles)
        brightest = np.abs(analytic).max(axis=0).argmax()
        assert angles[brightest] == pytest.approx(angle + sign * dip, abs=2)
        assert pick_depths(analytic, STEP, 200, 400)[brightest] == pytest.approx(300, abs=2)


def test_rotation_leaves_flat_reflectors_alone():
    flat = np.repeat(plane(300, 0, 10)[:, 40:41], 200, axis=1)
    np.testing.assert_allclose(rotate_for_dip(flat, STEP, STEP)[:, :, 100], [flat[:, 100]] * 2, atol=0.02)


def test_crossing_reflectors_are_parted_by_dip_and_parallel_ones_by_depth():
    level, dipping = plane(150, 0) + plane(400, 0), plane(400, 20)
    fans = split_dips(level + dipping, STEP, STEP)
    np.testing.assert_allclose(fans.sum(axis=0), level + dipping, atol=1e-5)
    np.testing.assert_allclose(fans, [level, dipping], atol=0.15)
    pieces = split_events(fans)
    _, fan, top, bottom = np.array(pieces)[:, pieces.gather == 40]
    assert fan.tolist() == [0, 0, 1]
    assert (top[0], bottom[1], top[2], bottom[2]) == (0, 60, 0, 60)
    assert 20 < bottom[0] == top[1] < 35


def test_blank_gathers_are_one_piece_each():
    assert split_events(split_dips(np.zeros((8, 5, 3)), STEP, STEP)).bottom.tolist() == [8] * 5


def test_residual_depths_match_the_closed_form_for_a_flat_reflector():
    angles = np.radians([0, 15, 35])
    expected = 500 * np.sqrt(0.9**2 - np.sin(angles) ** 2) / np.cos(angles)
    np.testing.assert_allclose(residual_depths(500, 0, 0.9, np.degrees(angles)), expected, rtol=1e-4)


def test_pieces_outside_the_gathers_are_refused():
    (medium, hertz, initial, pieces), _ = small_case(1)
    with pytest.raises(InputError, match="do not lie within"):
        next(model_areal(medium, hertz, initial, pieces._replace(gather=pieces.gather + 1), pieces.gather))
    with pytest.raises(InputError, match="initial conditions"):
        next(model_areal(medium, hertz, initial[0], pieces, pieces.gather))
