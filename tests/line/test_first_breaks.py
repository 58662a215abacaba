"""The picker, against least-time paths through layered ground."""

from dataclasses import replace

import numpy as np
import pytest

from seisproof.line.picking import pick_first_breaks
from support.weathered import DYNAMITE, HAMMER, NOISES, SPREAD, Ground, noise_line

SITES = {"hammer": replace(HAMMER, shots=4, shot_step=12), "spread": SPREAD, "dynamite": replace(DYNAMITE, shots=5)}


def pick(ground, traces):
    return pick_first_breaks(traces, ground.time, ground.gx - ground.sx, ground.shot, ground.gx)


@pytest.mark.parametrize(
    ("site", "trouble"),
    [
        ("hammer", {"drift": 1.5}),
        ("hammer", {"hum": 3}),
        ("spread", {"noise": 0}),
        ("spread", {"crosstalk": 10}),
        ("dynamite", {"air": 15}),
    ],
)
def test_onsets_are_found_under_ground_roll_30_db_louder(site, trouble):
    ground = Ground(np.random.default_rng(11), SITES[site])
    errors = (pick(ground, ground.record(**trouble)).time - ground.first_break) * ground.site.frequency
    assert abs(np.nanmedian(errors)) < 0.1
    assert np.mean(np.abs(errors - np.nanmedian(errors)) < 0.15) > 0.8
    assert np.mean(np.abs(errors) > 0.6) < 0.05


def test_picks_do_not_depend_on_units_order_or_polarity():
    ground = Ground(np.random.default_rng(12), SPREAD)
    traces, order = ground.record(), np.random.default_rng(0).permutation(len(ground.shot))
    plain = pick(ground, traces).time
    traces[ground.channel == 7] *= -1
    offsets = 10 * (ground.gx - ground.sx)[order]
    other = pick_first_breaks(-1e12 * traces[order], 10 * ground.time, offsets, ground.shot[order], ground.gx[order])
    assert np.mean(np.abs(other.time / 10 - plain[order]) < SPREAD.dt) > 0.95


def test_dead_traces_and_a_misfire_get_no_pick():
    rng = np.random.default_rng(13)
    ground = Ground(rng, SPREAD)
    traces = ground.record()
    traces[3], traces[30, 5], traces[ground.shot == 4] = 0, np.nan, rng.standard_normal((24, SPREAD.samples))
    picks = pick(ground, traces)
    empty = np.isin(np.arange(len(traces)), [3, 30]) | (ground.shot == 4)
    assert np.isnan(picks.time[empty]).all() and np.isfinite(picks.time[~empty]).mean() > 0.95
    np.testing.assert_array_equal(np.isnan(picks.time), np.isnan(picks.error))


@pytest.mark.parametrize("kind", NOISES)
def test_noise_gets_no_picks(kind):
    assert np.isfinite(pick_first_breaks(*noise_line(np.random.default_rng(14), kind, shots=6)).time).mean() <= 0.02
