import numpy as np
import pytest

from seisproof.signals.noise import band_noise
from seisproof.signbit import SignStack, find_coding

FOLD, SAMPLES = 600, 400
SIGNAL = 1.2 * np.sin(np.arange(SAMPLES) / 6) * (np.arange(SAMPLES) > 150)


def records(colored=False, seed=0):
    rng = np.random.default_rng(seed)
    return SIGNAL + (band_noise(rng, (FOLD, SAMPLES), 0.002, (8, 60)) if colored else rng.normal(size=(FOLD, SAMPLES)))


def stacked(traces, **options):
    stack = SignStack(traces.shape[1], find_coding(traces, **options))
    for block in np.array_split(traces, 3):
        stack.add(block)
    return stack


@pytest.mark.parametrize(("negative", "positive"), [(-1, 1), (0, 1), (0, 255), (-1, 0), (-128, 127), (-0.5, 0.5)])
@pytest.mark.parametrize("colored", [False, True])
def test_every_spelling_of_a_sign_stacks_alike(negative, positive, colored):
    full = records(colored)
    stack = stacked(np.where(full > 0, positive, negative).astype(float))
    np.testing.assert_array_equal(stack.votes, np.sign(full).sum(axis=0))
    assert (stack.fold == FOLD).all()
    assert np.isnan(stack.plain).all()


MUTES = {
    "all alike": lambda rng: np.full(FOLD, 80),
    "all short": lambda rng: np.full(FOLD, 5),
    "half long": lambda rng: rng.choice([0, 120], FOLD),
    "half short": lambda rng: rng.choice([0, 60], FOLD),
    "any length": lambda rng: rng.integers(0, 140, FOLD),
    "any short length": lambda rng: rng.integers(0, 70, FOLD),
}


@pytest.mark.parametrize("mutes", MUTES)
@pytest.mark.parametrize("colored", [False, True])
@pytest.mark.parametrize("end", [slice(None), slice(None, None, -1)], ids=["top", "tail"])
def test_mutes_in_bits_neither_count_nor_bias_their_edge(mutes, colored, end):
    live = np.arange(SAMPLES) >= MUTES[mutes](np.random.default_rng(1))[:, None]
    stack = stacked(((records(colored) > 0) & live).astype(float)[:, end])
    votes, fold = stack.votes[end], stack.fold[end]
    assert (fold <= live.sum(axis=0)).all()
    assert fold.sum() > 0.9 * live.sum()
    assert np.abs(votes[:150] / np.sqrt(np.maximum(fold[:150], 1))).max() < 4.2


def test_a_long_gap_in_bits_is_a_mute_unless_told_otherwise():
    bits = (records() > 0).astype(float)
    bits[:200, 20:140], bits[200:210] = 0, 0
    assert (stacked(bits).fold[20:140] == 390).all()
    assert (stacked(bits, mute_run=SAMPLES).fold == 590).all()


def test_a_rounded_zero_is_a_tie_and_a_run_of_them_a_mute():
    full = np.rint(2 * records())
    full[:300, :100] = 0
    stack = stacked(full)
    assert (stack.fold[:100] == 300).all()
    assert (stack.fold[110:] == FOLD).all()
    np.testing.assert_allclose(stack.plain[110:], full.mean(axis=0)[110:])


def test_every_zero_of_floats_or_signs_is_muted():
    full = records() * (np.random.default_rng(1).random((FOLD, SAMPLES)) < 0.7)
    for traces in (full, np.sign(full)):
        np.testing.assert_array_equal(stacked(traces).fold, np.count_nonzero(full, axis=0))
