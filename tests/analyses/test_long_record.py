"""The required duration of one long record, from blocks that are far shorter."""

import numpy as np
import pytest

from tests.studies import SN, band_study
from tests.support import compute

TARGET = 0.05


def solve(load, duration, slope=3, method="rainflow", blocks=2000):
    section = {"durations": duration, "blocks": blocks, "target_cv": TARGET}
    material, damage = {"sn": SN | {"slope": slope}}, {"methods": method}
    study = band_study(load=load, material=material, damage=damage, dispersion=section)
    summary = compute(study, "dispersion")[0]
    ends = (summary.values[f"required_duration{end}"].item() for end in ("_low", "", "_high"))
    return *ends, [one for one in summary.warnings if "continuous" in one]


@pytest.mark.parametrize("method", ["rainflow", "narrowband"])
def test_blocks_as_short_as_a_stretch_leave_room_for_the_whole_scatter_of_the_gain(method):
    _, value, high, warnings = solve({"modulation": {"cv": 0.5, "duration": 10}}, 10, 2, method)
    # At slope 2 the damage is the variance: CV²·T = L·cv² + (1 + cv²)/B in a long record.
    truth = (10 * 0.25 + 1.25 / 4) / TARGET**2
    assert 1.2 * value < truth < high < 1.4 * truth
    assert "scatters more" in warnings[0]


def test_a_steep_curve_on_a_broad_band_leaves_room_for_deeper_valleys():
    load = {"low": 0, "high": 17}
    _, value, high, warnings = solve(load, 10, slope=8, blocks=6000)
    low_of_long, of_long, _, of_their_own = solve(load, 1500, slope=8, blocks=600)
    assert value < low_of_long < of_long < high
    assert (len(warnings), of_their_own) == (1, [])


def test_a_narrow_band_is_scaled_as_it_is():
    low, value, high, warnings = solve({}, 10, slope=5)
    # A normal damage's CV² has the standard error √(2/blocks), and this one is a little skewed.
    assert np.log(high / low) < 2 * 2 * 1.96 * np.sqrt(2 / 2000)
    assert (value > 30, warnings) == (True, [])
