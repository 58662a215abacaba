"""Semblance against a plain version, and the limits on velocities."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seisproof.line import interval_velocities, semblance
from seisproof.line.semblance import window_times
from seisproof.line.velocities import physical


def plain(gather, time, offsets, velocity, t0, hop):
    """Three windows of `hop` samples, each cut from the traces along its own hyperbola."""
    dt, power, energy = time[1] - time[0], 0, 0
    for weight, center in zip((1, 2, 1), t0 + hop * dt * np.arange(-1, 2), strict=True):
        times = np.hypot(center, offsets / velocity)[:, None] + dt * (np.arange(hop) - (hop - 1) / 2)
        moved, squared = (
            np.array([np.interp(t, time, x**k) for t, x in zip(times, gather, strict=True)]) for k in (1, 2)
        )
        power, energy = power + weight * np.sum(moved.sum(axis=0) ** 2), energy + weight * squared.sum()
    return power / (len(gather) * energy)


def test_the_kernel_matches_a_plain_sum_on_a_delayed_record():
    rng, time, offsets = np.random.default_rng(0), 0.2 + 0.004 * np.arange(300), np.array([-420.0, -90, 35, 200, 610])
    gathers, velocities = rng.standard_normal((3, 5, 300)), [1500, 2300, 4000]
    found, centers = semblance(gathers, time, offsets, velocities, hop=4), window_times(time, 4)
    for window in (30, 55):
        expected = [[plain(own, time, offsets, v, centers[window], 4) for v in velocities] for own in gathers]
        assert np.allclose(found[:, window], expected, rtol=1e-4)


def test_muted_and_dead_traces_do_not_count():
    gather = np.ones((1, 6, 200))
    gather[0, 2], gather[0, 4, :120] = 0, 0
    assert np.allclose(semblance(gather, 0.004 * np.arange(200), np.zeros(6), [2000])[0, [10, 30]], 1, atol=1e-5)


@given(st.lists(st.floats(300, 9000), min_size=2, max_size=12))
def test_any_picks_get_real_layers(picks):
    time = 0.1 * np.arange(1, len(picks) + 1)
    kept = physical(np.array([picks]), time, 1000, 6000)
    layers = interval_velocities(kept, time)
    assert (layers <= 6000.001).all() and (layers >= 0.6999 * kept[:, :-1]).all()
    assert np.allclose(physical(kept, time, 1, 6000), kept)
