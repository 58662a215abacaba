"""A quick, seeded run of `make calibrate`, on made noise."""

import pytest

from calibration import JOBS, rates_of


@pytest.mark.parametrize("job", JOBS)
def test_the_stated_rates_hold(job):
    rates = list(rates_of(job, True, None))
    assert rates and not [str(rate) for rate in rates if not rate.holds()]
    assert not [str(rate) for rate in rates if not rate.can_fail()]
