import math

import pytest
from scipy import stats

from seisproof.experiments.claims import Claim, Estimate


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1, 2, "reproduced"),
        (2.1, 3, "differs"),
        (0, 0.9, "differs"),
        (1.5, 2.5, "inconclusive"),
        (math.nan, math.nan, "inconclusive"),
    ],
)
def test_the_interval_decides(low, high, verdict):
    assert Claim("", 1.5, Estimate((low + high) / 2, low, high), (1, 2)).verdict == verdict


def test_intervals_match_scipy():
    samples = [1.0, 4.0, 2.5, 7.0]
    assert Estimate.mean(samples)[1:] == pytest.approx(stats.ttest_1samp(samples, 0).confidence_interval())
    assert Estimate.share(3, 20)[1:] == pytest.approx(stats.binomtest(3, 20).proportion_ci(method="wilson"))
