"""The shipped steps, against closed forms and plain versions."""

from itertools import product

import numpy as np
import pytest

from seisproof.audit.steps import STEPS, fk, fxdecon, mix, rank
from seisproof.errors import InputError
from seisproof.signals.wavelets import ricker
from support.gathers import DT, half_signal


def test_mix_is_the_mean_of_the_traces_that_are_there():
    traces = np.random.default_rng(0).standard_normal((9, 20))
    traces[4] = 0
    near = [[j for j in range(max(i - 2, 0), min(i + 3, 9)) if j != 4] for i in range(9)]
    expected = np.array([traces[own].mean(axis=0) for own in near]) * (np.arange(9) != 4)[:, None]
    np.testing.assert_allclose(mix(traces, DT, 5), expected, atol=1e-12)


@pytest.mark.parametrize("shape", [(5, 17), (37, 301), (64, 124)])
def test_patches_add_up_to_the_input(shape):
    traces = np.random.default_rng(1).standard_normal(shape)
    np.testing.assert_allclose(fk(traces, DT, threshold=0), traces, atol=1e-10)
    np.testing.assert_allclose(rank(traces, DT, rank=99), traces, atol=1e-10)


def test_a_soft_threshold_keeps_less_noise_than_a_hard_one():
    """Power is exponential, so a hard threshold at u times its mean keeps (1 + u) exp(-u) of it; a soft one exp(-u)."""
    noise, level = np.random.default_rng(3).standard_normal((64, 500)), 1.5**2 * np.log(2)
    soft, hard = (np.vdot(noise, fk(noise, DT, 1.5, own)) / np.vdot(noise, noise) for own in (True, False))
    assert hard == pytest.approx((1 + level) * np.exp(-level), rel=0.05)
    assert soft == pytest.approx(np.exp(-level), rel=0.1)


@pytest.mark.parametrize("step", [fxdecon, rank])
def test_two_straight_events_pass(step):
    time, x = DT * np.arange(200), np.arange(24)[:, None]
    traces = ricker(time - 0.3 - 0.002 * x, 25) + ricker(time - 0.4 + 0.001 * x, 25)
    assert np.linalg.norm(step(traces, DT) - traces) < 0.05 * np.linalg.norm(traces)


def plain_fxdecon(traces, length, damping, hop, width):
    """Window by window, patch by patch and frequency by frequency, with the equations written out."""
    count, samples = traces.shape
    padded, output = np.pad(traces, ((0, 0), (hop, 2 * hop))), np.zeros((count, samples + 3 * hop))
    taper, blend = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)), np.hanning(width + 2)[1:-1]
    firsts = np.linspace(0, count - width, int(np.ceil(2 * (count - width) / width)) + 1).round().astype(int)
    for start in range(0, samples + hop, hop):
        spectra = np.fft.rfft(padded[:, start : start + 2 * hop] * taper)
        total, weight = np.zeros_like(spectra), np.zeros(spectra.shape)
        for first, f in product(firsts, range(hop + 1)):
            x = spectra[first : first + width, f]
            ahead, behind = np.arange(length, width), np.arange(width - length)
            known = np.array([*(x[i - length : i] for i in ahead), *(x[i + length : i : -1].conj() for i in behind)])
            normal = known.conj().T @ known
            normal += damping * np.trace(normal).real / length * np.eye(length)
            predicted = known @ np.linalg.solve(normal, known.conj().T @ np.append(x[ahead], x[behind].conj()))
            sums = np.zeros(width, complex)
            sums[ahead] += predicted[: len(ahead)]
            sums[behind] += predicted[len(ahead) :].conj()
            total[first : first + width, f] += blend * sums / np.bincount(np.append(ahead, behind))
            weight[first : first + width, f] += blend
        output[:, start : start + 2 * hop] += np.fft.irfft(total / weight) * taper
    return output[:, hop : hop + samples]


@pytest.mark.parametrize(
    ("shape", "length", "hop", "width"), [((23, 101), 4, 13, 12), ((14, 90), 7, 66, 14), ((5, 40), 1, 5, 2)]
)
def test_fxdecon_is_the_plain_least_squares_prediction(shape, length, hop, width):
    traces = np.random.default_rng(4).standard_normal(shape)
    fast = fxdecon(traces, DT, length, 0.02, 2 * hop * DT, width)
    np.testing.assert_allclose(fast, plain_fxdecon(traces, length, 0.02, hop, width), atol=1e-7)


@pytest.mark.parametrize("step", STEPS.values())
def test_noise_falls_and_mutes_stay(step):
    clean, traces = half_signal(np.random.default_rng(2), (32, 200))
    traces[:, :10] = traces[7] = clean[:, :10] = clean[7] = 0
    output = step(traces, DT)
    assert np.sum((output - clean) ** 2) < 0.4 * np.sum((traces - clean) ** 2)
    assert not output[traces == 0].any()


@pytest.mark.parametrize("width", [0, "wide", np.nan, np.inf])
def test_a_bad_option_is_named(width):
    with pytest.raises(InputError, match="`width` must be a number"):
        mix(np.ones((4, 4)), DT, width)
