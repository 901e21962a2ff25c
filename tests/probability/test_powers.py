"""The CV of a power of a mean of records, against the gamma law's closed form."""

import numpy as np
import pytest
from scipy import special, stats

from mcfatigue.model.powered_scatter import PoweredScatter, jackknife_groups
from mcfatigue.probability.powers import squared_cvs_of_power

SIZE = 4000
# In an order that gives each group of a jackknife a fair share.
VALUES = np.random.default_rng(0).permutation(stats.gamma.ppf((np.arange(SIZE) + 0.5) / SIZE, 2))


def of_gamma(shape, power):
    return special.poch(shape, 2 * power) / special.poch(shape, power) ** 2 - 1


@pytest.mark.parametrize("power", [0.05, 0.25, 0.5, 0.75])
@pytest.mark.parametrize("records", [1, 7.5, 1e4])
def test_a_mean_of_gamma_records_is_gamma(power, records):
    (found,) = squared_cvs_of_power(VALUES, np.full((1, SIZE), 1 / SIZE), records, power)
    # The quantiles cut off a few blocks' worth of the tails.
    assert found == pytest.approx(of_gamma(2 * records, power), rel=10 / SIZE)


def test_records_without_damage_count():
    (found,) = squared_cvs_of_power(np.array([0, 3.0]), np.array([[0.2, 0.8]]), 1, 0.1)
    assert found == pytest.approx(0.2 / 0.8, rel=1e-4)


def scatter(squared_cv):
    return PoweredScatter(VALUES, 0.1, np.full(len(jackknife_groups(SIZE)), squared_cv))


def test_the_blocks_that_a_target_needs():
    target = of_gamma(2 * 3.5, 0.1) ** 0.5
    assert scatter(0.5).for_target(target)[0] / target**2 == pytest.approx(3.5, rel=0.005)


def test_variance_that_the_blocks_lack_counts_only_in_a_long_record():
    lacking = scatter(5.0)
    assert lacking.of_blocks(1e8)[0] == pytest.approx(0.1**2 * 5, rel=0.01)
    assert lacking.of_blocks(1)[0] == pytest.approx(of_gamma(2, 0.1), rel=0.02)
