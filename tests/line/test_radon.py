"""The Radon demultiple on flattened gathers, and the inverse of NMO."""

import numpy as np
import pytest

from seisproof.errors import InputError
from seisproof.line.inverse_nmo import inverse_nmo
from seisproof.line.radon import radon
from seisproof.signals.wavelets import ricker

DT = 0.004
TIME, OFFSET = DT * np.arange(300), np.random.default_rng(0).uniform(-2000, 2000, 40)
PRIMARIES = (1 - 0.5 * (OFFSET[:, None] / 2000) ** 2) * (ricker(TIME - 0.4, 25) - 0.3 * ricker(TIME - 0.8, 25))
MULTIPLES = sum(
    ricker(TIME - start - fall * (OFFSET[:, None] / 2000) ** 2, 25) for start, fall in ((0.4, 0.15), (0.7, 0.3))
)


@pytest.mark.parametrize("scale", [1, 1e-25, 1e25])
def test_multiples_go_and_primaries_mutes_and_dead_traces_stay(scale):
    live = (np.abs(OFFSET[:, None]) / 4000 < TIME) & (np.arange(40) != 7)[:, None]
    output = radon(scale * (PRIMARIES + MULTIPLES) * live, DT, {"offset": OFFSET}) / scale
    assert np.sum((output - PRIMARIES * live) ** 2) < 0.03 * np.sum((MULTIPLES * live) ** 2)
    assert not output[~live].any()


def test_primaries_alone_pass_and_too_few_offsets_change_nothing():
    assert np.sum((radon(PRIMARIES, DT, {"offset": OFFSET}) - PRIMARIES) ** 2) < 0.01 * np.sum(PRIMARIES**2)
    np.testing.assert_array_equal(radon(MULTIPLES, DT, {"offset": np.tile([-50, 50, 90, 130], 10)}), MULTIPLES)


@pytest.mark.parametrize(("words", "options"), [({"swdep": 250}, {}), ({"delrt": 0.1}, {"start": 0.7})])
def test_nothing_is_removed_before_the_first_multiple_can_come(words, options):
    late = ricker(TIME - 0.7 - 0.3 * (OFFSET[:, None] / 2000) ** 2, 25)
    output = radon(MULTIPLES, DT, {"offset": OFFSET, **words}, **options)
    assert np.sum((output - (MULTIPLES - late)) ** 2) < 0.03 * np.sum(late**2)


@pytest.mark.parametrize("options", [{"start": 800}, {"cut": 25}, {"cut": "wide"}, {"cut": 0.9}, {"iterations": 0}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}`"):
        radon(PRIMARIES, DT, {"offset": OFFSET}, **options)


def test_inverse_nmo_puts_a_flat_event_on_its_hyperbola():
    time = TIME - 0.1
    curved = inverse_nmo(np.tile(ricker(time - 0.6, 15), (40, 1)), time, OFFSET, [[0.2, 2000], [1.0, 3000]])
    np.testing.assert_allclose(time[curved.argmax(axis=1)], np.hypot(0.6, OFFSET / 2500), atol=0.6 * DT)
