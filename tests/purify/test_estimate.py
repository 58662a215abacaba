import numpy as np
import pytest

from seisproof.errors import InputError
from seisproof.purify import estimate_crossfeed, remove_leaks
from seisproof.purify.synthetic import Recipe, draw
from seisproof.signals.noise import band_noise
from support.noises import reflections
from support.records import near_far_pairs


def draws(count, **recipe):
    rng = np.random.default_rng(0)
    return [draw(rng, Recipe(**recipe)) for _ in range(count)]


def test_the_error_is_about_one_standard_deviation():
    leaks = [estimate_crossfeed(d.x, d.y)[0] for d in draws(100, density=0.05, noise_level=0.03)]
    scores = np.array([(leak.crossfeed - 0.15) / leak.error for leak in leaks])
    # The rms of 100 unit normals is 1 +- 0.07. The error may be cautious, but no more than twofold.
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.21


@pytest.mark.parametrize("band", [(0, 125), (10, 40)])
@pytest.mark.parametrize("gain", [1, 30])
def test_dense_gaussian_traces_are_unreliable(band, gain):
    traces = band_noise(np.random.default_rng(0), (80, 1000), 0.004, band).reshape(40, 2, -1)
    assert sum(estimate_crossfeed(x + 0.15 * gain * y, gain * y)[0].reliable for x, y in traces) <= 4


def test_no_crossfeed_is_never_removed():
    assert not any(estimate_crossfeed(d.x, d.y)[0].reliable for d in draws(30, crossfeed=0))


@pytest.mark.parametrize("measure", ["envelope", "average"])
@pytest.mark.parametrize("gap", [0.0, np.nan, 7.0])
def test_mutes_padding_and_clipping_do_not_drive_the_measure(measure, gap):
    (d,) = draws(1)
    x, y = d.x.copy(), d.y[0].copy()
    x[:300], y[:100], x[900:], y[850:] = gap, gap, gap, gap
    (leak,) = estimate_crossfeed(x, y, measure)
    assert leak.reliable
    assert leak.crossfeed == pytest.approx(0.15, rel=0.03)


@pytest.mark.parametrize("shared", [np.ones(1000), np.sin(1.5 * np.arange(1000))], ids=["offset", "hum"])
@pytest.mark.parametrize("crossfeed", [0, -0.15])
def test_a_shared_tone_is_not_crossfeed(shared, crossfeed):
    for d in draws(5, crossfeed=crossfeed):
        (leak,) = estimate_crossfeed(d.x + 0.5 * shared, d.y[0] + shared)
        assert leak.crossfeed == pytest.approx(crossfeed, abs=0.0075)
        assert crossfeed or not leak.reliable


def test_a_weight_that_drifts_with_time_is_unreliable():
    leaks = [estimate_crossfeed(d.x + np.linspace(0.1, 0.2, 1000) * d.y[0], d.y)[0] for d in draws(30, crossfeed=0)]
    # One in five gets through, so 30 draws give 6 +- 2. With a constant weight all do.
    assert sum(leak.reliable for leak in leaks) <= 12


def test_pooling_shrinks_the_error_and_notices_shots_that_differ():
    shots = draws(16, density=0.1)
    x, y = np.array([d.x for d in shots]), np.array([d.y[0] for d in shots])
    strengths = 10.0 ** np.arange(16)[:, None]
    (pooled,) = estimate_crossfeed(x * strengths, y * strengths)
    assert (pooled.reliable, pooled.shots) == (True, 16)
    assert pooled.error < 0.5 * np.median([estimate_crossfeed(d.x, d.y)[0].error for d in shots])
    x[:4] -= 0.15 * y[:4]
    assert estimate_crossfeed(x, y)[0].status == "varies"


def test_several_sources_and_a_dead_one():
    (d,) = draws(1, sources=3)
    leaks = estimate_crossfeed(d.x, [d.y[0], np.zeros(1000), *d.y[1:]])
    assert [leak.status for leak in leaks] == ["reliable", "no data", "reliable", "reliable"]
    np.testing.assert_allclose([leak.crossfeed for leak in leaks], [0.15, np.nan, -0.15, 0.15], rtol=0.03)


def test_a_delay_is_a_tap_after_the_center():
    (d,) = draws(1, crossfeed=0)
    source = d.y[0] + 0.3 * np.random.default_rng(1).standard_normal(1000)  # every frequency, to fix every tap
    victim = d.x + np.convolve(source, [0.1, 0, -0.05])[:1000]
    (leak,) = estimate_crossfeed(victim, source, filter_length=5)
    assert leak.reliable
    np.testing.assert_allclose(leak.taps, [0, 0, 0.1, 0, -0.05], atol=0.005)
    assert not estimate_crossfeed(victim, source)[0].reliable


def test_mutual_leaks_are_removed_as_a_linear_system():
    pure = np.random.default_rng(0).standard_normal((3, 50))
    weights = {(0, 1): 0.3, (1, 0): -0.5, (2, 0): 0.2}
    mixed = np.array([[1, 0.3, 0], [-0.5, 1, 0], [0.2, 0, 1]]) @ pure
    found = remove_leaks(dict(enumerate(mixed)), {pair: np.array([w]) for pair, w in weights.items()})
    np.testing.assert_allclose(list(found.values()), pure, atol=1e-7)
    with pytest.raises(InputError, match="too strongly"):
        remove_leaks(dict(enumerate(mixed)), {(0, 1): np.array([1.1]), (1, 0): np.array([1.0])})


def test_what_has_no_answer():
    (d,) = draws(1)
    for x, y in [(d.x, 3 * d.x), (0 * d.x, d.y), (d.x[:20], d.y[0, :20]), (d.x * np.nan, d.y)]:
        assert estimate_crossfeed(x, y)[0].status == "no data"
    with pytest.raises(InputError, match="odd"):
        estimate_crossfeed(d.x, d.y, filter_length=2)
    with pytest.raises(InputError, match="does not go with"):
        estimate_crossfeed(d.x, d.y[:, 1:])


def test_crossfeed_injected_into_field_records(public_data):
    rng, flagged, right = np.random.default_rng(0), {}, []
    for name, near, far in near_far_pairs(public_data, rng, 12):
        crossfeed = rng.choice([-1, 1]) * rng.uniform(0.05, 0.3)
        (leak,) = estimate_crossfeed(np.float32(far + crossfeed * near), near)
        flagged.setdefault(name, []).append(leak.reliable)
        right += [abs(leak.crossfeed / crossfeed - 1) <= 0.05] * leak.reliable
        assert not estimate_crossfeed(far, near)[0].reliable
    assert np.mean(right) >= 0.9
    assert all(np.mean(flagged[f"ozdata.{number}"]) >= 2 / 3 for number in (18, 24, 25))
    assert np.mean(flagged["ozdata.1"] + flagged["ozdata.12"]) < 1 / 3


def test_a_trace_between_two_like_it_is_not_their_crossfeed():
    rng = np.random.default_rng(0)
    first, victim, last = reflections(rng, [-0.001, 0, 0.001], 1000, 0.004) + 0.003 * rng.standard_normal((3, 1000))
    victim += draws(1)[0].x  # so that only the sum of the weights can tell
    assert [leak.status for leak in estimate_crossfeed(victim, [first, last])] == ["shared"] * 2
    assert all(leak.reliable for leak in estimate_crossfeed(victim, [first, last], max_crossfeed=2))


def test_a_large_weight_is_a_leak_only_if_the_victim_keeps_arrivals():
    (d,) = draws(1, crossfeed=0.55)
    noise = 0.02 * d.x.std() * np.random.default_rng(1).standard_normal(1000)
    assert estimate_crossfeed(d.x, d.y)[0].reliable
    assert estimate_crossfeed(0.55 * d.y[0] + noise, d.y)[0].status == "shared"


def test_long_tapers_on_field_records_give_no_wrong_flag(public_data):
    wrong = 0
    for _, near, far in near_far_pairs(public_data, np.random.default_rng(1), 4):
        late, early = (np.clip((np.arange(len(near)) - start) / 400, 0, 1) for start in (90, 50))
        (leak,) = estimate_crossfeed((far + 0.15 * near) * late, near * early)
        wrong += leak.reliable and abs(leak.crossfeed / 0.15 - 1) > 0.05
    assert wrong <= 1
