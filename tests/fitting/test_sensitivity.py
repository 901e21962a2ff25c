"""What the choice of the fitted family leaves open, and the scatter of a record's own blocks."""

import numpy as np
import pytest
from scipy.special import gamma

from mcfatigue.fitting.fit import Fit, Shape
from mcfatigue.fitting.own_scatter import OwnScatter, binned
from mcfatigue.fitting.sensitivity import Sensitivity
from mcfatigue.fitting.trial import CountedSamples
from mcfatigue.fitting.verdict import power_law
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.spectrum import Spectrum

BAND = Spectrum.from_table(np.array([0.5, 1.5]), np.ones(2))


@pytest.mark.parametrize("slope", [3, 5])
def test_other_gains_against_their_closed_forms(slope):
    """a² has the shape 3. The two levels with its three moments are 2/3 and 2, held 3 to 1."""
    cv, stretch, power = 3**-0.5, 1e6, slope / 2
    fit = Fit(BAND, Marginal(), Modulation(cv, stretch), [], Shape(cv=cv, duration=stretch), 1)
    fitted = gamma(3 + slope) * gamma(3) / gamma(3 + power) ** 2 - 1
    damages, shares = np.array([2 / 3, 2]) ** power, np.array([0.75, 0.25])
    others = [shares @ damages**2 / (shares @ damages) ** 2 - 1, (4 / 3) ** power**2 - 1]
    expected = np.sqrt(0.25**2 + np.mean(np.log(np.divide(others, fitted)) ** 2))
    moves = Sensitivity(fit, power_law(slope))
    assert moves.family_error(1) == pytest.approx(expected, rel=1e-3)
    assert moves.family_error(1, law_known=True) == 0.25
    assert moves.lognormal_ratio == pytest.approx(np.log(others[1] / fitted), rel=1e-3)


def test_a_heavy_tail_is_known_better_on_a_gentle_curve_and_from_a_long_record():
    fit = Fit(BAND, Marginal(0, 0.05), None, [], Shape(h4=0.05), 1)
    gentle, steep = (Sensitivity(fit, power_law(slope)) for slope in (3, 6))
    assert gentle.family_error(5e3) < steep.family_error(5e6) < steep.family_error(5e3)


def test_the_unseen_tail_against_a_quadrature():
    """Of single cycles, CV²·T goes as the CV² of a cycle's damage. Ten of 5,000 pass `last`."""
    h4, last = 0.05, np.sqrt(2 * np.log(500))
    z = np.linspace(0, 12, 12_001)
    cubic = z + h4 * (z**3 - 3 * z)
    tangent = np.interp(last, z, cubic) + (1 + h4 * (3 * last**2 - 3)) * (z - last)
    weights, cvs = z * np.exp(-z * z / 2), []
    for heights in (cubic, np.where(z < last, cubic, tangent)):
        first, second = (np.average(heights**power, weights=weights) for power in (5, 10))
        cvs.append(second / first**2 - 1)
    moves = Sensitivity(Fit(BAND, Marginal(0, h4), None, [], Shape(h4=h4), 1), power_law(5))
    # Its own grid has steps of 0.1, each of which moves the logarithm by 0.07.
    found = moves.unseen_tail(5000 / np.sqrt(13 / 12))
    assert found == pytest.approx(np.log(cvs[0] / cvs[1]), abs=0.07)


def test_a_cycle_that_is_owed_to_one_peak_is_not_split():
    """Rare peaks over a ripple are a Poisson count, whose CV² is 1 over the count."""
    random, size = np.random.default_rng(0), 2**17
    values = np.resize([1.0, -1.0], size) * random.uniform(0.5, 1, size)
    peaks = 2 * random.choice(size // 2, 400, replace=False)
    values[peaks] = 100 + random.random(400)
    counted = CountedSamples.of(values, 1)
    damage = counted.cycles.count * counted.cycles.range**4
    series = binned(counted.cycles, counted.places, damage, 8192, values.mean())
    found = OwnScatter.of([series], [size])
    assert found.value == pytest.approx(size / 400, rel=3.3 * np.sqrt(2 / found.blocks))
