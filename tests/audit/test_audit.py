"""The audit of one gather. Its error rates are in calibration/rates_audit.py."""

from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from seisproof.audit import audit_gather, hiding, mix
from seisproof.audit.shared import envelope
from seisproof.errors import InputError
from seisproof.signals.wavelets import ricker
from support.gathers import DT, half_signal, halves

CLEAN, TRACES = half_signal(np.random.default_rng(0))
NOISE = np.random.default_rng(1).standard_normal((48, 500))


def fill_gaps(traces, dt):
    return np.where(traces.any(axis=1, keepdims=True), traces, (np.roll(traces, 1, 0) + np.roll(traces, -1, 0)) / 2)


def test_a_prediction_knows_nothing_of_its_trace():
    other = TRACES.copy()
    other[20] = NOISE[0]
    first, second = (hiding.run_hidden(lambda x: np.tanh(x + x.mean()), own) for own in (TRACES, other))
    np.testing.assert_array_equal(first.predicted[20], second.predicted[20])


def test_eleven_runs_and_a_step_that_spoils_its_input_is_harmless():
    calls, given, buffer = [], TRACES.copy(), np.zeros_like(TRACES)

    def careless(traces, dt):
        calls.append(dt)
        buffer[:] = mix(traces, dt)
        traces[:] = np.nan
        return buffer

    found, plain = (audit_gather(step, given, DT) for step in (careless, mix))
    assert len(calls) == 11 and (given == TRACES).all()
    np.testing.assert_array_equal(found.p_value, plain.p_value)
    np.testing.assert_array_equal(found.output, plain.output)


@pytest.mark.parametrize("width", [1, 3, 9])
def test_a_mix_on_noise_has_the_closed_forms(width):
    """Against fresh noise the error is 1 + 1/w, and neighbors correlate by 1 - 1/w."""
    found = audit_gather(partial(mix, width=width), NOISE, DT)
    assert found.held_out_error == pytest.approx(1 + 1 / width, rel=0.06)
    assert found.noise_kept == pytest.approx(width**-0.5, rel=0.06)
    assert found.made_coherence == pytest.approx(1 - 1 / width, abs=0.06)


def test_the_noise_has_the_envelope_spectrum_and_mutes_of_the_data():
    traces = ndimage.convolve1d(NOISE, ricker(DT * np.arange(-20, 21), 30)) * np.geomspace(100, 1, 500)
    traces[:, :30] = traces[5] = 0
    noise = audit_gather(mix, traces, DT).noise
    assert ((noise == 0) == (traces == 0)).all()
    for part in (np.s_[50:150], np.s_[400:]):
        assert noise[:, part].std() == pytest.approx(traces[:, part].std(), rel=0.15)
    power = [np.mean(np.abs(np.fft.rfft(own[:, 250:])) ** 2, axis=0) for own in (noise, traces)]
    assert np.corrcoef(*power)[0, 1] > 0.9


def test_the_envelope_survives_a_loud_arrival():
    traces = NOISE * np.where(np.arange(500) < 50, 1e13, 1)
    assert envelope(traces, 24)[:, 100:].mean() == pytest.approx(1, abs=0.05)


def test_leakage_shows_where_signal_was_removed():
    found = audit_gather(lambda x, dt: x - 0.5 * CLEAN - (TRACES - CLEAN) * 0.999, TRACES, DT)
    assert found.leakage[:, found.time < 0.9].mean() == pytest.approx(0.5 / np.hypot(0.5, 1), abs=0.05)
    assert abs(audit_gather(mix, NOISE, DT).leakage.mean()) < 0.03
    assert not audit_gather(lambda x, dt: x.astype(np.float32), TRACES, DT).leakage.any()


@pytest.mark.parametrize(
    ("step", "behavior"),
    [
        (mix, hiding.MIXES),
        (lambda x, dt: ndimage.gaussian_filter1d(x, 2).astype(np.float32), hiding.ALONE),
        (lambda x, dt: x, hiding.UNCHANGED),
        (lambda x, dt: CLEAN, hiding.IGNORES),
        (lambda x, dt: 0 * x, hiding.ZEROS),
    ],
)
def test_kinds_of_step_are_recognized(step, behavior):
    found = audit_gather(step, TRACES, DT)
    assert (found.behavior, found.scatter) == (behavior, 0)
    assert found.supported.any() == (behavior < hiding.IGNORES)


def test_a_random_step_is_recognized_and_still_judged():
    rng = np.random.default_rng(2)
    found = audit_gather(lambda x, dt: mix(x, dt) + 0.05 * rng.standard_normal(x.shape), TRACES, DT)
    assert found.behavior == hiding.MIXES
    assert found.scatter == pytest.approx(0.05 * 2**0.5 / found.output.std(), rel=0.05)
    signal, noise = halves(found)
    assert signal.mean() > 0.9 and noise.mean() < 0.1
    assert audit_gather(lambda x, dt: rng.standard_normal(x.shape), TRACES, DT).behavior == hiding.UNKNOWN
    assert audit_gather(lambda x, dt: x + 0.1 * rng.standard_normal(x.shape), TRACES, DT).behavior == hiding.ALONE


def test_an_interpolator_is_tested_by_gaps_and_its_traces_judged_by_their_neighbors():
    traces = TRACES.copy()
    traces[[10, 30]] = 0
    assert audit_gather(fill_gaps, traces, DT).behavior == hiding.FILLS
    signal, noise = halves(audit_gather(fill_gaps, traces, DT, zeros=True))
    assert signal[[10, 30]].mean() > 0.9 and noise.mean() < 0.1
    assert not audit_gather(mix, traces, DT).tested[[10, 30]].any()


def test_hum_is_named_and_marked_and_hides_no_signal():
    found = audit_gather(mix, TRACES + 2 * np.sin(2 * np.pi * 50 * DT * np.arange(500)), DT)
    signal, noise = halves(found)
    assert found.tones == pytest.approx([50], abs=0.3) and found.shared_noise[:, found.time > 1.1].all()
    assert signal.mean() > 0.9 and noise.mean() < 0.1
    assert not audit_gather(mix, TRACES, DT).shared_noise.any()


def test_coherent_noise_before_the_arrivals_is_marked_and_a_spike_is_no_arrival():
    found = audit_gather(mix, TRACES + 30 * CLEAN[:, ::-1], DT)
    assert not found.supported[:, found.time < 0.85].any() and found.shared_noise[:, found.time < 0.85].mean() > 0.9
    delayed = audit_gather(mix, TRACES, DT, start=-0.5)
    assert not delayed.supported[:, delayed.time < -0.1].any() and delayed.supported[:, 5].all()
    spiked = TRACES.copy()
    spiked[20, 400] = 1000
    assert halves(audit_gather(mix, spiked, DT))[0][20].all()


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_units_do_not_matter(scale):
    plain, scaled = (audit_gather(mix, own, DT) for own in (TRACES, scale * TRACES))
    np.testing.assert_allclose(scaled.p_value, plain.p_value, atol=1e-6)
    assert scaled.held_out_error == pytest.approx(plain.held_out_error, rel=1e-3)
    assert scaled.made_coherence == pytest.approx(plain.made_coherence, rel=1e-3)


@pytest.mark.parametrize("traces", [np.ones((4, 16)), np.eye(5, 40), NOISE[:4, :17]])
def test_the_smallest_and_plainest_gathers_give_numbers(traces):
    found = audit_gather(mix, traces, DT)
    assert np.isfinite([found.held_out_error, found.made_coherence, *found.p_value.flat, *found.leakage.flat]).all()


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda x, dt: None, "returned nothing"),
        (lambda x, dt: x.T, "Transpose it"),
        (lambda x, dt: (x, 1), "a tuple that is no array"),
        (lambda x, dt: x + 0j, "complex"),
        (
            lambda x, dt: np.where(np.arange(500) == 6, np.nan, x),
            "48 in all, first in the gather's trace 1 at sample 7",
        ),
        (lambda x, dt: np.ma.masked_greater(x, 1), "NaN"),
    ],
)
def test_bad_returns_are_named(step, message):
    with pytest.raises(InputError, match=message):
        audit_gather(step, TRACES, DT)
