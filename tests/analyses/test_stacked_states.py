"""States that are computed as one array, against closed forms and against each state alone."""

import numpy as np
import pytest
from scipy.special import gamma

from mcfatigue import InputError
from mcfatigue.study.service import build_service
from tests.studies import SN, band_study, lognormal

STATES = 12
RMS, SCALES = np.linspace(10, 40, STATES), np.linspace(2, 1, STATES)
HIGHS, MEANS = np.linspace(9, 30, STATES), np.linspace(0, 150, STATES)
ROWS = [
    {"rms": rms, "high": high, "scale": scale, "mean": mean, "share": 1}
    for rms, high, scale, mean in np.transpose([RMS, HIGHS, SCALES, MEANS]).tolist()
]
GOODMAN = {"damage": {"mean_stress": "goodman", "methods": "narrowband"}}
GOODMAN |= {"material": {"ultimate": 400}}


def test_each_state_and_sample_has_its_own_closed_form(monkeypatch):
    monkeypatch.setattr("mcfatigue.model.stack._CASES_AT_ONCE", 35)
    service = build_service(
        band_study(load={"states": ROWS}, dispersion={"durations": 60}, **GOODMAN)
    )
    slopes, notches = np.linspace(3, 9, 7), np.linspace(1.5, 1, 7)
    sampled = {"material.sn.slope": slopes, "damage.notch_factor": notches}
    found = service.stacked_rates(service.methods[0], sampled, 7)

    crossings = np.sqrt((HIGHS**3 - 8**3) / (3 * (HIGHS - 8)))[:, None]
    amplitudes = np.outer(2**0.5 * RMS * SCALES, notches) / (1 - np.outer(MEANS, notches) / 400)
    truth = crossings * (amplitudes / 100) ** slopes * gamma(1 + slopes / 2) / 2e6
    np.testing.assert_allclose([found[place] for place in range(STATES)], truth, rtol=1e-6)


@pytest.mark.parametrize(
    ("load", "changes"),
    [
        ({}, {"material": {"sn": SN | {"slope_after_knee": 9}}}),
        ({}, {"material": {"walker_exponent": 0.6}, "damage": {"mean_stress": "walker"}}),
        (
            {},
            {
                "material": {"name": "2024-T351", "sn": None},
                "damage": {"model": "strain_life", "mean_stress": "swt"},
            },
        ),
        (
            {"components": ["xx", "xy"], "correlation": [[1, 0.3], [0.3, 1]]},
            {"damage": {"criterion": "von_mises"}},
        ),
    ],
)
def test_a_state_does_the_damage_that_it_does_alone(load, changes):
    def service_of(keys):
        return build_service(band_study(load=load | keys, dispersion={"durations": 60}, **changes))

    rows = ROWS[::4]
    if load:
        rows = [row | {"rms": [row["rms"], 15], "mean": [row["mean"], 10]} for row in rows]
    service = service_of({"states": [*rows, rows[1] | {"kurtosis": 4}]})
    assert list(service.stacks) == [(0, 1, 2)]
    for state, row in zip(service.states, [*rows, rows[1] | {"kurtosis": 4}], strict=True):
        alone = service_of({key: row[key] for key in row if key != "share"}).models[0]
        assert state.model.nominal.damage_rate == pytest.approx(alone.nominal.damage_rate, rel=1e-5)
        assert state.model.nominal_mean == pytest.approx(alone.nominal_mean)


def test_a_state_with_a_variable_of_its_own_stays_out():
    rows = [*ROWS[:2], ROWS[2] | {"scale": lognormal(1, 0.1)}]
    service = build_service(band_study(load={"states": rows}, dispersion={"durations": 60}))
    assert list(service.stacks) == [(0, 1)]


def test_the_state_that_breaks_the_part_is_named():
    rows = [*ROWS, ROWS[0] | {"mean": 500, "name": "overload"}]
    with pytest.raises(InputError, match=r"State 'overload': load\.mean: a mean stress of 500"):
        build_service(band_study(load={"states": rows}, dispersion={"durations": 60}, **GOODMAN))
